"""Van settings fitted to a planner's own route history."""
