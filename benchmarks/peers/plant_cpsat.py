"""CP-SAT on several lines: optional intervals and a circuit for each, in its working time, hinted by the best rule."""

from itertools import pairwise

from ortools.sat.python import cp_model

_MOST_ARCS = 2500  # larger models improve more slowly
_LEAST_REACH = 3  # places in the hinted order that an arc may span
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
    solver.parameters.use_lns_only = True
    if solver.solve(model, Listener()) in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise AssertionError("the model refuses its own hint")
    return False, None


class _Model:
    def __init__(self, data, start):
        self.model, self.data, self.times = cp_model.CpModel(), data, data.timed(start)
        self.real = [self._number(0, 10**7, self.times[node][2]) for node in data.nodes]
        most = max(1, round((_MOST_ARCS / data.count / (2 * _LEAST_REACH)) ** 0.5))
        choices = data.choices(self.times, most)
        reach = max(_LEAST_REACH, _MOST_ARCS // (2 * sum(map(len, choices))))
        self.runs = [{n: run for n in nodes if (run := self._option(m, n))} for m, nodes in enumerate(choices)]
        for line, runs, order in zip(data.lines, self.runs, start, strict=True):
            self._sequence(line, runs, order, reach)
            keep_classes(self.model, data, runs)
        late = []
        for node, job in enumerate(data.jobs):
            self.model.add_exactly_one(runs[node][0] for runs in self.runs if node in runs)
            late.append(self._number(0, 10**7, max(0, self.times[node][2] - job.due)))
            self.model.add(late[node] >= self.real[node] - job.due)
        self.model.minimize(cp_model.LinearExpr.weighted_sum(late, [job.weight for job in data.jobs]))

    def _number(self, low, high, hint):
        number = self.model.new_int_var(low, high, "")
        self.model.add_hint(number, hint)
        return number

    def _flag(self, hint):
        flag = self.model.new_bool_var("")
        self.model.add_hint(flag, hint)
        return flag

    def _option(self, m, node):
        """A job on a line, unless its window there is empty. Its real end adds the breaks that it has passed."""
        model, data, line, (home, hinted, real) = self.model, self.data, self.data.lines[m], self.times[node]
        length, about, job = line.length[node], line.working(real), data.jobs[node]
        low = max(max(line.start, line.working(job.release)) + length, about - _WINDOW)
        high = min(about + _WINDOW, max(data.latest_end(line, node), hinted if home == m else 0))
        if low > high:
            return None
        hint = hinted if home == m else low
        present, end = self._flag(home == m), self._number(low, high, hint)
        down = line.real_end(low) - low
        for cut, (closes, opens) in zip(line.cuts, line.breaks, strict=True):
            if low <= cut < high:
                is_past = self._flag(hint > cut)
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
        pairs = {(a, b) for n, a in enumerate(nodes) for b in nodes[max(0, n - reach) : n + reach + 1] if a != b}
        pairs |= {(depot, b) for b in nodes[: 2 * reach]} | {(a, depot) for a in nodes[-2 * reach :]}
        arcs = [(node, node, ~present) for node, (present, *_) in runs.items()]
        for a, b in sorted(pairs | hinted):
            if depot not in (a, b) and (b in data.after[a] or 0 < data.jobs[b].priority < data.jobs[a].priority):
                continue
            arcs.append((a, b, used := self._flag((a, b) in hinted)))
            if b != depot:
                now, family = (line.start, line.family) if a == depot else (runs[a][2], data.family[a])
                setup = line.setup[family][data.family[b]]
                model.add(runs[b][1] >= now + setup).only_enforce_if(used)
                if line.needs_job and setup:
                    model.add(runs[b][1] >= line.working(data.jobs[b].release) + setup).only_enforce_if(used)
        model.add_circuit(arcs)
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(start, line.length[node], present, "")
            for node, (present, start, *_) in runs.items()
        )

    def read(self, value):
        return [sorted((n for n in runs if value(runs[n][0])), key=lambda n: value(self.real[n])) for runs in self.runs]


def solve(data, run):
    """Whether it proved its plan, and its bound: neither, since the model is not exact."""
    built = _Model(data, run.start)
    return search(built.model, run, built.read)
