"""Routes, empty moves and the audit."""
