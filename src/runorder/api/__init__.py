"""Public functions that join the solver to files and reports."""
