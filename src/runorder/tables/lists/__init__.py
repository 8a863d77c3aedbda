"""Dispatch lists and other hand-made orders of jobs."""
