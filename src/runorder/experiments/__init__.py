"""The five papers' experiments, rerun."""
