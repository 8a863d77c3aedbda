"""The referee: a sequence becomes times and metrics, in plain exact Python."""
