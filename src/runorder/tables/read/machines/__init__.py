"""Several machines: their table, which orders each can run and how fast, and each one's rules."""
