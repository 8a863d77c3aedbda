"""The order list, and the tables that add to its jobs."""
