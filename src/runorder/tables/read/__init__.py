"""Follows a mapping to a problem. Nothing here guesses what a sheet or a column means."""
