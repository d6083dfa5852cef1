"""From a table's rows to zones, their volumes, and the flows between them."""
