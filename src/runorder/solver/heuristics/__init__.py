"""The primal heuristics, which find plans but give no bounds."""
