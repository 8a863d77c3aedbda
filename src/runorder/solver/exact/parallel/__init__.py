"""Lagrangian relaxation on time-indexed networks, for several machines."""
