"""Several scenarios solved side by side, with their tables and report."""
