"""What comes in: the scenario, demand readers, distances and the bundled tables."""
