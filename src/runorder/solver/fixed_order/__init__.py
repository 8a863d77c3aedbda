"""Optimises the stops (cleanings and the weight activity) and the operation orders for a fixed order of jobs."""
