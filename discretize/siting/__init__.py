"""From densities to a layout: each kind of terminal posed as a location problem, and solved."""
