"""Infeasibility proofs, and explanations that name the conflicting jobs and rules."""
