"""Setup time alone, as the cheapest closed walk in a graph. Integer programs on these graphs go to CP-SAT."""
