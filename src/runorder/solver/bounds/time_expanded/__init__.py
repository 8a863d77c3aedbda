"""A Lagrangian bound that keeps families, cleanings and tools at a factory's size."""
