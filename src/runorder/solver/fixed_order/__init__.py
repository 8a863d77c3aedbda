"""Chooses the stops, the operation orders and the holds for a fixed order of jobs on each machine."""
