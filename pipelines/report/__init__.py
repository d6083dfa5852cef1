"""A plan's report, and the parts of a page that other reports share."""
