"""The building blocks of the compiled kernels, which work on integer arrays.

A kernel call does a bounded amount of work and then returns, so that Python can check the limits between calls.
"""
