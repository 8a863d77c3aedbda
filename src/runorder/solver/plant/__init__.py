"""The solver for several machines. It assigns and sequences the jobs together."""
