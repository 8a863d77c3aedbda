"""Presents plans to people: terminal text, dispatch lists, Gantt charts and HTML reports."""
