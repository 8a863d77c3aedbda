"""The stops, operation orders and holds of a schedule whose assignment and order of jobs are fixed."""
