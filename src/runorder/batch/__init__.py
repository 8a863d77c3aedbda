"""Parallel solving on local processes or any `Executor`: many problems at once, or one problem in rounds."""
