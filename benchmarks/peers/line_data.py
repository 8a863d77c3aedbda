"""A week on several lines as the whole numbers that Timefold's model reads.

The model has families, forbidden changeovers, releases, downtime, one cleaning cycle and weighted tardiness.
"""

import math
from fractions import Fraction

import numpy as np

_FIELDS = {
    "the problem": {"version", "objective", "clock", "machines", "changeovers", "cleaning", "cleanings", "jobs"},
    "a machine": {"start", "family", "downtime"},
    "a job": {"id", "family", "duration", "durations", "machines", "release", "due", "weight", "dirt", "notes"},
    "the changeovers": {"matrix", "forbidden"},
    "a cleaning": {"name", "limit", "duration", "counts"},
}
_MOST_TICKS = 10**7  # the model has a table with an entry for each, and adds them up in 32 bits
_NO_LIMIT = 10**9


def _cycles(data):
    return [data["cleaning"]] if "cleaning" in data else data.get("cleanings", [])


def _numbers(data):
    """Every time and every amount of dirt."""
    for job in data["jobs"]:
        yield from (job.get(key, 0) for key in ("duration", "release", "due", "dirt"))
        yield from job.get("durations", {}).values()
    for machine in data["machines"].values():
        yield machine.get("start", 0)
        yield from (time for stop in machine.get("downtime", ()) for time in stop)
    for row in data.get("changeovers", {}).get("matrix", {}).values():
        yield from row.values()
    yield from (cycle[key] for cycle in _cycles(data) for key in ("limit", "duration"))


def _scale(data):
    return math.lcm(*(Fraction(str(number)).denominator for number in set(_numbers(data))))


def _durations(data, job):
    return job.get("durations") or dict.fromkeys(job.get("machines", data["machines"]), job.get("duration"))


def lacking(problem):
    """What the problem has and the model lacks, in words. A field that is not known here counts as such."""
    data = problem.to_dict()
    if "machines" not in data:
        return ["a problem without `machines`"]
    jobs, machines, cycles = data["jobs"], data["machines"].values(), _cycles(data)
    parts = ([data], machines, jobs, [data.get("changeovers", {})], cycles)
    fields = [
        f"`{key}` in {name}"
        for (name, known), own in zip(_FIELDS.items(), parts, strict=True)
        for key in sorted({key for part in own for key in part} - known)
    ]
    goal, weights = data.get("objective", "weighted_tardiness"), [job.get("weight", 1) for job in jobs]
    rules = {
        "a first objective other than weighted tardiness": (goal[0] if isinstance(goal, list) else goal)
        != "weighted_tardiness",
        "a problem without due dates": not any("due" in job for job in jobs),
        "a job that no machine can run": not all(_durations(data, job) for job in jobs),
        "a machine that is set up for nothing": not all("family" in machine for machine in machines),
        "a start before 0": any(machine.get("start", 0) < 0 for machine in machines),
        "several cleaning cycles": len(cycles) > 1,
        "a cycle that counts jobs or busy time": any(one.get("counts") in ("jobs", "busy_time") for one in cycles),
        "weights that are large or not whole": any(weight % 1 or weight > _NO_LIMIT for weight in weights),
        "times this large or this fine": _scale(data) * max(map(abs, _numbers(data)), default=0) > _MOST_TICKS,
    }
    return fields + [rule for rule, is_used in rules.items() if is_used]


class LineData:
    """Of a problem in which nothing is `lacking`. A plan is a list of job numbers for each line."""

    def __init__(self, problem):
        self.problem, self._data = problem, problem.to_dict()
        self._scale = _scale(self._data)

    def _ticks(self, time):
        return round(self._scale * time)

    def numbers(self):
        """In the order in which Week.java reads them."""
        data, ticks = self._data, self._ticks
        jobs, machines, changeovers = data["jobs"], data["machines"], data.get("changeovers", {})
        own = [job.get("family", job["id"]) for job in jobs]
        families = sorted({*own, *(machine["family"] for machine in machines.values())})
        cycle = next(iter(_cycles(data)), {})
        yield from (len(jobs), len(machines), len(families), self._scale)
        yield from (ticks(cycle["limit"]), ticks(cycle["duration"])) if cycle else (_NO_LIMIT, 0)
        for job, family in zip(jobs, own, strict=True):
            yield from (families.index(family), int(job.get("weight", 1)) * ("due" in job), ticks(job.get("due", 0)))
        forbidden = set(map(tuple, changeovers.get("forbidden", ())))
        for a in families:
            row = changeovers.get("matrix", {}).get(a, {})
            yield from (-1 if (a, b) in forbidden else ticks(row.get(b, 0)) for b in families)
        releases, durations = [ticks(job.get("release", 0)) for job in jobs], [_durations(data, job) for job in jobs]
        for name, machine in machines.items():
            start = machine.get("start", 0)
            up = self._up([(0, start), *machine.get("downtime", ())], max(releases))
            lengths = [ticks(times[name]) if name in times else -1 for times in durations]
            yield from (families.index(machine["family"]), len(up) + 1, ticks(start), *(up + 1).tolist(), *lengths)
            yield from np.searchsorted(up, releases).tolist()
            yield from lengths if cycle.get("counts") == "run_time" else (ticks(job.get("dirt", 0)) for job in jobs)

    def _up(self, downtime, last_release):
        """The ticks in which a line works, until the last release and the last downtime have passed."""
        stops = [(max(0, self._ticks(begin)), max(0, self._ticks(end))) for begin, end in downtime]
        is_up = np.ones(max(0, last_release, *(end for _, end in stops)) + 1, bool)
        for begin, end in stops:
            is_up[begin:end] = False
        return np.flatnonzero(is_up)

    def ids(self, plan):
        jobs = self._data["jobs"]
        return {name: [jobs[n]["id"] for n in order] for name, order in zip(self._data["machines"], plan, strict=True)}
