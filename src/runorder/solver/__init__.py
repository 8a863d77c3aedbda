"""The solver: presolve, the choice of methods, the worker threads, the limits, and the bounds that prove a plan."""
