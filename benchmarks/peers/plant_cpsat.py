"""CP-SAT on weeks: optional intervals and a circuit for each line, in its working time, hinted by the best rule."""

from itertools import pairwise

from ortools.sat.python import cp_model

from benchmarks.peers import plant_costs
from benchmarks.peers.plant_data import PlantData, counted
from runorder.model.machines import plant_of

_MOST_ARCS, _MOST_ARCS_A_LINE = 2500, 1200  # larger models improve more slowly
_LEAST_REACH = 3  # places in the hinted order that an arc may span
_FEW_VARIABLES = 500  # a model this small gets a complete search too
_WINDOW = 1500  # how far a job may move from its hinted end, in working time


def keep_classes(model, data, runs):
    """Order one line's priority classes. `runs` has each job's presence, start, end, and hinted end or None."""
    classes = sorted({data.jobs[node].priority for node in runs} - {0})
    for level in classes[:-1]:
        early = [node for node in runs if 0 < data.jobs[node].priority <= level]
        border = model.new_int_var(0, 10**7, "")
        model.add_hint(border, max((runs[node][3] or 0 for node in early), default=0))
        for node, (present, start, end, _) in runs.items():
            if data.jobs[node].priority:
                model.add(end <= border if data.jobs[node].priority <= level else start >= border).only_enforce_if(
                    present
                )


def search(model, run, read):
    """Solve, and report the plan that `read` makes of each solution."""
    solver = cp_model.CpSolver()

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            run.found(read(self.value))

    solver.parameters.max_time_in_seconds = max(0.01, run.left)
    solver.parameters.num_workers, solver.parameters.random_seed = run.workers, run.seed
    # A full presolve takes the whole limit, and only the neighbourhood searches improve on the hint.
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    solver.parameters.max_presolve_iterations, solver.parameters.linearization_level = 1, 0
    solver.parameters.use_lns_only = len(model.proto.variables) > _FEW_VARIABLES
    if solver.solve(model, Listener()) in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise AssertionError("the model refuses its own hint")
    return False, None


def near_pairs(nodes, reach, depot):
    """The arcs between jobs that are near in this order, and between its two ends and the depot."""
    pairs = {(a, b) for n, a in enumerate(nodes) for b in nodes[max(0, n - reach) : n + reach + 1] if a != b}
    return pairs | {(depot, b) for b in nodes[: 2 * reach]} | {(a, depot) for a in nodes[-2 * reach :]}


class HintedModel:
    """Makes the variables of its `model`, each with its hint."""

    def number(self, low, high, hint):
        number = self.model.new_int_var(low, high, "")
        self.model.add_hint(number, hint)
        return number

    def flag(self, hint):
        flag = self.model.new_bool_var("")
        self.model.add_hint(flag, hint)
        return flag


class _Cleanings:
    """One line's choice of a cleaning before each job, and each cycle's count after it."""

    def __init__(self, built, line, nodes, order):
        self.model, self.data, self.line = built.model, built.data, line
        stops, self.chosen, self.counts = self.data.stops(line, order), {}, {}
        for node in nodes:
            done, _, counts = stops.get(node, (-1, None, [cycle.limit for cycle in line.cycles]))
            self.chosen[node] = [built.flag(n == done) for n in range(len(line.cycles))]
            self.counts[node] = [built.number(0, one.limit, n) for one, n in zip(line.cycles, counts, strict=True)]
            self.model.add_at_most_one(self.chosen[node])
            built.costs.append(self._of_chosen(node, "cost"))

    def _of_chosen(self, node, field):
        return cp_model.LinearExpr.weighted_sum(self.chosen[node], [getattr(one, field) for one in self.line.cycles])

    def between(self, a, b, family, used):
        """Carry the counts along an arc. Return the setup and the cleaning's duration on it."""
        data, line, own = self.data, self.line, self.data.family[b]
        setup = line.setup[family][own] + (line.setup[-1][own] - line.setup[family][own]) * self._of_chosen(
            b, "resets_setup"
        )
        for n, cycle in enumerate(line.cycles):
            before = cycle.initial_dirt if a == data.count else self.counts[a][n]
            part = counted(cycle, data.jobs[b], line.length[b], setup)
            self.model.add(self.counts[b][n] >= part).only_enforce_if(used)
            self.model.add(self.counts[b][n] >= before + part).only_enforce_if(
                used, *(~one for one in self.chosen[b][n:])
            )
        return setup, self._of_chosen(b, "duration")


