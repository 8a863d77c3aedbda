"""The bound from the few jobs that cause a week's lateness, with their cleanings."""
