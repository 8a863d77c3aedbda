"""The shortest-path program of section 4. Constraints are named by the paper's equation numbers."""

from collections import defaultdict
from itertools import product

from ortools.math_opt.python.mathopt import Variable, fast_sum

from runorder.model.problem import Problem
from runorder.papers.method import Options
from runorder.papers.operations.instance import Instance, Order, split_by_sharing
from runorder.papers.program import Formulation, Values, new_model
from runorder.timing.timeline import Entry

Node = tuple[int, int, int]  # position, job, last operation
_SOURCE, _SINK = (-1, -1, -1), (-2, -1, -1)


def arc_cost(held: int, order: Order, last: int) -> int:
    """Return a job's time when the machine holds the tool `held` and the job ends with the operation `last`.

    The held tool's setup is saved by running it first, unless it must be last in a job of several operations.
    """
    can_save = held != last or len(order.setups) == 1
    return order.total - can_save * order.setups.get(held, 0)


def formulate(problem: Problem, options: Options) -> Formulation:
    """Build the network flow model. By Property 2, the jobs of J' run first and are left out of it."""
    instance = Instance(problem)
    disjoint, orders = split_by_sharing(instance.orders) if options["reduce"] else ([], instance.orders)
    endings = [(job, last) for job, order in enumerate(orders) for last in order.setups]
    model = new_model("operations_network", len(orders) * len(endings) ** 2)
    costs = {(_SOURCE, (0, *ending)): orders[ending[0]].total for ending in endings}
    for position, (job, held), (other, last) in product(range(1, len(orders)), endings, endings):
        if job != other:
            costs[(position - 1, job, held), (position, other, last)] = arc_cost(held, orders[other], last)
    costs |= {((len(orders) - 1, *ending), _SINK): 0 for ending in endings}

    flow = {arc: model.add_binary_variable(name=f"x_{number}") for number, arc in enumerate(costs)}
    model.minimize(fast_sum(cost * flow[arc] for arc, cost in costs.items()))
    leaving: dict[Node, list[Variable]] = defaultdict(list)
    entering: dict[Node, list[Variable]] = defaultdict(list)
    for (tail, head), x in flow.items():
        leaving[tail].append(x)
        entering[head].append(x)
    for number, node in enumerate(leaving | entering):
        supply = (node == _SOURCE) - (node == _SINK)
        model.add_linear_constraint(fast_sum(leaving[node]) - fast_sum(entering[node]) == supply, name=f"c2_{number}")
    for job, order in enumerate(orders):
        nodes = product(range(len(orders)), [job], order.setups)
        model.add_linear_constraint(fast_sum(x for node in nodes for x in entering[node]) <= 1, name=f"c3_{job}")

    def decode(values: Values) -> list[Entry]:
        path = [arc for arc, x in flow.items() if values[x] > 0.5 and arc[1] != _SINK]
        return [
            *map(instance.entry, disjoint),
            *(instance.entry(orders[job], held if held != last else None, last) for (*_, held), (_, job, last) in path),
        ]

    offset = instance.unit * sum(order.total for order in disjoint)
    return Formulation(model, decode, instance.unit, offset, details={"removed": len(disjoint)})
