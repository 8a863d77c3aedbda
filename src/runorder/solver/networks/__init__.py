"""What the Lagrangian relaxations on networks share: shortest paths, the ascent and the jobs' costs."""
