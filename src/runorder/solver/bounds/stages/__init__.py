"""A bound for a shop from one of its stages, which the methods for plants without routes and resources solve."""
