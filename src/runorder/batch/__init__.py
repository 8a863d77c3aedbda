"""Many solves at once, on this computer's cores or on any `Executor`."""
