"""Dispatch rules, which build the first plan."""
