"""Lagrangian bounds and proofs: networks by time or by position, and the one procedure that tightens them."""
