"""Makespan and total setup time as a shortest tour or closed walk, solved by CP-SAT."""
