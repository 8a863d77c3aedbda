"""Random instance generators. The same seed and settings always give the same problem."""
