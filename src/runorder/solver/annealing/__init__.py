"""Simulated annealing on several machines, for any mix of rules."""
