"""The memetic search, for any number of machines and every rule and objective.

`method` breeds a `population`. Each child is annealed (`annealing`) on a `chain`: a move is drawn (`moves`), estimated
(`estimate`), and only then built and timed (`trial`). All of them time a job by `step`, on the arrays of `instance`.
"""
