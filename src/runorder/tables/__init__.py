"""Reads a planner's spreadsheets as a problem, and writes problems as workbooks."""
