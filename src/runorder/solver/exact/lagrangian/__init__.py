"""Lagrangian relaxation on time-indexed and position-indexed networks."""
