"""Exhaustive search with waits and resources, for objectives that never gain from ending later.

It tries every set of skipped jobs, assignment, sequence, stop and order of operations, and adds one job at a time.

Delays are covered like this. Start with everything as early as it can be. If some holds clash up to a moment, then
in any valid timing that is nowhere earlier, one of them begins at that moment or after it: what begins later never ends
sooner. So each is tried in turn. A partial plan thus keeps timings such that every valid one is nowhere earlier than
one of those. This stays true when a job is added, since taking the last job from a valid plan leaves it valid.

A timing is dropped only if it misses a deadline, can't beat the best plan so far, or passes the horizon.
"""

from fractions import Fraction
from functools import cache
from heapq import heappop, heappush
from itertools import chain, permutations, product
from operator import le

from tests.support.oracle import SCALE, finish, number
from tests.support.plant_oracle import SKIP, Part, Plant
from tests.support.shop_rules import JOB, SETUP, Line, Resources


class ShopSearch:
    """Every delay is a multiple of `step`. A timing has the `Times` of each piece that is placed, in that order."""

    def __init__(self, data, step):
        self.plant, self.resources, self.step = Plant(data), Resources(data), step
        self.jobs, self.after = self.plant.jobs, self.plant.after
        self.lines = {name: Line(data, name) for name in self.plant.rules}
        self.waits = {key: number(job.get("wait", 0)) for key, job in self.jobs.items()}
        self.releases = {key: number(job.get("release", 0)) for key, job in self.jobs.items()}
        self.dues = {key: number(job["due"]) for key, job in self.jobs.items() if "due" in job}
        self.deadlines = {key: number(job["deadline"]) for key, job in self.jobs.items() if "deadline" in job}
        away = chain(*self.resources.downtime.values(), *self.resources.absent.values())
        downtimes = chain(away, *(line.downtime for line in self.lines.values()))
        starts = [line.start.time for line in self.lines.values()]
        self.idle, self.calm = min(starts), max([*starts, *self.releases.values(), *(one[1] for one in downtimes)])
        self.factor = number(data.get("weight_activity", {}).get("factor", 1))
        self.pieces, self.job_costs, self.costs = cache(self._pieces), cache(self._job_costs), cache(self.plant.costs)
        self.length = cache(lambda name, key: self.lines[name].least_length(self.jobs[key]))
        self.least, self.plan = None, None

    def optimum(self, allows=lambda running: True):
        """The best value of each level, or None. `plan` then has the pieces with their times."""
        roots = []
        for homes in product(*map(self.plant.homes, self.jobs.values())):
            home = {key: name for key, name in zip(self.jobs, homes, strict=True) if name is not SKIP}
            if all(self.after[key] <= home.keys() for key in home) and allows(home.keys()):
                lost = sum(number(job["skip_cost"]) for key, job in self.jobs.items() if key not in home)
                root = _Partial(self, (), home, self.costs(skip_cost=lost))
                if (bound := root.bound(())) is not None:
                    roots.append((bound, root))
        for bound, root in sorted(roots, key=lambda pair: pair[0]):
            self._extend(root, [(bound, ())], frozenset())
        return self.least and [number(Fraction(total, SCALE)) for total in self.least]

    def is_promising(self, bound):
        return bound is not None and (self.least is None or bound < self.least)

    def _extend(self, partial, timings, barred):
        if not (timings := [pair for pair in timings if self.is_promising(pair[0])]):
            return
        if not partial.waiting:
            self.least, timing = min(timings)
            self.plan = list(zip(partial.pieces, timing, strict=True))
            return
        children = []
        for piece, still_barred in self._next_pieces(partial, barred):
            child = partial.then(piece)
            if valid := child.valid_timings(timing for _, timing in timings):
                children.append((child, valid, still_barred))
        for child in sorted(children, key=lambda child: min(child[1])[0]):
            self._extend(*child)

    def _next_pieces(self, partial, barred):
        """The first machine whose next job has its predecessors placed goes on, so each plan is built only once.

        To pass a machine over says that none of the jobs that it could run now comes next on it. Those are barred.
        Machines with few jobs come first, so that a clash at the start shows early.
        """
        homes = [*partial.waiting.values(), *(piece.line.name for piece in partial.pieces)]
        for name, line in sorted(self.lines.items(), key=lambda item: homes.count(item[0])):
            own = [key for key, home in partial.waiting.items() if home == name]
            done = [piece for piece in partial.pieces if piece.line is line]
            state = done[-1].run.state._replace(time=0) if done else line.start
            part = Part(name, [(key, 0) for key in own], len(done), state)
            ready = [key for key in own if self.plant.may_run(part, key, partial.waiting.keys())]
            for key in (key for key in ready if key not in barred):
                for piece in self.pieces(name, state, key, min(len(done), len(line.rules.frozen))):
                    yield piece, barred.difference(own)
            if own and not any(self.after[key] & partial.waiting.keys() for key in own):
                return
            barred = barred.union(ready)

    def _pieces(self, name, state, key, place):
        line, job = self.lines[name], self.jobs[key]
        pinned, its_stops = line.rules.frozen[place] if place < len(line.rules.frozen) else (None, None)
        names = job.get("operations", [])
        ways = product(
            [stops for stops in line.rules.stop_choices(state) if not pinned or stops == its_stops],
            [pinned.get("operations") or names] if pinned else permutations(names),
        )
        pieces = (line.piece(state, job, *way) for way in ways)
        valid = (piece for piece in pieces if not piece.run.broken and not self.resources.never_fits(piece))
        return list({(piece.stopped, piece.setup, piece.length, piece.run[:-1]): piece for piece in valid}.values())

    def _job_costs(self, key, is_light, end):
        weight = number(self.jobs[key].get("weight", 1)) * (self.factor if is_light else 1)
        tardiness = max(0, end - self.dues.get(key, end))
        return self.plant.costs(
            total_completion=end,
            weighted_completion=weight * end,
            total_tardiness=tardiness,
            weighted_tardiness=weight * tardiness,
            late_jobs=int(tardiness > 0),
        )


