"""Simulated annealing, for any mix of rules."""
