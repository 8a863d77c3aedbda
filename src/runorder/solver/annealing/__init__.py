"""The parts of the search that takes any mix of rules."""
