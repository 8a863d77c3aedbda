"""Test beds: random problems, the same for the same seed."""
