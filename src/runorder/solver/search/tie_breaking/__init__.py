"""Sorting rules and adjacent swaps, for the later levels of an objective whose first level is proven."""
