"""Simulated annealing, for any combination of rules.

`method` is the outer search and `cooling` runs one cooling schedule. The kernel is in `metropolis`; it draws moves from
`moves`, filters them with `estimate` and applies them to a `chain`. The tuning constants are in `parameters`.
"""
