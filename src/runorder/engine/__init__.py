"""Compiled kernels on integer arrays. Each call does a bounded slice of work and returns."""
