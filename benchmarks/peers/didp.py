"""DIDPPy's complete anytime beam search (Kuroiwa and Beck, 2023), with dual bounds and dominance for each problem.

A transition is named by its node. Each function fills in the model, and returns how to read an order from those.
"""

from functools import reduce
from itertools import accumulate

import didppy as dp
import numpy as np

from runorder.model.numbers import exact


def _left(model, data):
    """The set of nodes that haven't run, and a maker of constant sets."""
    nodes = model.add_object_type(data.count + 1)
    left = model.add_set_var(nodes, list(data.nodes))
    return nodes, left, lambda members: model.create_set_const(nodes, [int(member) for member in members])


def _add(model, node, cost, effects, conditions, combine=lambda cost, rest: cost + rest):
    transition = dp.Transition(str(node), combine(cost, dp.IntExpr.state_cost()), conditions, effects)
    model.add_transition(transition)


def _balanced(combine, terms):
    """A deep expression would overflow the library's stack."""
    while len(terms) > 1:
        terms = [reduce(combine, terms[n : n + 2]) for n in range(0, len(terms), 2)]
    return terms[0]


def _sum(terms):
    return _balanced(lambda a, b: a + b, list(terms))


def _sequence(model, data, is_timed):
    """The state of a walk through the nodes, and for each node its end, its effects and its conditions."""
    nodes, left, constant = _left(model, data)
    last, setup = model.add_element_var(nodes, data.count), model.add_int_table(data.setup)
    now = model.add_int_resource_var(0, less_is_better=True) if is_timed else None
    nearest = np.where(np.eye(data.count + 1, dtype=bool), 10**9, data.setup).min(axis=0).tolist()
    steps = []
    for node in data.nodes:
        # A family's jobs have the same row of setups, so one of them stands for all.
        alike = next(other for other in data.nodes if data.setup[other] is data.setup[node])
        effects, end = [(left, left.remove(node)), (last, alike)], None
        conditions = [left.contains(node), (left & constant(np.flatnonzero(data.before[:, node]))).is_empty()]
        if is_timed:
            end = dp.max(now + setup[last, node], data.release[node]) + data.length[node]
            effects.append((now, end))
        if (deadline := data.deadline[node]) is not None:
            conditions.append(end <= deadline)
            model.add_state_constr(~left.contains(node) | (now + nearest[node] + data.length[node] <= deadline))
        steps.append((node, end, effects, conditions))
    return left, last, now, setup, constant, steps


def tour(model, data):
    left, last, _, setup, _, steps = _sequence(model, data, data.deadline[0] is not None)
    for node, _, effects, conditions in steps:
        _add(model, node, setup[last, node], effects, conditions)
    model.add_base_case([left.is_empty()], setup[last, data.count])
    everyone = range(data.count + 1)
    times = np.array([[data.setup[a][b] if data.may_follow(a, b) else 10**6 for b in everyone] for a in everyone])
    for least in (times.min(axis=0), times.min(axis=1)):
        model.add_dual_bound(model.add_int_table(least.tolist())[left])
    return list


def tardiness(model, data):
    if not data.has_setups:  # from the back, where the cost is, so that the beam is guided by it
        _, left, constant = _left(model, data)
        end = model.add_int_var(sum(data.length))
        for node in data.nodes:
            conditions = [left.contains(node), (left & constant(np.flatnonzero(data.before[node]))).is_empty()]
            effects = [(left, left.remove(node)), (end, end - data.length[node])]
            _add(model, node, data.weight[node] * dp.max(0, end - data.due[node]), effects, conditions)
        model.add_base_case([left.is_empty()])
        model.add_dual_bound(0)
        if data.count <= 300:
            model.add_dual_bound(dp.max(0, _weighted_ends(model, data, left, constant, 0)))
        return lambda nodes: nodes[::-1]
    left, _, now, _, constant, steps = _sequence(model, data, True)
    for node, end, effects, conditions in steps:
        _add(model, node, data.weight[node] * dp.max(0, end - data.due[node]), effects, conditions)
    model.add_base_case([left.is_empty()])
    late = (
        left.contains(j).if_then_else(data.weight[j] * dp.max(0, now + data.length[j] - data.due[j]), 0)
        for j in data.nodes
    )
    model.add_dual_bound(_sum(late))
    if data.count <= 300:
        model.add_dual_bound(_weighted_ends(model, data, left, constant, now))
    return list