class _Model(HintedModel):
    def __init__(self, data, start):
        self.model, self.data, self.times = cp_model.CpModel(), data, data.timed(start)
        self.real = [self.number(0, 10**7, self.times[node][2]) for node in data.nodes]
        most = max(1, round((_MOST_ARCS / data.count / (2 * _LEAST_REACH)) ** 0.5))
        choices = data.choices(self.times, most)
        reach = max(_LEAST_REACH, min(_MOST_ARCS, _MOST_ARCS_A_LINE * len(choices)) // (2 * sum(map(len, choices))))
        self.runs = [{n: run for n in nodes if (run := self._option(m, n))} for m, nodes in enumerate(choices)]
        self.costs = []
        for line, runs, order in zip(data.lines, self.runs, start, strict=True):
            self._sequence(line, runs, order, reach)
            keep_classes(self.model, data, runs)
        late, running = (
            [],
            [job.skip_cost is None or self.flag(self.times[n][0] is not None) for n, job in enumerate(data.jobs)],
        )
        for node, job in enumerate(data.jobs):
            skipped = [] if job.skip_cost is None else [~running[node]]
            self.model.add_exactly_one([*(runs[node][0] for runs in self.runs if node in runs), *skipped])
            late.append(self.number(0, 10**7, max(0, self.times[node][2] - job.due)))
            self.model.add(late[node] >= self.real[node] - job.due)
        self.costs += plant_costs.earliness(self.model, data, self.real, running, self.times)
        self.costs += plant_costs.skips(self.model, data, running)
        tardiness = cp_model.LinearExpr.weighted_sum(late, [job.weight for job in data.jobs])
        self.model.minimize(tardiness + cp_model.LinearExpr.sum(self.costs))

    def _option(self, m, node):
        """A job on a line, unless its window there is empty. Its real end adds the breaks that it has passed."""
        model, data, line, (home, hinted, real) = self.model, self.data, self.data.lines[m], self.times[node]
        length, about, job = line.length[node], line.working(real), data.jobs[node]
        low = max(max(line.start, line.working(job.release)) + length, about - _WINDOW)
        high = min(about + _WINDOW, max(data.latest_end(line, node), hinted if home == m else 0))
        if low > high:
            return None
        hint = hinted if home == m else low
        present, end = self.flag(home == m), self.number(low, high, hint)
        down = line.real_end(low) - low
        for cut, (closes, opens) in zip(line.cuts, line.breaks, strict=True):
            if low <= cut < high:
                is_past = self.flag(hint > cut)
                model.add(end >= cut + (length if job.unbroken else 1)).only_enforce_if(is_past)
                model.add(end <= cut).only_enforce_if(~is_past)
                down += (opens - closes) * is_past
        model.add(self.real[node] == end + down).only_enforce_if(present)
        for earlier in data.after[node]:
            model.add(self.real[node] - length >= self.real[earlier]).only_enforce_if(present)
        return present, end - length, end, hinted if home == m else None

    def _sequence(self, line, runs, order, reach):
        """The arcs join jobs that are near in the hinted plan's time; `runs` is in that order."""
        model, data, nodes, depot = self.model, self.data, list(runs), self.data.count
        hinted = set(pairwise([depot, *order, depot]))
        pairs = near_pairs(nodes, reach, depot)
        arcs = {(node, node): ~present for node, (present, *_) in runs.items()}
        if all(data.jobs[node].skip_cost is not None for node in order):
            pairs.add((depot, depot))
        cleanings = _Cleanings(self, line, nodes, order) if line.cycles else None
        for a, b in sorted(pairs | hinted):
            if depot not in (a, b) and (b in data.after[a] or 0 < data.jobs[b].priority < data.jobs[a].priority):
                continue
            arcs[a, b] = used = self.flag((a, b) in hinted)
            if b != depot:
                now, family = (line.start, line.family) if a == depot else (runs[a][2], data.family[a])
                setup, stop = (
                    cleanings.between(a, b, family, used) if cleanings else (line.setup[family][data.family[b]], 0)
                )
                model.add(runs[b][1] >= now + stop + setup).only_enforce_if(used)
                if line.needs_job and (cleanings or setup):
                    model.add(runs[b][1] >= line.working(data.jobs[b].release) + setup).only_enforce_if(used)
        model.add_circuit([(a, b, used) for (a, b), used in arcs.items()])
        self.costs += plant_costs.changeovers(model, data, line, arcs, hinted)
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(start, line.length[node], present, "")
            for node, (present, start, *_) in runs.items()
        )

    def read(self, value):
        return [sorted((n for n in runs if value(runs[n][0])), key=lambda n: value(self.real[n])) for runs in self.runs]


def solve(data, run):
    """Whether it proved its plan, and its bound: neither, since the model is not exact."""
    if any(len(rules.cleanings) > 1 for rules in plant_of(data.problem)):  # a single one is spread
        data = PlantData(data.problem, places_cleanings=True)
    built = _Model(data, run.start)
    return search(built.model, run, built.read)
