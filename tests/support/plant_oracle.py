"""Exhaustive search under all rules, written from the rules alone. It shares no code with the product.

It tries every set of skipped jobs and every assignment, and on each machine every job, stop, order of operations and
hold. Two sequences merge only when they leave exactly the same state. Machines between which no `after` link is open
are searched apart.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product
from operator import add
from typing import NamedTuple

from tests.support.machine_oracle import MachineRules, State, as_machines, hold_unit
from tests.support.oracle import SCALE, goal_levels, keep, number, remembered

NEVER = float("-inf")
SKIP = object()  # in place of a machine


class Part(NamedTuple):
    """What one machine has yet to do."""

    name: str
    waiting: frozenset  # pairs of a job and the latest end among its predecessors on other machines
    done: int
    state: State


class Plant:
    """The outcomes of a search map each (makespan, worst lateness) to the least of the other costs that go with it."""

    def __init__(self, data, orders=None):
        self.jobs, self.levels, self.orders = {job["id"]: job for job in data["jobs"]}, goal_levels(data), orders
        self.rules = {name: MachineRules(data, name) for name in as_machines(data)["machines"]}
        self.minds = {name for level in self.levels for name in level}
        self.unit = hold_unit(data) if self.minds & {"total_earliness", "weighted_earliness"} else None
        self.after = {key: frozenset(job.get("after", [])) for key, job in self.jobs.items()}
        self.steps, self.linked, self.together = cache(self._steps), cache(self._linked), cache(self._together)
        self.runs = cache(self._runs)

    def costs(self, **metrics):
        return tuple(int(SCALE * sum(k * metrics.get(name, 0) for name, k in one.items())) for one in self.levels)

    def homes(self, job):
        names = [name for name in self.rules if name in job.get("durations", job.get("machines", self.rules))]
        pins = [name for name, rules in self.rules.items() if any(step["job"] == job["id"] for step, _ in rules.frozen)]
        homes = [name for name in pins if name in names] if pins else names
        if self.orders is not None:
            given = [name for name, order in self.orders.items() if job["id"] in order]
            return [name for name in given if name in homes] if given else [SKIP] * ("skip_cost" in job and not pins)
        return homes + [SKIP] * ("skip_cost" in job and "skip_cost" in self.minds and not pins)

    def releases(self, job, ready, now):
        """The end of the job's predecessors, and each later hold."""
        if self.unit is None or "due" not in job:
            return [ready]
        first, last = max(ready, now) // self.unit + 1, number(job["due"]) // self.unit
        return [ready, *(self.unit * multiple for multiple in range(first, last + 1))]

    def _runs(self, name, state, key, ready, place):
        """Every valid way to run a job next. `place` is its place among the frozen jobs, or their number."""
        rules, job = self.rules[name], self.jobs[key]
        pinned, its_stops = rules.frozen[place] if place < len(rules.frozen) else (None, None)
        names = job.get("operations", [])
        ways = product(
            [stops for stops in rules.stop_choices(state) if not pinned or stops == its_stops],
            [pinned.get("operations") or names] if pinned else permutations(names),
            self.releases(job, ready, state.time),
        )
        runs = (rules.run(state, job, *way) for way in ways)
        return list({run[:-1]: run for run in runs if not run.broken}.values())

    def _steps(self, name, state, key, ready, before, behind):
        """Those ways as the job's end, the new state, makespan, lateness and costs."""
        rules, job, found = self.rules[name], self.jobs[key], {}
        for run in self.runs(name, state, key, ready, min(before, len(rules.frozen))):
            end = run.state.time
            late, early = (end - number(job["due"]), number(job["due"]) - end) if "due" in job else (NEVER, 0)
            last_end, final, final_cost = (NEVER, 0, 0) if behind else rules.tear_down(run.state)
            costs = self.costs(
                total_setup=run.setup + final,
                total_completion=end,
                weighted_completion=run.weight * end,
                total_tardiness=max(0, late),
                weighted_tardiness=run.weight * max(0, late),
                late_jobs=int(late > 0),
                tadc=(before - behind) * end,
                total_earliness=max(0, early),
                weighted_earliness=number(job.get("earliness_weight", 0)) * max(0, early),
                setup_cost=run.cost + final_cost,
            )
            makespan = last_end if "makespan" in self.minds else NEVER
            worst = late if "max_lateness" in self.minds else NEVER
            maxima = (x if x == NEVER else int(x * SCALE) for x in (makespan, worst))
            keep(found, (end, run.state if behind else None, *maxima), costs)
        return list(found.items())

    def may_run(self, part, key, open_jobs):
        frozen = self.rules[part.name].frozen
        if self.after[key] & open_jobs or (self.orders is not None and self.orders[part.name][part.done] != key):
            return False
        if part.done < len(frozen):  # a frozen job is exempt from priority classes, and from no other rule
            return key == frozen[part.done][0]["job"]
        own = self.jobs[key].get("priority", 0)
        return not any(0 < self.jobs[other].get("priority", 0) < own for other, _ in part.waiting)

    def awaits(self, part, other):
        return part is not other and any(a in self.after[b] for a, _ in other.waiting for b, _ in part.waiting)

    def _linked(self, parts):
        """The outcomes of one machine, or of several that open links join.

        In any plan, the machine of the first job that another machine awaits can go on. So only such machines move.
        """
        outcomes, open_jobs = {}, {key for part in parts for key, _ in part.waiting}
        for part in (one for one in parts if len(parts) == 1 or any(self.awaits(other, one) for other in parts)):
            for key, ready in (pair for pair in part.waiting if self.may_run(part, pair[0], open_jobs)):
                left = part.waiting - {(key, ready)}
                for (end, state, makespan, worst), costs in self.steps(
                    part.name, part.state, key, ready, part.done, len(left)
                ):
                    rest = [self.released(other, key, end) for other in parts if other is not part]
                    rest += [Part(part.name, left, part.done + 1, state)] if left else []
                    for (last, latest), later in self.together(frozenset(rest)).items():
                        keep(outcomes, (max(makespan, last), max(worst, latest)), tuple(map(add, costs, later)))
        return outcomes

    def released(self, part, key, end):
        pairs = ((job, max(ready, end) if key in self.after[job] else ready) for job, ready in part.waiting)
        return part._replace(waiting=frozenset(pairs))

    def _together(self, parts):
        groups = []
        for part in parts:
            joined = [g for g in groups if any(self.awaits(part, one) or self.awaits(one, part) for one in g)]
            groups = [*(group for group in groups if group not in joined), frozenset([part]).union(*joined)]
        outcomes = {(NEVER, NEVER): (0,) * len(self.levels)}
        for group in groups:
            pairs, outcomes = product(outcomes.items(), self.linked(group).items()), {}
            for (ours, costs), (theirs, more) in pairs:
                keep(outcomes, tuple(map(max, ours, theirs)), tuple(map(add, costs, more)))
        return outcomes

    def optimum(self):
        outcomes = {}
        for homes in product(*map(self.homes, self.jobs.values())):
            own = {name: [key for key, home in zip(self.jobs, homes, strict=True) if home == name] for name in homes}
            skipped = own.pop(SKIP, [])
            if any(self.after[key].intersection(skipped) for keys in own.values() for key in keys):
                continue
            lost = self.costs(skip_cost=sum(number(self.jobs[key]["skip_cost"]) for key in skipped))
            parts = (Part(m, frozenset((key, 0) for key in own[m]), 0, self.rules[m].start) for m in own)
            for key, costs in self.together(frozenset(parts)).items():
                keep(outcomes, key, tuple(map(add, costs, lost)))
        idle, totals = min(rules.start.time for rules in self.rules.values()), []
        for (makespan, worst), costs in outcomes.items():
            makespan = idle if makespan == NEVER else Fraction(makespan, SCALE)
            ends = self.costs(makespan=makespan, max_lateness=0 if worst == NEVER else Fraction(worst, SCALE))
            totals.append(tuple(map(add, costs, ends)))
        return [number(Fraction(total, SCALE)) for total in min(totals)] if totals else None


