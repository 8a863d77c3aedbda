"""The MILP of section 5. Constraints are named by the paper's equation numbers."""

from collections import defaultdict
from itertools import product

from ortools.math_opt.python.mathopt import LinearBase, fast_sum

from runorder.model.problem import Problem
from runorder.papers.method import Options
from runorder.papers.operations.instance import Instance, three_parts
from runorder.papers.operations.total_times import shortest_first
from runorder.papers.program import Formulation, Values, new_model
from runorder.timing.timeline import Entry


def formulate(problem: Problem, options: Options) -> Formulation:
    """Build the position-indexed model. By Property 3, the jobs of B' and A' are left out of it.

    Its positional weights still count the jobs of A', which the modelled jobs delay.
    """
    instance = Instance(problem)
    head, orders, tail = three_parts(instance.orders) if options["reduce"] else ([], instance.orders, [])
    jobs = positions = range(len(orders))
    pairs = [(k, j) for j in jobs for k in orders[j].setups]
    model = new_model("operations_milp", len(orders) * len(pairs) ** 2)
    add = model.add_linear_constraint
    at = {(j, i): model.add_binary_variable(name=f"X_{j}_{i}") for j, i in product(jobs, positions)}
    first = {(k, j, i): model.add_binary_variable(name=f"F_{k}_{j}_{i}") for k, j in pairs for i in positions}
    last = {(k, j, i): model.add_binary_variable(name=f"L_{k}_{j}_{i}") for k, j in pairs for i in positions}
    realised = {(j, i): model.add_variable(lb=0, ub=orders[j].total, name=f"RT_{j}_{i}") for j, i in at}

    ends = len(orders) + len(tail)
    total = fast_sum((ends - i) * time for (_, i), time in realised.items())
    model.minimize(total)
    for i in positions:
        add(fast_sum(at[j, i] for j in jobs) == 1, name=f"c6_{i}")
        add(fast_sum(at[i, place] for place in positions) == 1, name=f"c7_{i}")
        add(fast_sum(first[k, j, i] for k, j in pairs) == 1, name=f"c8_{i}")
        add(fast_sum(last[k, j, i] for k, j in pairs) == 1, name=f"c9_{i}")
    for k, j, i in first:
        add(first[k, j, i] <= at[j, i], name=f"c10_{k}_{j}_{i}")
        add(last[k, j, i] <= at[j, i], name=f"c11_{k}_{j}_{i}")
        if len(orders[j].setups) > 1:
            add(first[k, j, i] + last[k, j, i] <= 1, name=f"c13_{k}_{j}_{i}")
    changes: dict[tuple[int, int], list[LinearBase]] = defaultdict(list)
    for i, (h, before), (k, j) in product(positions[1:], pairs, pairs):
        if before != j and h != k:
            index = f"{h}_{before}_{k}_{j}_{i - 1}"
            change = model.add_binary_variable(name=f"Y_{index}")
            add(last[h, before, i - 1] + first[k, j, i] - 1 <= change, name=f"c12_{index}")
            changes[j, i].append(orders[j].setups[k] * change)
    for (j, i), time in realised.items():
        saved = fast_sum(setup * first[k, j, i] for k, setup in orders[j].setups.items() if i)
        add(time >= orders[j].total * at[j, i] - saved + fast_sum(changes[j, i]), name=f"c{15 if i else 14}_{j}_{i}")
    if orders and options["lb"]:
        add(total >= shortest_first((order.least for order in orders), ends), name="LB")
    if orders and options["ub"]:
        add(total <= shortest_first((order.total for order in orders), ends), name="UB")

    def decode(values: Values) -> list[Entry]:
        opening = {i: (k, j) for (k, j, i), chosen in first.items() if values[chosen] > 0.5}
        closing = {i: k for (k, _, i), chosen in last.items() if values[chosen] > 0.5}
        middle = (instance.entry(orders[opening[i][1]], opening[i][0], closing[i]) for i in positions)
        return [*map(instance.entry, head), *middle, *map(instance.entry, tail)]

    outside = shortest_first((order.total for order in head), len(instance.orders))
    outside += shortest_first((order.total for order in tail), len(tail))
    removed = {"removed": len(head) + len(tail)}
    return Formulation(model, decode, instance.unit, instance.unit * outside, details=removed)
