"""Working hours and downtime."""
