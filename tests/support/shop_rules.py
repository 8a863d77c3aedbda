"""When a delayed job runs, and what it holds meanwhile. Like the oracles that use it, it shares no product code."""

from collections import Counter
from itertools import groupby, pairwise
from typing import NamedTuple

from tests.support.machine_oracle import MachineRules, as_machines
from tests.support.oracle import finish, number

SETUP, JOB = 0, 1  # what can be delayed; also the places of their starts in `Times`


class Times(NamedTuple):
    begin: object  # the start of the setup, or of the job if it has none
    start: object
    end: object


class Piece(NamedTuple):
    """A job on a machine with its stops and its order of operations: all that doesn't depend on when it runs."""

    line: "Line"
    job: dict
    stops: list
    order: list
    stopped: object  # working times, as are the next two
    setup: object
    length: object
    needs: dict
    run: object  # of `MachineRules`; its time and a deadline are not meant

    def timed(self, free, ready, setup_from=0, start_from=0):
        """`ready` acts as a release. `start_from` only serves a search, whose starts never move back."""
        down, ready = self.line.downtime, max(ready, number(self.job.get("release", 0)))
        now = finish(down, free, self.stopped)
        if self.setup:
            begin = self.line.opens(max(now, setup_from, ready if self.line.setup_needs_job else 0))
            now = finish(down, begin, self.setup)
        now, unbroken = max(now, ready, start_from), self.job.get("unbroken")
        end = finish(down, now, self.length, unbroken)
        start = end - self.length if unbroken or not self.length else self.line.opens(now)
        return Times(begin if self.setup else start, start, end)


class Line:
    """One machine."""

    def __init__(self, data, name):
        machine = as_machines(data)["machines"][name]
        self.name, self.needs, self.setup_needs_job = name, machine.get("needs", {}), machine.get("setup_needs_job")
        self.rules, self.mounted = MachineRules(data, name), machine.get("mounted", {})
        self.downtime, self.start = self.rules.downtime, self.rules.start
        self._tireless = MachineRules(data | {"machines": {name: machine | {"downtime": []}}}, name)

    def least_length(self, job):
        """Without the setups between its operations."""
        own = job["durations"][self.name] if "durations" in job else job.get("duration", 0)
        return number(own) + sum(number(self.rules.operations[name]["duration"]) for name in job.get("operations", []))

    def piece(self, state, job, stops, order):
        """Run from time 0 without downtime or a release, it ends after its stops, its setup and its length."""
        rules, undated = self._tireless, {key: job[key] for key in job.keys() - {"release", "deadline"}}
        run = rules.run(state._replace(time=0), undated, stops, order, 0)
        kinds = dict(zip(rules.cleanings, rules.cycles, strict=True), weight_activity=rules.activity)
        stopped = sum(number(kinds[stop]["duration"]) for stop in stops)
        length = self.least_length(job) + sum(number(rules.operations[name]["setup"]) for name in order[1:])
        needs = dict(Counter(job.get("needs", {})) + Counter(self.needs))
        return Piece(self, job, stops, list(order), stopped, run.state.time - stopped - length, length, needs, run)

    def opens(self, time):
        """The first moment of work from this one on."""
        for closes, opens in self.downtime:
            if closes <= time < opens:
                time = opens
        return time

    def stretches(self, start, end):
        """The periods in which work from `start` to `end` goes on."""
        while (start := self.opens(start)) < end:
            closes = min([end, *(closes for closes, _ in self.downtime if closes > start)])
            yield start, closes
            start = closes


class Hold(NamedTuple):
    start: object
    end: object
    amount: int
    opener: tuple | None  # the job's id with SETUP or JOB; None for what is absent, or mounted at the start


def _missing(resource):
    """The periods in which the same amount is unavailable, each with that amount."""
    count = resource.get("count", 1)
    given = [(number(a["start"]), number(a["end"]), a.get("amount", count)) for a in resource.get("unavailable", [])]
    for start, end in pairwise(sorted({time for one in given for time in one[:2]})):
        if amounts := [amount for since, until, amount in given if since <= start < until]:
            yield start, end, sum(amounts)


class Resources:
    """A plan is given as each line's list of pieces with their times."""

    def __init__(self, data):
        given = data.get("resources", {}).items()
        self.kinds = {name: one["kind"] for name, one in given}
        self.counts = {name: one.get("count", 1) for name, one in given}
        self.downtime = {name: [(number(a), number(b)) for a, b in one.get("downtime", [])] for name, one in given}
        self.absent = {name: [] for name in self.counts}  # a part that is missing is a hold that can't be moved
        for name, one in given:
            for start, end, amount in _missing(one):
                if amount >= self.counts[name]:
                    self.downtime[name].append((start, end))
                else:
                    self.absent[name].append(Hold(start, end, amount, None))

    def holds(self, name, line, runs):
        return (self._mounted if self.kinds[name] == "equipment" else self._worked)(name, line, runs)

    def _worked(self, name, line, runs):
        parts = {"crew": [SETUP], "operator": [JOB], "equipment": [SETUP, JOB]}[self.kinds[name]]
        for piece, (begin, start, end) in runs:
            for part in parts if (amount := piece.needs.get(name)) else ():
                span = (begin, finish(line.downtime, begin, piece.setup)) if part == SETUP else (start, end)
                yield from (Hold(*one, amount, (piece.job["id"], part)) for one in line.stretches(*span))

    def _mounted(self, name, line, runs):
        """The k-th unit stays through each row of jobs that need k or more, which leaves the lesser amount between."""
        amounts = [piece.needs.get(name, 0) for piece, _ in runs]
        for unit in range(max(amounts, default=0)):
            for is_needed, places in groupby(range(len(runs)), [amount > unit for amount in amounts].__getitem__):
                if is_needed:
                    row = list(places)
                    (first, times), end = runs[row[0]], runs[row[-1]][1].end
                    is_there = first.run.state.family == line.start.family or unit < line.mounted.get(name, 0)
                    if row[0] == 0 and is_there:
                        yield Hold(line.start.time, end, 1, None)
                    else:
                        yield Hold(times.begin, end, 1, (first.job["id"], SETUP if first.setup else JOB))

    def clash(self, plan):
        """Some holds that can't all go on at once, and the moment up to which they do. None if there are none."""
        for name, count in self.counts.items():
            for closes, opens in self.downtime[name]:
                for hold in (hold for line in plan for hold in self._worked(name, line, plan[line])):
                    if closes < hold.end and hold.start < opens:
                        return [hold], min(hold.end, opens)
            holds = [hold for line in plan for hold in self.holds(name, line, plan[line]) if hold.start < hold.end]
            holds += self.absent[name]
            for hold in sorted(holds, key=lambda hold: hold.start):
                together, held = [], 0
                for other in holds:
                    if other.start <= hold.start < other.end:
                        together.append(other)
                        if (held := held + other.amount) > count:
                            return together, min(one.end for one in together)
        return None

    def never_fits(self, piece):
        """Whether it needs more than there is of something, for longer than no time."""
        lasts = {"crew": piece.setup, "operator": piece.length, "equipment": piece.setup + piece.length}
        return any(amount > self.counts[name] and lasts[self.kinds[name]] for name, amount in piece.needs.items())
