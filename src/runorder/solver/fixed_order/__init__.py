"""The best stops and operation orders for a given order of jobs."""