@remembered
def plant_optimum(data, orders=None):
    """The best value of each level, or None if the problem is infeasible. `orders` fixes each machine's ids."""
    return Plant(data, orders).optimum()


class Timing:
    """Given sequences, timed by the rules. Each job is a triple of its id, the stops before it, and its operations.

    Jobs in no sequence are skipped. `holds` is by id.
    """

    def __init__(self, data, sequences, holds=None):
        self.sequences, self.holds, self.jobs = sequences, holds or {}, {job["id"]: job for job in data["jobs"]}
        self.rules = {name: MachineRules(data, name) for name in as_machines(data)["machines"]}
        self.ends, self.weights, self.last_ends, self.setup, self.cost, self.broken = {}, {}, [], 0, 0, set()
        self.skipped = self.jobs.keys() - {key for sequence in sequences.values() for key, _, _ in sequence}
        states = {name: rules.start for name, rules in self.rules.items()}
        waiting = {name: list(sequence) for name, sequence in sequences.items()}
        while ready := [name for name, own in waiting.items() if own and self._is_ready(own[0][0])]:
            name = ready[0]
            states[name] = self._run(name, states[name], *waiting[name].pop(0))
            if not waiting[name]:
                end, time, cost = self.rules[name].tear_down(states[name])
                self.last_ends.append(end)
                self.setup, self.cost = self.setup + time, self.cost + cost
        self.has_cycle = any(waiting.values())
        for name, sequence in sequences.items():
            self._check_order(self.rules[name], sequence)

    def _is_ready(self, key):
        return all(other in self.ends or other in self.skipped for other in self.jobs[key].get("after", []))

    def _run(self, name, state, key, stops, order):
        after = self.jobs[key].get("after", [])
        ready = max([number(self.holds.get(key, 0)), *(self.ends.get(one, 0) for one in after)])
        run = self.rules[name].run(state, self.jobs[key], stops, order, ready)
        self.ends[key], self.weights[key] = run.state.time, run.weight
        self.setup, self.cost = self.setup + run.setup, self.cost + run.cost
        self.broken |= run.broken | ({"after"} if self.skipped.intersection(after) else set())
        return run.state

    def _check_order(self, rules, sequence):
        pinned = [
            (step["job"], stops, step.get("operations") or self.jobs[step["job"]].get("operations", []))
            for step, stops in rules.frozen
        ]
        if sequence[: len(pinned)] != pinned:
            self.broken.add("frozen")
        free = [self.jobs[key] for key, _, _ in sequence if all(key != one for one, _, _ in pinned)]
        if (classes := [job["priority"] for job in free if job.get("priority")]) != sorted(classes):
            self.broken.add("priority")

    def metrics(self):
        ends, weights = self.ends, self.weights
        late = {key: end - number(self.jobs[key]["due"]) for key, end in ends.items() if "due" in self.jobs[key]}
        pairs = (pair for own in self.sequences.values() for pair in combinations([key for key, _, _ in own], 2))
        return {
            "makespan": max(self.last_ends, default=min(rules.start.time for rules in self.rules.values())),
            "total_setup": self.setup,
            "total_completion": sum(ends.values()),
            "weighted_completion": sum(weights[key] * end for key, end in ends.items()),
            "max_lateness": max(late.values(), default=0),
            "total_tardiness": sum(max(0, by) for by in late.values()),
            "weighted_tardiness": sum(weights[key] * max(0, by) for key, by in late.items()),
            "late_jobs": sum(by > 0 for by in late.values()),
            "tadc": sum(abs(ends[a] - ends[b]) for a, b in pairs),
            "total_earliness": sum(max(0, -by) for by in late.values()),
            "weighted_earliness": sum(
                number(self.jobs[key].get("earliness_weight", 0)) * max(0, -by) for key, by in late.items()
            ),
            "setup_cost": self.cost,
            "skip_cost": sum(number(self.jobs[key]["skip_cost"]) for key in self.skipped),
        }
