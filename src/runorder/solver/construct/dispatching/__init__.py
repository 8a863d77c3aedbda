"""Dispatching rules, which build the first plan."""
