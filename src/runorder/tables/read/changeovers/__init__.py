"""Changeover tables, and the families that they name."""
