"""Completes the orders of jobs that a user gives, by running methods on them."""
