"""Proofs that a problem has no plan, and the reason why."""
