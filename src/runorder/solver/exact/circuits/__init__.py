"""Makespan and total setup as a shortest circuit, solved by CP-SAT."""
