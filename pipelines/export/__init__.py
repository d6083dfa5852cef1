"""A plan as one file for another program."""
