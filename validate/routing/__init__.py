"""Solvers for tours and for empty moves. They see matrices, and know nothing of plans."""
