"""The routed cost of the vans: districts, their customers, and the sample that stands for all."""
