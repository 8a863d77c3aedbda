"""One peer on one instance."""

import importlib
import importlib.util
import time
from contextlib import contextmanager
from functools import partial

import loky

import runorder
from benchmarks.peers import line_data, timefold

_ANY = {"CP-SAT": "cpsat", "DIDPPy": "didp"}
# By kind of problem, the peers that have a model of it, and the module of each.
MODELS = {
    **dict.fromkeys(("activity", "operations", "cleaning"), _ANY),
    **dict.fromkeys(("priorities", "lateness", "tardiness", "week"), _ANY | {"PyJobShop": "jobshop"}),
    "tour": _ANY | {"PyJobShop": "jobshop", "PyVRP": "vrp"},
    "plant": {"Timefold": "timefold", "PyJobShop": "plant_jobshop", "CP-SAT": "plant_cpsat"},
    "shop": {"CP-SAT": "shop_cpsat", "PyJobShop": "shop_jobshop"},
}
_PACKAGES = {"CP-SAT": "ortools", "DIDPPy": "didppy", "PyJobShop": "pyjobshop", "PyVRP": "pyvrp"}
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_MOST_RETIMED = 40


def first_level(value):
    return value[0] if isinstance(value, list) else value


def missing(peer):
    """A sentence that says what to install, or None."""
    if peer == "Timefold":
        return timefold.missing()
    return None if importlib.util.find_spec(_PACKAGES[peer]) else f'{peer} is missing (pip install ".[peers]").'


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
        """Each improvement. Our referee places the stops and operations, off the clock."""
        later, points = self.orders[self._rules :], []
        for seconds, order in [*self.orders[: self._rules], *later[:: -(len(later) // _MOST_RETIMED + 1)][::-1]]:
            verdict = runorder.check(self.data.problem, self.data.ids(order))
            if verdict and (not points or first_level(verdict.objective) < points[-1][1]):
                points.append((seconds, first_level(verdict.objective)))
        return points


def measure(solver, kind, load, seconds, workers, seed):
    """The trace of (seconds, value), whether its end is proven, the bound and the time. None: it doesn't apply."""
    problem, peer = load(), _module(MODELS[kind][solver])
    if solver == "Timefold" and line_data.lacking(problem):
        return None
    run = PeerRun(problem, "lines" if solver == "Timefold" else kind, seconds, workers, seed)
    if not getattr(peer, "takes", lambda _: True)(run.data):
        return None
    is_proven, bound = peer.solve(run.data, run)
    taken, is_exact = run.elapsed, kind not in ("week", "plant", "shop")
    claims = {"proven": is_proven and is_exact, "bound": bound if is_exact else None}
    return {"trace": run.retimed(), **claims, "seconds": taken}


def measure_alone(*task):
    """In a fresh process, so that no solver pays for another's memory."""
    pool = loky.ProcessPoolExecutor(1, env=_ONE_THREAD)
    try:
        return pool.submit(measure, *task).result()
    finally:
        pool.shutdown(kill_workers=True)
