"""The memetic search, for any number of machines and every rule and objective.

`method` has each `worker` breed children for a `population`. A child is cooled (`cooling`) by the kernel in
`annealing`, on a `chain`: a move is drawn (`moves`), estimated (`estimate`), and only then built and timed (`trial`).
All of those time a job by `step`, on the arrays of `instance`.
"""
