"""Terminal densities and headways: pure functions on arrays."""
