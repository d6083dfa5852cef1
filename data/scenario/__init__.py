"""The settings of a study, their defaults, and the file that holds them."""
