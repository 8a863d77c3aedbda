"""Analyses that build on `solve`: re-planning, baselines, the cost of priorities, trade-offs and missed deadlines."""
