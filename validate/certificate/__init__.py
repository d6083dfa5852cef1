"""A lower bound on the siting cost, which says how far the sites can be from the best."""
