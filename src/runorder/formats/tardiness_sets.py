"""Weighted tardiness benchmarks: Beasley's OR-Library, Tanaka's, Geiger's, and Cicirello's (2003)."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from runorder.formats.tokens import Token, Tokens
from runorder.model.errors import InputError
from runorder.model.limits import MOST_JOBS, too_many_jobs

_ORLIB_INSTANCES = 125
_HEADINGS = ("Process Times:", "Weights:", "Duedates:", "Setup Times:", "End Problem Specification")


def read_orlib(text: str, name: str, instance: int | None) -> dict[str, Any]:
    """One of the instances in a file such as `wt40.txt`, which has no header: its name gives the size."""
    tokens = Tokens(text)
    if named := re.search(r"wt[_-]?0*([1-9]\d*)", name, re.IGNORECASE):
        size = int(named[1])
    elif tokens and len(tokens) % (3 * _ORLIB_INSTANCES) == 0:
        size = len(tokens) // (3 * _ORLIB_INSTANCES)
    else:
        raise InputError("this format doesn't say how many jobs there are. Name the file as in wt40.txt.")
    count, rest = divmod(len(tokens), 3 * size)
    if rest or not count:
        raise InputError(
            f"its {len(tokens):,} numbers are not whole instances of {size} jobs, at 3 numbers a job. "
            "Check that the file is whole and that its name gives the size."
        )
    if (instance is None and count > 1) or not 1 <= (1 if instance is None else instance) <= count:
        problem = "no instance was chosen" if instance is None else f"there is no instance {instance}"
        raise InputError(f"{problem}. Give --instance a number from 1 to {count}.")
    tokens.numbers(3 * size * ((instance or 1) - 1), "the instances before it")
    durations, weights, dues = (tokens.numbers(size, what) for what in ("times", "weights", "due dates"))
    return _problem(durations, weights, dues, first_id=1)


def read_tanaka(text: str) -> dict[str, Any]:
    """Read the format of Tanaka, Fujikuma and Araki (2009): the job count, then each time, due date and weight."""
    numbers = _sized(text)
    return _problem(numbers[0::3], numbers[2::3], numbers[1::3], first_id=1)


def read_geiger(text: str) -> dict[str, Any]:
    """Read Geiger's format: the number of jobs, then all processing times, all weights and all due dates."""
    numbers = _sized(text)
    size = len(numbers) // 3
    return _problem(numbers[:size], numbers[size : 2 * size], numbers[2 * size :], first_id=1)


def _sized(text: str) -> Sequence[Token]:
    tokens = Tokens(text)
    numbers = tokens.numbers(3 * tokens.count("the number of jobs"), "the jobs' three numbers each")
    tokens.finish("the jobs")
    return numbers


def read_wtsds(text: str) -> dict[str, Any]:
    """Read Cicirello's format. Jobs count from 0, and a setup from job -1 is the one before the first job."""
    sections = []
    for heading, following in pairwise(_HEADINGS):
        start, end = text.find(heading), text.find(following)
        if start < 0 or end < start:
            missing = heading if start < 0 else following
            raise InputError(f'the line "{missing}" is missing. Check that the file is whole and in this format.')
        sections.append(Tokens(text[start + len(heading) : end], text.count("\n", 0, start) + 1))
    size = _check_count(len(sections[0]))
    columns = []
    for tokens, heading in zip(sections[:3], _HEADINGS, strict=False):
        columns.append(tokens.numbers(size, heading.rstrip(":")))
        tokens.finish(heading.rstrip(":"))
    rows: dict[str, dict[str, Token]] = {str(job): {} for job in range(-1, size)}
    while sections[3]:
        before, after, time = sections[3].numbers(3, "Setup Times")
        if str(before) not in rows or str(after) not in rows or after == -1:
            raise InputError(
                f"Setup Times: {before} to {after} names a job that isn't there. Jobs count from 0 to {size - 1}."
            )
        rows[str(before)][str(after)] = time
    initial = rows.pop("-1")
    problem = _problem(columns[0], columns[1], columns[2], first_id=0)
    return problem | {"changeovers": {"matrix": rows, "initial": initial}}


def _check_count(jobs: int) -> int:
    if jobs > MOST_JOBS:
        raise InputError(too_many_jobs(jobs))
    return jobs


def _problem(
    durations: Sequence[Token], weights: Sequence[Token], dues: Sequence[Token], first_id: int
) -> dict[str, Any]:
    _check_count(len(durations))
    jobs = [
        {"id": str(number), "duration": duration, "weight": weight, "due": due}
        for number, (duration, weight, due) in enumerate(zip(durations, weights, dues, strict=True), first_id)
    ]
    return {"objective": "weighted_tardiness", "jobs": jobs}
