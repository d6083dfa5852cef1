"""What runs between the terminals of a layout: paths, vehicles and their times."""
