"""Iterated local search and iterated greedy search, for a machine without idle time."""
