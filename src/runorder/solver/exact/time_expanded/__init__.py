"""Runs the time-expanded bound, and a weaker but exact network where that gains nothing."""
