"""Dynamic programming over subsets of jobs on several machines, for any mix of rules."""
