"""A combinatorial lower bound that holds for any mix of rules."""
