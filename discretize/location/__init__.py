"""The facility-location solver. It sees clients, sites and costs, and reads no scenario."""
