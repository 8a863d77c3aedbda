"""The command as a whole process: start-up, and large problems."""

import json
import statistics
import sys
import tempfile
from pathlib import Path

import runorder
from benchmarks import commands
from runorder.generators.week import week
from runorder.solver.presolve.precedence import Precedence

SMALL = Path(__file__).parent.parent / "examples" / "ic-assembly.json"


def run(*arguments: object, cache: Path) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    measured = commands.run(*arguments, cache=cache)
    if measured.status:
        sys.exit(measured.messages)
    return measured.seconds, measured.megabytes


def earliest_due_date(problem: runorder.Problem) -> runorder.Verdict:
    """The classic rule as far as the precedences allow, cleaning only when it must."""
    steps, dirt = [], problem.cleaning.initial_dirt
    for number in Precedence(problem.jobs).order([job.due for job in problem.jobs]):
        job = problem.jobs[number]
        if dirt + job.dirt > problem.cleaning.limit:
            steps, dirt = [*steps, {"kind": "cleaning"}], 0
        steps.append({"kind": "job", "job": job.id})
        dirt += job.dirt
    return runorder.check(problem, {"steps": steps})


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        problem_file, plan_file, cache = folder / "week.json", folder / "plan.json", folder / "cache"
        runorder.write(week(1000, 100), problem_file)
        run("solve", problem_file, cache=cache)
        run("solve", SMALL, cache=cache)
        for label, arguments in (("--help", ["--help"]), ("warm small solve", ["solve", SMALL])):
            print(f"{label}: {statistics.median(run(*arguments, cache=cache)[0] for _ in range(5)):.2f} s")
        for jobs in (2000, 20_000):
            problem = week(1000, jobs)
            runorder.write(problem, problem_file)
            seconds, megabytes = run("solve", problem_file, "-o", plan_file, cache=cache)
            verdict, rule = runorder.check(problem, json.loads(plan_file.read_text())), earliest_due_date(problem)
            first = runorder.solve(problem, time_limit=0)
            print(
                f"{jobs:,} jobs: {seconds:.1f} s, {megabytes:.0f} MB, valid: {verdict.valid}, {verdict.objective}; "
                f"first plan {first.objective}; earliest due date {rule.objective}, valid: {rule.valid}"
            )


if __name__ == "__main__":
    main()
