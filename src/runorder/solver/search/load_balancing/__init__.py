"""A search for the makespan on machines that never stand idle, so that each one's end is a sum of arc lengths."""
