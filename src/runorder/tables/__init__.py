"""A planner's own spreadsheets: from files, through sheets, tables and columns, to a problem, and back."""
