"""A CP-SAT model of every rule, which proves small problems with routes and shared resources."""
