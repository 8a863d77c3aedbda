"""OR-Tools CP-SAT: a model for each kind of problem, hinted with the best dispatch rule.

Each function adds its model, and returns how to read an order from a solution.
"""

from itertools import accumulate, combinations, pairwise, product

from ortools.sat.python import cp_model

from runorder.model.numbers import exact

_MOST_ARCS = 200_000


def _circuit(model, data, start):
    """The arcs that precedences and windows leave. At size, only those near the start's order."""
    place, hinted = {node: n for n, node in enumerate(start)}, set(pairwise([data.count, *start, data.count]))
    reach = _MOST_ARCS // 10 // data.count if data.kind == "week" else _MOST_ARCS // data.count
    arcs = {}
    for a, b in product(range(data.count + 1), repeat=2):
        if (data.count in (a, b) or abs(place[a] - place[b]) <= reach) and data.may_follow(a, b):
            arcs[a, b] = model.new_bool_var("")
            model.add_hint(arcs[a, b], (a, b) in hinted)
    model.add_circuit([(a, b, used) for (a, b), used in arcs.items()])
    return arcs


def _walk(arcs, count):
    def read(value):
        following, order = {a: b for (a, b), used in arcs.items() if value(used)}, [count]
        while len(order) <= count:
            order.append(following[order[-1]])
        return order[1:]

    return read


def _ends(model, data, start):
    ends, hints = [], data.ends(start)
    for node in data.nodes:
        earliest = data.release[node] + data.length[node]
        ends.append(model.new_int_var(earliest, max(earliest, data.deadline[node] or data.horizon), ""))
        model.add_hint(ends[node], hints[node])
    if any(data.length):
        model.add_no_overlap(
            model.new_fixed_size_interval_var(end - p, p, "") for end, p in zip(ends, data.length, strict=True)
        )
    for a, b in zip(*(data.before & ~data.has_between).nonzero(), strict=True):
        model.add(ends[b] >= ends[a] + data.length[b])
    return ends


def _follow_arcs(model, data, arcs, ends):
    for (a, b), used in arcs.items():
        if b != data.count:
            model.add(
                ends[b] >= (0 if a == data.count else ends[a]) + data.setup[a][b] + data.length[b]
            ).only_enforce_if(used)


def tour(model, data, start):
    arcs, count = _circuit(model, data, start), data.count
    is_layered = data.kind == "priorities" and all(job.priority for job in data.jobs)  # then the arcs keep the classes
    if data.deadline[0] is not None:
        _follow_arcs(model, data, arcs, _ends(model, data, start))
    elif data.before.any() and not is_layered:
        ranges = zip(data.before.sum(axis=0), count - 1 - data.before.sum(axis=1), strict=True)
        places = [model.new_int_var(int(first), int(last), "") for first, last in ranges]
        for place, node in enumerate(start):
            model.add_hint(places[node], place)
        for a, b in zip(*(data.before & ~data.has_between).nonzero(), strict=True):
            model.add(places[a] < places[b])
        for (a, b), used in arcs.items():
            if count not in (a, b):
                model.add(places[b] == places[a] + 1).only_enforce_if(used)
    work = sum(data.length) if data.kind == "priorities" else 0
    model.minimize(work + cp_model.LinearExpr.weighted_sum(list(arcs.values()), [data.setup[a][b] for a, b in arcs]))
    return _walk(arcs, count)


def tardiness(model, data, start):
    ends, hints, costs = _ends(model, data, start), data.ends(start), []
    for node in data.nodes:
        costs.append(model.new_int_var(0, data.horizon, ""))
        model.add(costs[node] >= ends[node] - data.due[node])
        model.add_hint(costs[node], max(0, hints[node] - data.due[node]))
    if data.has_setups:
        _follow_arcs(model, data, _circuit(model, data, start), ends)
    model.minimize(cp_model.LinearExpr.weighted_sum(costs, data.weight))
    return lambda value: sorted(data.nodes, key=lambda node: value(ends[node]))


def lateness(model, data, start):
    """The setups have no shortcuts, so each pair of jobs whose windows meet needs only a disjunction."""
    hints = data.ends(start)
    upper = max(hints[node] - data.due[node] for node in data.nodes)
    ends, worst = _ends(model, data, start), model.new_int_var(-data.horizon, upper, "")
    model.add_hint(worst, upper)
    for node in data.nodes:
        model.add(worst >= ends[node] - data.due[node])
        model.add(ends[node] >= data.setup[data.count][node] + data.length[node])
    for a, b in combinations(data.nodes, 2):
        if data.setup[a][b] and all(
            data.due[x] + upper + data.setup[x][y] > data.release[y] for x, y in ((a, b), (b, a))
        ):
            first = model.new_bool_var("")
            model.add_hint(first, hints[a] < hints[b])
            model.add(ends[b] >= ends[a] + data.setup[a][b] + data.length[b]).only_enforce_if(first)
            model.add(ends[a] >= ends[b] + data.setup[b][a] + data.length[a]).only_enforce_if(~first)
    model.minimize(worst)
    return lambda value: sorted(data.nodes, key=lambda node: value(ends[node]))


