"""One solver on one instance, in a process of its own."""

import importlib
import time

import runorder
from benchmarks.peers import plant_rules, rules
from benchmarks.peers.data import Data
from benchmarks.peers.plant_data import PlantData
from runorder.engine.jit import COMPILER

PEERS = {"CP-SAT": "cpsat", "DIDPPy": "didp", "PyJobShop": "jobshop", "PyVRP": "vrp", "rules": None}
_PLANT_PEERS = {"CP-SAT": "plant_cpsat", "PyJobShop": "plant_jobshop", "rules": None}
_MOST_RETIMED = 40


def first_level(value):
    return value[0] if isinstance(value, list) else value


class PeerRun:
    """A peer's clock, which runs from the moment that it has the problem, and the orders that it finds."""

    def __init__(self, problem, kind, seconds, workers, seed):
        self._started, self._seconds, self.workers, self.seed = time.monotonic(), seconds, workers, seed
        is_plant = kind == "plant"
        self.data, self.orders = PlantData(problem) if is_plant else Data(kind, problem), []
        for order in (plant_rules if is_plant else rules).orders(self.data):
            self.found(order)
        self._rules = len(self.orders)
        cost = self.data.rough_cost if is_plant else self._rough_cost
        self.start = min((order for _, order in self.orders), key=cost)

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
        return self._seconds - self.elapsed

    def found(self, order):
        self.orders.append((self.elapsed, order))

    def trace(self):
        """Each improvement, by our referee. It places the stops and operations at their best, off the peer's clock."""
        later, points = self.orders[self._rules :], []
        for seconds, order in [*self.orders[: self._rules], *later[:: -(len(later) // _MOST_RETIMED + 1)][::-1]]:
            verdict = runorder.check(self.data.problem, self.data.ids(order))
            if verdict and (not points or first_level(verdict.objective) < points[-1][1]):
                points.append((seconds, first_level(verdict.objective)))
        return points


def _ours(problem, seconds, workers, seed):
    # As the peers' imports are, loading is off the clock.
    importlib.import_module("runorder.solver.exact.circuits.cp_sat")
    runorder.solve(problem, time_limit=0)
    points, started = [], COMPILER.now()

    def note(progress):
        if (value := first_level(progress.objective)) is not None and (not points or value < points[-1][1]):
            points.append((COMPILER.now() - started, value))

    plan = runorder.solve(problem, time_limit=seconds, workers=workers, seed=seed, on_progress=note)
    taken = COMPILER.now() - started
    assert plan.objective is None or runorder.check(problem, plan)
    return {"trace": points, "proven": plan.status == "optimal", "bound": first_level(plan.bound), "seconds": taken}


def measure(task):
    """The trace of (seconds, value), whether its end is proven, the bound and the time. None: it doesn't apply."""
    solver, kind, load, seconds, workers, seed = task
    problem = load()
    if solver == "runorder":
        return _ours(problem, seconds, workers, seed)
    modules = _PLANT_PEERS if kind == "plant" else PEERS
    if solver not in modules:
        return None
    peer = modules[solver] and importlib.import_module(f"benchmarks.peers.{modules[solver]}")
    run = PeerRun(problem, kind, seconds, workers, seed)
    if not getattr(peer, "takes", lambda _: True)(run.data):
        return None
    is_proven, bound = peer.solve(run.data, run) if peer else (False, None)
    taken, is_exact = run.elapsed, kind not in ("week", "plant")
    return {
        "trace": run.trace(),
        "proven": is_proven and is_exact,
        "bound": bound if is_exact else None,
        "seconds": taken,
    }
