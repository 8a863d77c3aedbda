"""From a problem to a plan: presolve, the choice of methods, threads, the clock and the proof."""
