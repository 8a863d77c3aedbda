"""Works out a mapping from sheets, and asks about what it does not understand."""
