"""runorder beside its peers, on the same cores and the same clock. Run `python -m benchmarks.peers --help`."""

import argparse
import sys
from itertools import product
from pathlib import Path

from benchmarks.peers import classes, summary
from benchmarks.peers.results import Results


def main():
    parser = argparse.ArgumentParser(description="Prints a Markdown table, and saves a plot beside the results.")
    about = f"by default all: {', '.join(classes.KINDS)}; `rules` is short for the six rules-* classes"
    parser.add_argument("classes", nargs="*", metavar="CLASS", help=about)
    parser.add_argument("--data", type=Path, default=Path("data"), help="the folder of public benchmark sets")
    parser.add_argument("--quick", action="store_true", help="about five minutes: one run, 2 s each")
    parser.add_argument("--runs", type=int, default=3, help="of each class, each with its own instance and seed")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--solvers", nargs="+", default=summary.SOLVERS, choices=summary.SOLVERS)
    parser.add_argument("-o", "--output", type=Path, default=Path("peers.jsonl"), help="a line a run; a rerun resumes")
    options = parser.parse_args()
    options.classes = [name for given in options.classes for name in classes.GROUPS.get(given, [given])]
    if unknown := set(options.classes) - set(classes.KINDS):
        parser.error(f"unknown classes: {', '.join(sorted(unknown))}")
    if options.quick:
        options.runs, options.seconds = 1, 2

    saved, results = Results(options.output), []
    for name in options.classes or classes.KINDS:
        try:
            instances = classes.instances(name, options.runs, options.data)
        except FileNotFoundError as error:
            print(f"{name}: skipped, since there is no {error.filename}", file=sys.stderr)
            continue
        for (seed, instance), solver in product(enumerate(instances), options.solvers):
            key = {"class": name, "instance": instance.name, "seed": seed, "solver": solver, "limit": options.seconds}
            task = (solver, classes.KINDS[name], instance.load, options.seconds, options.workers, seed)
            results.append(key | {"known": instance.best, "run": saved.run(key, task)})
    print("\n".join([*summary.table(results), *summary.plant_table(results)]))
    summary.plot(results, options.seconds, options.output.with_suffix(".png"))
    sys.exit("\n".join(summary.contradictions(results)) or None)


if __name__ == "__main__":
    main()
