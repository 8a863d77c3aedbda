"""From a problem to the integer arrays that the methods take, and what they need to know of its structure."""
