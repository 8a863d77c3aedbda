"""A plain, good CP-SAT model for changeover time with precedences or windows, to compare proofs with.

One circuit over the jobs, without the arcs that precedences and windows rule out; a position for each job
where there are precedences, and an end time where there are windows.
"""

import time

from ortools.sat.python import cp_model

import runorder
from runorder.model.rules import changeover_time, family_of
from runorder.solver.precedence import Precedence


def solve(problem: runorder.Problem, seconds: float, workers: int) -> tuple[float | None, bool]:
    """The best total setup found, and whether it is proven. Building the model counts towards the time."""
    started, jobs, table = time.monotonic(), problem.jobs, problem.changeovers
    precedence, model, count = Precedence(jobs), cp_model.CpModel(), len(jobs)
    before = precedence.ancestors
    after = [sum(1 << later for later in range(count) if before[later] >> job & 1) for job in range(count)]
    has_windows, has_after = any(job.deadline is not None for job in jobs), any(job.after for job in jobs)
    if has_windows:
        marks = [model.new_int_var(int(job.release), int(job.deadline or 0), "") for job in jobs]
    else:
        marks = [model.new_int_var(before[k].bit_count(), count - 1 - after[k].bit_count(), "") for k in range(count)]
    for later, earlier in enumerate(precedence.direct_after()):
        for job in earlier:
            model.add(marks[job] < marks[later])

    arcs, lengths = [], []

    def add_arc(tail: int, head: int, length: float) -> cp_model.IntVar:
        arcs.append((tail, head, model.new_bool_var("")))
        lengths.append(int(length))
        return arcs[-1][2]

    for b, second in enumerate(jobs):
        if not before[b]:
            length = changeover_time(table, problem.machine.family, family_of(second))
            use = add_arc(count, b, length)
            if has_windows:
                model.add(marks[b] >= int(length)).only_enforce_if(use)
        if not after[b]:
            add_arc(b, count, table.final.get(family_of(second), 0))
        for a, first in enumerate(jobs):
            length = changeover_time(table, family_of(first), family_of(second))
            if a == b or before[a] >> b & 1 or after[a] & before[b]:
                continue
            if has_windows and (
                first.release + length > second.deadline
                or any(job.release > first.deadline and job.deadline < second.release for job in jobs)
            ):
                continue
            use = add_arc(a, b, length)
            if has_windows or has_after:
                model.add(marks[b] >= marks[a] + (int(length) if has_windows else 1)).only_enforce_if(use)
    model.add_circuit(arcs)
    model.minimize(cp_model.LinearExpr.weighted_sum([use for _, _, use in arcs], lengths))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(0.1, seconds - (time.monotonic() - started))
    solver.parameters.num_workers, solver.parameters.linearization_level = workers, 2
    status = solver.solve(model)
    has_plan = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.objective_value) if has_plan else None, status == cp_model.OPTIMAL
