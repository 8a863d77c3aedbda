"""Dynamic programming over subsets of jobs, for any mix of rules."""