def _weighted_ends(model, data, left, constant, now):
    """Tardiness is at least lateness, whose weighted sum is least in WSPT order."""
    order = sorted(data.nodes, key=lambda node: data.length[node] / max(data.weight[node], 1e-9))
    lengths = model.add_int_table([*data.length, 0])
    ends = ((node, now + lengths[left & constant(order[: place + 1])]) for place, node in enumerate(order))
    return _sum(left.contains(j).if_then_else(data.weight[j] * (end - data.due[j]), 0) for j, end in ends)


def lateness(model, data):
    left, _, now, _, constant, steps = _sequence(model, data, True)
    entries, lengths = data.setup[data.count][:-1], model.add_int_table([*data.length, 0])
    done_by = model.add_int_table([*(r + p for r, p in zip(data.release, data.length, strict=True)), 0])
    another_ends = dp.max(now + max(entries) + max(data.length), done_by.min(left))
    for node, end, effects, conditions in steps:
        is_active = another_ends + entries[node] > data.release[node]
        _add(model, node, end - data.due[node] + data.horizon, effects, [*conditions, is_active], dp.max)
    model.add_base_case([left.is_empty()])
    order = sorted(data.nodes, key=data.due.__getitem__)
    sets = ((node, lengths[left & constant(order[: place + 1])]) for place, node in enumerate(order))
    bounds = [left.contains(j).if_then_else(now + work - data.due[j] + data.horizon, 0) for j, work in sets]
    model.add_dual_bound(_balanced(dp.max, bounds))
    return list


def activity(model, data):
    """Jobs come in WSPT order. Less work before the stop, and less weight after it, are both better."""
    rule, order = data.problem.weight_activity, sorted(data.nodes, key=lambda j: data.length[j] / data.weight[j])
    light, heavy = exact(rule.factor).as_integer_ratio()
    p, w = ([values[node] for node in order] for values in (data.length, data.weight))
    ends = list(accumulate(p))
    place = model.add_element_var(model.add_object_type(data.count + 1), 0)
    work, weight = (model.add_int_resource_var(0, less_is_better=True) for _ in range(2))
    length, worth, end = (model.add_int_table([*values, 0])[place] for values in (p, w, ends))
    first = heavy * worth * (work + length) + light * length * weight
    _add(model, 0, first, [(place, place + 1), (work, work + length)], [])
    _add(model, 1, light * worth * (end + rule.duration), [(place, place + 1), (weight, weight + worth)], [])
    model.add_base_case([place == data.count])
    # Each of the rest costs its WSPT end at the lower weight. On top of that it waits for the stop, or it pays its
    # full weight for the work before it and jumps the jobs after the stop, all of which have a better ratio.
    rest = ([sum(w[k] * ends[k] for k in range(j, data.count)) for j in data.nodes], [sum(w[j:]) for j in data.nodes])
    in_order, weight_left = (model.add_int_table([*values, 0])[place] for values in rest)
    jumped = length * weight // dp.max(1, worth) - (end - length - work)
    extra = dp.min(light * rule.duration, (heavy - light) * work + light * dp.max(0, jumped))
    model.add_dual_bound(light * in_order + weight_left * extra)
    return lambda sides: [order[n] for _, n in sorted((side, n) for n, side in enumerate(sides))]


