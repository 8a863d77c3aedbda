"""PyVRP (Wouda, Lan and Kool, 2024), as one vehicle's tour with time windows. It is a heuristic, and proves nothing."""

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime


def takes(data):
    """It has no precedences, except that a last job can be the depot at which the vehicle ends."""
    return data.kind == "tour" and not any(job.after for job in data.jobs)


class _Reporter(pyvrp.IteratedLocalSearchCallbacks):
    def __init__(self, report):
        self._report = report

    def on_best(self, best):
        self._report(best)


def _windows(data, node):
    return {"tw_early": data.release[node]} | ({} if data.deadline[node] is None else {"tw_late": data.deadline[node]})


def solve(data, run):
    """Its search has one thread. A job's window is on its end, so its length is a part of the travel to it."""
    last = [node for node in data.nodes if data.before[:, node].sum() == data.count - 1]
    clients = [node for node in data.nodes if node not in last]
    nodes = [data.count, *(last or [data.count]), *clients]
    distances = np.array(data.setup)[np.ix_(nodes, nodes)]
    np.fill_diagonal(distances, 0)
    durations = distances + np.array([*data.length, 0])[nodes]
    np.fill_diagonal(durations, 0)
    has_windows = any(data.release) or any(limit is not None for limit in data.deadline)
    deadline = data.deadline[last[0]] if last else None
    model = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in nodes],
        clients=[pyvrp.Client(place, **_windows(data, node)) for place, node in enumerate(clients, 2)],
        depots=[pyvrp.Depot(0), pyvrp.Depot(1)],
        vehicle_types=[pyvrp.VehicleType(end_depot=1, **({} if deadline is None else {"tw_late": deadline}))],
        distance_matrices=[distances],
        duration_matrices=[durations * has_windows],
    )

    def report(solution):
        if solution.is_feasible():
            run.found([*(clients[visit.idx] for visit in solution.routes()[0] if visit.is_client()), *last])

    start = pyvrp.Solution(model, [[clients.index(node) for node in run.start if node not in last]])
    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=_Reporter(report)))
    stop = MaxRuntime(max(0.01, run.left))
    pyvrp.solve(model, stop, run.seed, collect_stats=False, params=params, initial_solution=start)
    return False, None
