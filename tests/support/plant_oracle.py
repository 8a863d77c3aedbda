"""Exhaustive search on several machines, written from the rules alone. It shares no code with the product.

It tries every assignment, and on each machine every job, stop and order of operations. Two sequences merge only when
they leave exactly the same state. Machines between which no `after` link is open are searched apart.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product
from operator import add
from typing import NamedTuple

from tests.support.oracle import Exhaustive, finish, goal_levels, number

SCALE = 10**24  # costs are whole multiples of its inverse: up to four factors, each of six decimals
NEVER = float("-inf")


class Part(NamedTuple):
    """What one machine has yet to do."""

    name: str
    waiting: frozenset  # pairs of a job and the latest end among its predecessors on other machines
    done: int
    state: tuple  # time, family, tool, dirt, and whether the weight activity is done


def one_machine(data, name):
    """The rules of one machine. Its jobs are not looked at."""
    machine = data["machines"][name]
    own = {
        "machine": machine,
        "changeovers": machine.get("changeovers", data.get("changeovers", {})),
        "cleaning": next(iter(machine.get("cleanings", [data.get("cleaning")])), None),
        "frozen": machine.get("frozen", []),
    }
    return Exhaustive(data | own)


def first_state(rules):
    dirt = number(rules.cleaning.get("initial_dirt", 0)) if rules.cleaning else 0
    return number(rules.machine.get("start", 0)), rules.machine.get("family"), rules.machine.get("tool"), dirt, False


def as_run(job, name, ready):
    """The job on a machine, with the end of its predecessors as a release."""
    length = {"duration": job["durations"][name]} if "durations" in job else {}
    return job | length | {"release": max(number(job.get("release", 0)), ready)}


def keep(outcomes, key, costs):
    if key not in outcomes or costs < outcomes[key]:
        outcomes[key] = costs


class Plant:
    """The outcomes of a search map each (makespan, worst lateness) to the least of the other costs that go with it."""

    def __init__(self, data):
        self.jobs, self.levels = {job["id"]: job for job in data["jobs"]}, goal_levels(data)
        self.rules = {name: one_machine(data, name) for name in data["machines"]}
        self.minds = {name for level in self.levels for name in level}
        self.after = {key: frozenset(job.get("after", [])) for key, job in self.jobs.items()}
        self.steps, self.linked, self.together = cache(self._steps), cache(self._linked), cache(self._together)

    def costs(self, **metrics):
        return tuple(int(SCALE * sum(k * metrics.get(name, 0) for name, k in one.items())) for one in self.levels)

    def homes(self, job):
        names = [name for name in self.rules if name in job.get("durations", job.get("machines", self.rules))]
        pins = [name for name, rules in self.rules.items() if any(step["job"] == job["id"] for step, _ in rules.frozen)]
        return [name for name in pins if name in names] if pins else names

    def _steps(self, name, state, key, ready, before, behind):
        """Every way to run a job next, as its end, the new state, makespan, lateness and costs."""
        rules, job, found = self.rules[name], as_run(self.jobs[key], name, ready), {}
        pinned, its_stops = rules.frozen[before] if before < len(rules.frozen) else (None, None)
        names, own_family = job.get("operations", []), job.get("family", key)
        for time, family, tool, dirt, light, cleaned, stops in rules.stops(*state):
            dirt += number(job.get("dirt", 0)) if rules.cleaning else 0
            if (pinned and stops != its_stops) or (rules.cleaning and dirt > number(rules.cleaning["limit"])):
                continue
            weight = number(job.get("weight", 1)) * (number(rules.activity["factor"]) if light else 1)
            for order in [pinned.get("operations") or names] if pinned else permutations(names):
                end, setup = rules.run(job, order, time, family, tool)
                if "deadline" in job and end > number(job["deadline"]):
                    continue
                late = end - number(job["due"]) if "due" in job else NEVER
                final = 0 if behind else number(rules.table.get("final", {}).get(own_family, 0))
                costs = self.costs(
                    total_setup=setup + cleaned + final,
                    total_completion=end,
                    weighted_completion=weight * end,
                    total_tardiness=max(0, late),
                    weighted_tardiness=weight * max(0, late),
                    late_jobs=int(late > 0),
                    tadc=(before - behind) * end,
                )
                makespan = finish(rules.downtime, end, final) if "makespan" in self.minds and not behind else NEVER
                worst = late if "max_lateness" in self.minds else NEVER
                new = (end, own_family, order[-1] if order else None, dirt, light) if behind else None
                keep(found, (end, new, *(x if x == NEVER else int(x * SCALE) for x in (makespan, worst))), costs)
        return list(found.items())

    def may_run(self, part, key, open_jobs):
        frozen = self.rules[part.name].frozen
        if self.after[key] & open_jobs:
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
            parts = (Part(m, frozenset((key, 0) for key in own[m]), 0, first_state(self.rules[m])) for m in own)
            for key, costs in self.together(frozenset(parts)).items():
                keep(outcomes, key, costs)
        idle, totals = min(first_state(rules)[0] for rules in self.rules.values()), []
        for (makespan, worst), costs in outcomes.items():
            makespan = idle if makespan == NEVER else Fraction(makespan, SCALE)
            ends = self.costs(makespan=makespan, max_lateness=0 if worst == NEVER else Fraction(worst, SCALE))
            totals.append(tuple(map(add, costs, ends)))
        return [number(Fraction(total, SCALE)) for total in min(totals)] if totals else None


def plant_optimum(data):
    """The best value of each level, or None if the problem is infeasible."""
    return Plant(data).optimum()


class Timing:
    """Given sequences, timed by the rules. Each job is a triple of its id, the stops before it, and its operations."""

    def __init__(self, data, sequences):
        self.data, self.sequences, self.jobs = data, sequences, {job["id"]: job for job in data["jobs"]}
        self.rules = {name: one_machine(data, name) for name in data["machines"]}
        self.ends, self.weights, self.last_ends, self.setup, self.broken = {}, {}, [], 0, set()
        states = {name: first_state(rules) for name, rules in self.rules.items()}
        waiting = {name: list(sequence) for name, sequence in sequences.items()}
        while name := next((name for name, own in waiting.items() if own and self._is_ready(own[0][0])), None):
            states[name] = self._run(name, states[name], *waiting[name].pop(0))
            if not waiting[name]:
                final = number(self.rules[name].table.get("final", {}).get(states[name][1], 0))
                self.last_ends.append(finish(self.rules[name].downtime, states[name][0], final))
                self.setup += final
        self.has_cycle = any(waiting.values())
        for name, sequence in sequences.items():
            self._check_order(self.rules[name], sequence)

    def _is_ready(self, key):
        return all(other in self.ends for other in self.jobs[key].get("after", []))

    def _run(self, name, state, key, stops, order):
        rules, ready = self.rules[name], max((self.ends[one] for one in self.jobs[key].get("after", [])), default=0)
        job = as_run(self.jobs[key], name, ready)
        time, family, tool, dirt, light, cleaned, _ = next(one for one in rules.stops(*state) if one[-1] == stops)
        self.ends[key], setup = rules.run(job, order, time, family, tool)
        self.weights[key] = number(job.get("weight", 1)) * (number(rules.activity["factor"]) if light else 1)
        self.setup += setup + cleaned
        dirt += number(job.get("dirt", 0))
        if rules.cleaning and dirt > number(rules.cleaning["limit"]):
            self.broken.add("cleaning")
        if "deadline" in job and self.ends[key] > number(job["deadline"]):
            self.broken.add("deadline")
        return self.ends[key], job.get("family", key), order[-1] if order else None, dirt, light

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
            "makespan": max(self.last_ends, default=min(first_state(rules)[0] for rules in self.rules.values())),
            "total_setup": self.setup,
            "total_completion": sum(ends.values()),
            "weighted_completion": sum(weights[key] * end for key, end in ends.items()),
            "max_lateness": max(late.values(), default=0),
            "total_tardiness": sum(max(0, by) for by in late.values()),
            "weighted_tardiness": sum(weights[key] * max(0, by) for key, by in late.items()),
            "late_jobs": sum(by > 0 for by in late.values()),
            "tadc": sum(abs(ends[a] - ends[b]) for a, b in pairs),
            "total_earliness": sum(max(0, -by) for by in late.values()),
            "weighted_earliness": 0,
            "setup_cost": 0,
            "skip_cost": 0,
        }