def operations(model, data):
    (_, left, constant), table = _left(model, data), data.problem.operations
    tools = [*table, None]
    held, none = model.add_element_var(model.add_object_type(len(tools)), len(table)), dp.ElementExpr(len(table))
    users = {tool: [node for node, job in enumerate(data.jobs) if tool in job.operations] for tool in table}
    for node, job in enumerate(data.jobs):
        for last in job.operations:
            may_start = [tool in job.operations and (tool != last or len(job.operations) == 1) for tool in tools]
            times = [
                data.length[node] - (table[t].setup if may else 0) for t, may in zip(tools, may_start, strict=True)
            ]
            is_spent = (left & constant(set(users[last]) - {node})).is_empty()
            effects = [(left, left.remove(node)), (held, is_spent.if_then_else(none, tools.index(last)))]
            # Ending on a tool that no other job needs is worth a try only once.
            is_new = ~is_spent | (held == tools.index(job.operations[0])) if last != job.operations[0] else None
            conditions = [left.contains(node), *([] if is_new is None else [is_new])]
            _add(model, node, left.len() * model.add_int_table(times)[held], effects, conditions)
    model.add_base_case([left.is_empty()])
    spared = [max(table[tool].setup * (len(users[tool]) > 1) for tool in job.operations) for job in data.jobs]
    least = [length - setup for length, setup in zip(data.length, spared, strict=True)]
    order = sorted(data.nodes, key=least.__getitem__)
    terms = (
        left.contains(j).if_then_else(least[j] * (left & constant(order[n:])).len(), 0) for n, j in enumerate(order)
    )
    model.add_dual_bound(_sum(terms))
    return list


def cleaning(model, data):
    (_, left, constant), rule, count = _left(model, data), data.problem.cleaning, data.count
    dirt, done = model.add_int_resource_var(0, less_is_better=True), count - left.len()
    for node, job in enumerate(data.jobs):
        runs, pairs = (left, left.remove(node)), done * left.len()
        fits = [left.contains(node), dirt + job.dirt <= rule.limit]
        _add(model, node, pairs * data.length[node], [runs, (dirt, dirt + job.dirt)], fits)
        _add(
            model,
            node,
            pairs * (data.length[node] + rule.duration),
            [runs, (dirt, job.dirt)],
            [left.contains(node), dirt > 0],
        )
    model.add_base_case([left.is_empty()])
    # Kanet's rule for the positions that are left: the longest job takes the lightest.
    order, terms = sorted(data.nodes, key=lambda node: -data.length[node]), []
    for place, node in enumerate(order):
        rank = (left & constant(order[: place + 1])).len()
        edge = dp.min(rank, (rank + done) // 2)
        terms.append(left.contains(node).if_then_else(data.length[node] * edge * (count - edge), 0))
    # The dirt that is left forces cleanings, which at best stand as near the end as the limit allows.
    dirts = model.add_int_table([*(job.dirt for job in data.jobs), 0])
    forced = dp.max(0, dirts[left] + dirt - 1) // rule.limit
    model.add_dual_bound(_sum(terms) + rule.duration * forced * dp.min(done * left.len(), count - 1))
    return list


MODELS = {
    "tour": tour,
    "priorities": tour,
    "tardiness": tardiness,
    "week": tardiness,
    "lateness": lateness,
    "activity": activity,
    "operations": operations,
    "cleaning": cleaning,
}


def solve(data, run):
    """Whether it proved its plan. Its bounds are on shifted or scaled costs, and are left out."""
    model = dp.Model()
    read = MODELS[data.kind](model, data)
    operator = dp.FOperator.Max if data.kind == "lateness" else dp.FOperator.Plus
    solver = dp.CABS(model, f_operator=operator, time_limit=max(0.01, run.left), quiet=True, threads=run.workers)
    is_over = False
    while not is_over:
        solution, is_over = solver.search_next()
        if solution.cost is not None:
            run.found(read([int(transition.name) for transition in solution.transitions]))
    return solution.is_optimal, None
