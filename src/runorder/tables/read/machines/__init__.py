"""Several machines: their table, and which of them are planned."""
