"""Sheets, tables and columns, and what a single cell can say."""
