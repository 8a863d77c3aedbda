"""The memetic search alone on one core: its moves a second, and what becomes of each kind of move."""

import argparse
import math
import threading

import numpy as np

from benchmarks import line_weeks
from runorder.solver.budget import Budget
from runorder.solver.method import MethodContext
from runorder.solver.presolve.encode import encode
from runorder.solver.registry import initialise
from runorder.solver.search.memetic.annealing import TRIED
from runorder.solver.search.memetic.method import Memetic
from runorder.solver.search.memetic.moves import Move
from runorder.solver.search.memetic.parameters import Parameters
from runorder.solver.state import SearchState


def count_moves(name: str, seconds: float) -> np.ndarray:
    """By kind of move and outcome."""
    encoded, random = encode(line_weeks.instance(name).load()), np.random.default_rng(0)
    initialise(state := SearchState(encoded, Budget(seconds, math.inf, threading.Event(), 2**30)))
    search = Memetic(state, Parameters(), random)
    for _ in search.run(MethodContext(0, random)):
        if state.budget.is_over:
            break
    return search.counts[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weeks", nargs="*", default=line_weeks.stored(), metavar="WEEK")
    parser.add_argument("--seconds", type=float, default=3)
    options = parser.parse_args()
    for name in options.weeks:
        counts = count_moves(name, options.seconds)
        print(f"\n{name}: {counts[:, TRIED].sum() / options.seconds / 1e6:.1f} million moves a second")
        print(f"{'':12}{'tried':>12}{'timed':>8}{'made':>8}{'gained':>8}")
        for kind, (tried, *others) in zip(Move, counts.tolist(), strict=True):
            if tried:
                print(f"{kind.name.lower():12}{tried:12,}" + "".join(f"{count / tried:8.2%}" for count in others))


if __name__ == "__main__":
    main()
