"""The terms that earliness, skips and changeovers add to the objective of either peer's CP-SAT model."""

from benchmarks.peers.plant_data import NEVER


def earliness(model, data, ends, runs, times):
    """By job, `ends` has its real end, and `runs` the literal that it runs, or True."""
    for node, job in enumerate(data.jobs):
        if job.earliness_weight:
            early = model.new_int_var(0, max(0, job.due), "")
            model.add_hint(early, max(0, job.due - times[node][2]))
            model.add(early >= job.due - ends[node]).only_enforce_if(runs[node])
            yield job.earliness_weight * early


def skips(model, data, runs):
    """A job runs only if those that it comes after do."""
    for node, job in enumerate(data.jobs):
        for earlier in data.after[node]:
            if data.jobs[earlier].skip_cost is not None:
                model.add_implication(runs[node], runs[earlier])
        if job.skip_cost is not None:
            yield job.skip_cost * (1 - runs[node])


def changeovers(model, data, line, arcs, hinted):
    """A forbidden arc of the hinted plan stays, at a prohibitive cost, so that the search has a start."""
    for (a, b), used in arcs.items():
        cost = data.arc_cost(line, a, b) * (a != b)
        if cost == NEVER and (a, b) not in hinted:
            model.add(used == 0)
        elif cost:
            yield cost * used
