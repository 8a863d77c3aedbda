"""Reproductions of the five papers' computational experiments."""
