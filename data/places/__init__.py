"""Where things are: coordinates, codes, areas, the region, listed sites and airports."""
