"""A beam search along a reference order, for tight deadlines and long sequences of setups."""
