"""What a planner asks once there is a plan: why, what if, and what now."""
