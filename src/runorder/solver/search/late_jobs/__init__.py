"""A search for the largest set of jobs that can all be on time."""
