"""One solver on one instance. The kind `lines` needs only the library's public names, so it runs on any release."""

import importlib
import time
from contextlib import contextmanager
from functools import partial

import runorder
from benchmarks.peers import line_data

PEERS = {"CP-SAT": "cpsat", "DIDPPy": "didp", "PyJobShop": "jobshop", "PyVRP": "vrp", "rules": None}
_PEERS_OF_KIND = {
    "plant": {"CP-SAT": "plant_cpsat", "PyJobShop": "plant_jobshop", "rules": None},
    "shop": {"CP-SAT": "shop_cpsat", "PyJobShop": "shop_jobshop", "rules": None},
    "lines": {"Timefold": "timefold"},
}
_MOST_RETIMED = 40
_MOST_WARM_UP = 1


def first_level(value):
    return value[0] if isinstance(value, list) else value


def _module(name):
    return importlib.import_module(f"benchmarks.peers.{name}")


def _reading(kind):
    """What makes the data that this kind's models are written on, and what gives its dispatch rules' orders."""
    if kind == "lines":
        return line_data.LineData, lambda _: ()  # Timefold dispatches for itself
    if kind == "plant":
        return _module("plant_data").PlantData, _module("plant_rules").orders
    if kind == "shop":
        return _module("shop_data").ShopData, _module("shop_rules").orders
    return partial(_module("data").Data, kind), _module("rules").orders


class PeerRun:
    """A peer's clock, which runs from the moment that it has the problem, and the orders that it finds."""

    def __init__(self, problem, kind, seconds, workers, seed):
        read, dispatch = _reading(kind)
        self._started, self.seconds, self.workers, self.seed = time.monotonic(), seconds, workers, seed
        self.data, self.orders = read(problem), []
        for order in dispatch(self.data):
            self.found(order)
        self._rules = len(self.orders)
        cost = self.data.rough_cost if kind in ("plant", "shop") else self._rough_cost
        self.start = min((order for _, order in self.orders), key=cost, default=None)

    def _rough_cost(self, order):
        data, ends = self.data, self.data.ends(order)
        overrun = sum(max(0, ends[n] - limit) for n, limit in enumerate(data.deadline) if limit is not None)
        late = [ends[node] - due for node, due in enumerate(data.due) if due is not None]
        if data.kind in ("tardiness", "week"):
            return overrun, sum(weight * max(0, by) for weight, by in zip(data.weight, late, strict=True))
        return overrun, max(late or ends.values())

    @property
    def elapsed(self):
        return time.monotonic() - self._started

    @property
    def left(self):
        return self.seconds - self.elapsed

    @contextmanager
    def off_the_clock(self):
        paused = time.monotonic()
        yield
        self._started += time.monotonic() - paused

    def found(self, order, at=None):
        self.orders.append((self.elapsed if at is None else at, order))

    def retimed(self):
        """Each improvement, and the last one's ids. Our referee places the stops and operations, off the clock."""
        later, points, best = self.orders[self._rules :], [], None
        for seconds, order in [*self.orders[: self._rules], *later[:: -(len(later) // _MOST_RETIMED + 1)][::-1]]:
            ids = self.data.ids(order)
            verdict = runorder.check(self.data.problem, ids)
            if verdict and (not points or first_level(verdict.objective) < points[-1][1]):
                points.append((seconds, first_level(verdict.objective)))
                best = ids
        return points, best


def _ours(problem, kind, seconds, workers, seed):
    # As the peers' imports are, loading is off the clock.
    importlib.import_module("ortools.sat.python.cp_model")
    warm_up = min(_MOST_WARM_UP, seconds) if kind == "lines" else 0
    runorder.solve(problem, time_limit=warm_up, workers=workers, seed=seed + 1)
    reports, points, order, started = [], [], {}, time.monotonic()

    def note(progress):
        reports.append((progress.elapsed, time.monotonic() - started))
        if (value := first_level(progress.objective)) is not None and (not points or value < points[-1][1]):
            points.append((progress.elapsed, value))

    plan = runorder.solve(problem, time_limit=seconds, workers=workers, seed=seed, on_progress=note)
    assert plan.objective is None or (runorder.check(problem, plan) and points[-1][1] == first_level(plan.objective))
    for step in plan.steps:
        if step.kind == "job":
            order.setdefault(step.machine, []).append(step.job)
    wall = time.monotonic() - started
    taken, wall = reports[-1] if reports else (wall, wall)  # an infeasible problem may report nothing
    run = {"trace": points, "proven": plan.status == "optimal", "bound": first_level(plan.bound), "seconds": taken}
    if kind == "shop":
        return run | {"objective": plan.objective}
    return run | ({"order": order, "loading": wall - taken} if kind == "lines" else {})


def measure(task):
    """The trace of (seconds, value), whether its end is proven, the bound and the time. None: it doesn't apply.

    The kind `lines` also has the best `order`, and for runorder the seconds of `loading` that its clock left out.
    The kind `shop` also has the whole `objective`.
    """
    solver, kind, load, seconds, workers, seed = task
    problem = load()
    if solver == "runorder":
        return _ours(problem, kind, seconds, workers, seed)
    modules = _PEERS_OF_KIND.get(kind, PEERS)
    if solver not in modules or (kind == "lines" and line_data.lacking(problem)):
        return None
    peer = modules[solver] and _module(modules[solver])
    run = PeerRun(problem, kind, seconds, workers, seed)
    if not getattr(peer, "takes", lambda _: True)(run.data):
        return None
    is_proven, bound = peer.solve(run.data, run) if peer else (False, None)
    taken, is_exact = run.elapsed, kind not in ("week", "plant", "shop", "lines")
    trace, order = run.retimed()
    result = {"trace": trace, "proven": is_proven and is_exact, "bound": bound if is_exact else None, "seconds": taken}
    if kind == "shop":
        return result | {"objective": order and runorder.check(problem, order).objective}
    return result | ({"order": order} if kind == "lines" else {})