def activity(model, data, start):
    """Both sides are in WSPT order. A job that goes first skips the later side's work so far, and delays its weight."""
    rule = data.problem.weight_activity
    light, heavy = exact(rule.factor).as_integer_ratio()
    sides, costs, work, weight = [], [], 0, 0
    totals = zip(accumulate(data.length[j] for j in start), accumulate(data.weight[j] for j in start), strict=True)
    for node, (all_work, all_weight) in zip(start, totals, strict=True):
        p, w, first = data.length[node], data.weight[node], model.new_bool_var("")
        late = light * w * (all_work + rule.duration)
        cost = model.new_int_var(0, heavy * w * all_work + light * p * all_weight + late, "")
        model.add(cost == heavy * w * (work + p) + light * p * weight).only_enforce_if(first)
        model.add(cost == late).only_enforce_if(~first)
        more_work, more_weight = model.new_int_var(0, all_work, ""), model.new_int_var(0, all_weight, "")
        model.add(more_work == work + p * first)
        model.add(more_weight == weight + w * (1 - first))
        model.add_hint(first, 3 * len(sides) < data.count * rule.factor)
        work, weight = more_work, more_weight
        sides.append(first)
        costs.append(cost)
    model.minimize(sum(costs) * (1 / heavy))
    return lambda value: [node for _, _, node in sorted((-value(s), n, start[n]) for n, s in enumerate(sides))]


def _positions(model, data, start):
    at = [[model.new_bool_var("") for _ in data.nodes] for _ in data.nodes]  # by position, then node
    for place, node in product(data.nodes, repeat=2):
        model.add_hint(at[place][node], start[place] == node)
    for line in (*at, *zip(*at, strict=True)):
        model.add_exactly_one(line)
    return at, lambda value: [next(node for node in data.nodes if value(row[node])) for row in at]


def operations(model, data, start):
    """A tool is saved between two positions that both use it; a job of several can't save one tool at both ends."""
    (at, read), table, count = _positions(model, data, start), data.problem.operations, data.count
    cost = [(count - place) * cp_model.LinearExpr.weighted_sum(row, data.length) for place, row in enumerate(at)]
    saved = {(place, tool): model.new_bool_var("") for place in range(1, count) for tool in table}
    for (place, tool), saves in saved.items():
        users = [node for node in data.nodes if tool in data.jobs[node].operations]
        for row in at[place - 1 : place + 1]:
            model.add(saves <= sum(row[node] for node in users))
        if (place + 1, tool) in saved:
            alone = sum(at[place][node] for node in users if len(data.jobs[node].operations) == 1)
            model.add(saves + saved[place + 1, tool] <= 1 + alone)
        model.add_hint(saves, False)
        cost.append(-(count - place) * table[tool].setup * saves)
    for place in range(1, count):
        model.add_at_most_one(saved[place, tool] for tool in table)
    model.minimize(sum(cost))
    return read


def cleaning(model, data, start):
    (at, read), rule, cost, dirt, hinted = _positions(model, data, start), data.problem.cleaning, [], 0, 0
    dirts = [job.dirt for job in data.jobs]
    for place, row in enumerate(at):
        cleans, after = model.new_bool_var(""), model.new_int_var(0, rule.limit, "")
        own = cp_model.LinearExpr.weighted_sum(row, dirts)
        model.add(after >= own)
        model.add(after >= dirt + own - rule.limit * cleans)
        is_forced = hinted + dirts[start[place]] > rule.limit
        hinted, dirt = dirts[start[place]] + hinted * (not is_forced), after
        model.add_hint(cleans, is_forced)
        model.add_hint(after, hinted)
        time = cp_model.LinearExpr.weighted_sum(row, data.length) + rule.duration * cleans
        cost.append(place * (data.count - place) * time)
    model.minimize(sum(cost))
    return read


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
    """Whether it proved its plan, and its bound."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    read = MODELS[data.kind](model, data, run.start)

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            run.found(read(self.value))

    solver.parameters.max_time_in_seconds = max(0.01, run.left)
    solver.parameters.num_workers, solver.parameters.random_seed = run.workers, run.seed
    if data.kind in ("operations", "cleaning"):
        solver.parameters.linearization_level = 2
    if data.kind in ("tour", "priorities"):
        # On few cores the default portfolio leaves out the search with the full linear relaxation.
        solver.parameters.subsolvers.append("max_lp")
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
        solver.parameters.max_presolve_iterations = 1
    status = solver.solve(model, Listener())
    return status == cp_model.OPTIMAL, solver.best_objective_bound if status != cp_model.UNKNOWN else None
