"""List scheduling, which builds the first plan on several machines."""
