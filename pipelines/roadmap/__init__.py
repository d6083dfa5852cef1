"""A network year by year under growth, with its tables and report."""