class _Partial:
    """Some pieces, each after those that it follows, and the machine of each job that has yet to be placed."""

    def __init__(self, search, pieces, waiting, costs):
        self.search, self.pieces, self.waiting, self.costs = search, pieces, waiting, costs
        self.keys = [piece.job["id"] for piece in pieces]
        self.last = {piece.line.name: place for place, piece in enumerate(pieces)}

    def then(self, piece):
        search, rest = self.search, {key: name for key, name in self.waiting.items() if key != piece.job["id"]}
        _, time, cost = (0, 0, 0) if piece.line.name in rest.values() else piece.line.rules.tear_down(piece.run.state)
        own = search.costs(total_setup=piece.run.setup + time, setup_cost=piece.run.cost + cost)
        return _Partial(search, (*self.pieces, piece), rest, tuple(map(sum, zip(self.costs, own, strict=True))))

    def valid_timings(self, shorter):
        """Pairs of a bound and a timing without a clash, from those of the plan without its last piece."""
        search, heap, seen, found = self.search, [], set(), []
        # After the last date, any time in which no machine works and no wait runs could be cut out of a plan.
        work = sum(piece.stopped + piece.setup + piece.length for piece in self.pieces)
        horizon = search.calm + work + sum(search.waits[key] for key in self.keys)

        def offer(timing):
            if timing not in seen and all(times.end <= horizon for times in timing):
                seen.add(timing)
                if search.is_promising(bound := self.bound(timing)):
                    heappush(heap, (sum(chain(*timing)), timing, bound))

        for timing in shorter:
            offer(self._timed([*timing, (0, 0)], len(timing)))
        while heap:
            _, timing, bound = heappop(heap)
            if any(all(map(le, chain(*other), chain(*timing))) for _, other in found):
                continue
            plan = {piece.line: [] for piece in self.pieces}
            for run in zip(self.pieces, timing, strict=True):
                plan[run[0].line].append(run)
            if clash := search.resources.clash(plan):
                for key, part in {hold.opener for hold in clash[0] if hold.opener}:
                    offer(self._delayed(timing, self.keys.index(key), part, clash[1]))
            else:
                found.append((bound, timing))
        return found

    def _delayed(self, timing, place, part, until):
        """The earliest timing in which a setup or a job starts no sooner than `until`, and nothing sooner than now."""
        piece, starts = self.pieces[place], list(timing[place])
        if part == JOB and piece.setup and piece.line.setup_needs_job:  # it can only be pushed along by its setup
            while piece.timed(0, 0, starts[SETUP], starts[JOB]).start < until:
                starts[SETUP] += self.search.step
        else:
            starts[part] = until
        return self._timed([*timing[:place], starts, *timing[place + 1 :]], place)

    def _timed(self, timing, first):
        """Time the pieces from `first` on again, none sooner than it is."""
        search, free, released = self.search, {}, {}
        for place, (key, piece) in enumerate(zip(self.keys, self.pieces, strict=True)):
            if place >= first:
                ready = max([released[other] for other in search.after[key]], default=0)
                timing[place] = piece.timed(free.get(piece.line, piece.line.start.time), ready, *timing[place][:2])
            free[piece.line] = end = timing[place].end
            released[key] = end + search.waits[key]
        return tuple(timing)

    def bound(self, timing):
        """The costs if each waiting job ran next, without a setup. None if even then a deadline is missed."""
        search = self.search
        ends = {key: times.end for key, times in zip(self.keys, timing, strict=True)}
        lights = {key: piece.run.state.is_light for key, piece in zip(self.keys, self.pieces, strict=True)}
        free, last_ends = {name: timing[place].end for name, place in self.last.items()}, {}
        for key, name in self.waiting.items():
            line, length = search.lines[name], search.length(name, key)
            now = free.get(name, line.start.time)
            released = (ends[other] + search.waits[other] for other in search.after[key] if other in ends)
            ends[key] = finish(line.downtime, max(now, search.releases[key], *released), length)
            last_ends[name] = finish(line.downtime, last_ends.get(name, now), length)
        if any(ends.get(key, deadline) > deadline for key, deadline in search.deadlines.items()):
            return None
        for name in free.keys() - last_ends.keys():
            piece = self.pieces[self.last[name]]
            last_ends[name] = piece.line.rules.tear_down(piece.run.state._replace(time=free[name]))[0]
        maxima = search.costs(
            makespan=max([*ends.values(), *last_ends.values()], default=search.idle),
            max_lateness=max([ends[key] - due for key, due in search.dues.items() if key in ends], default=0),
        )
        own = (search.job_costs(key, lights.get(key, True), end) for key, end in ends.items())
        return tuple(map(sum, zip(self.costs, maxima, *own, strict=True)))
