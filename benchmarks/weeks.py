"""Weeks with every rule on: how near a short solve comes to a long one, and how the first plan grows with the size."""

import argparse
import tracemalloc

import runorder
from runorder.engine.jit import COMPILER
from runorder.generators.week import week


def quality(instance, seeds, long):
    problem = week(instance, 200)
    short = [runorder.solve(problem, workers=2, seed=seed).objective[0] for seed in range(seeds)]
    best = min([*short, *([runorder.solve(problem, time_limit=long, workers=2).objective[0]] if long else [])])
    above = ", ".join(f"{value / best - 1:.1%}" for value in short)
    print(f"seed {instance}: best {best}; 10 s: {above}; spread {max(short) / min(short) - 1:.1%}", flush=True)


def in_seconds(problem):
    """The same week with every time 60 times as large, and a few seconds off so that no common divisor is left."""
    data = problem.to_dict()
    for number, job in enumerate(data["jobs"]):
        job.update({key: 60 * job[key] + number % 7 for key in ("duration", "release", "due") if key in job})
        job.update({"deadline": 61 * job["deadline"]} if "deadline" in job else {})
    data["machine"]["downtime"] = [[60 * begin, 60 * end] for begin, end in data["machine"]["downtime"]]
    tables = data["changeovers"]
    for times in (*tables["matrix"].values(), tables["initial"], tables["final"], *data["operations"].values()):
        times.update({key: 60 * value for key, value in times.items()})
    for stop in ("cleaning", "weight_activity"):
        data[stop]["duration"] *= 60
    return runorder.Problem.from_dict(data)


def first_plan(problem):
    """Seconds and megabytes for a solve that ends at its first plan."""
    times = []
    for _ in range(3):
        started = COMPILER.now()
        runorder.solve(problem, time_limit=0)
        times.append(COMPILER.now() - started)
    tracemalloc.start()
    runorder.solve(problem, time_limit=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{min(times):.3f} s, {peak / 2**20:.1f} MB"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--long", type=float, default=600, metavar="SECONDS", help="0 leaves the long solve out")
    options = parser.parse_args()
    for jobs in (200, 2000, 20_000):
        problem = week(1000, jobs)
        print(f"{jobs:,} jobs: {first_plan(problem)}; in seconds: {first_plan(in_seconds(problem))}", flush=True)
    for instance in range(2000, 2000 + options.instances):
        quality(instance, options.seeds, options.long)


if __name__ == "__main__":
    main()
