"""Weeks on several lines: how near a short solve comes to a long one, and the whole command on large ones."""

import argparse
import json
import tempfile
from pathlib import Path

import runorder
from benchmarks import commands
from runorder.generators.week import week

LARGE = ((20_000, 20), (2000, 200))  # jobs and lines


def value(instance: int, seconds: float, seed: int = 0) -> float:
    """The weighted tardiness that a solve of 500 jobs on 8 lines reaches."""
    problem = week(instance, 500, 8)
    plan = runorder.solve(problem, time_limit=seconds, workers=2, seed=seed)
    if not runorder.check(problem, plan):
        raise AssertionError(f"seed {instance}: the plan is not valid")
    return plan.objective[0]


def long_solve(options: argparse.Namespace) -> None:
    print(f"seed {options.instance}, {options.seconds:g} s: {value(options.instance, options.seconds)}")


def quality(options: argparse.Namespace) -> None:
    short = [value(options.instance, options.seconds, seed) for seed in range(options.seeds)]
    long = value(options.instance, 600) if options.against is None else options.against
    above = ", ".join(f"{one} ({(one - long) / max(1, long):+.1%})" for one in short)
    print(f"seed {options.instance}: long solve {long}; {options.seconds:g} s: {above}")


def large(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as name:
        problem_file, plan_file = Path(name) / "week.json", Path(name) / "plan.json"
        runorder.write(week(1000, 100, 3), problem_file)
        commands.run("solve", problem_file, "--time-limit", 2)  # compiles the kernels
        for jobs, lines in LARGE:
            problem = week(1000, jobs, lines)
            runorder.write(problem, problem_file)
            run = commands.run("solve", problem_file, "--time-limit", options.seconds, "-o", plan_file)
            if run.status:
                raise SystemExit(run.messages)
            verdict = runorder.check(problem, json.loads(plan_file.read_text()))
            cost = f"{run.seconds:.1f} s, {run.megabytes:.0f} MB"
            print(f"{jobs:,} jobs on {lines} lines: {cost}, valid: {verdict.valid}, {verdict.objective}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tasks = parser.add_subparsers(required=True)
    for name, task, seconds, about in (
        ("long", long_solve, 600, "one long solve of 500 jobs on 8 lines"),
        ("quality", quality, 10, "short solves of that week, against a ten-minute one"),
        ("large", large, 10, "wall time and peak memory of `runorder solve`"),
    ):
        own = tasks.add_parser(name, help=about)
        own.set_defaults(task=task)
        own.add_argument("--seconds", type=float, default=seconds, help="the time limit")
        if task is not large:
            own.add_argument("--instance", type=int, default=2000, help="the week's seed")
        if task is quality:
            own.add_argument("--seeds", type=int, default=3)
            own.add_argument("--against", type=float, metavar="VALUE", help="what `long` printed, to save that solve")
    options = parser.parse_args()
    options.task(options)


if __name__ == "__main__":
    main()
