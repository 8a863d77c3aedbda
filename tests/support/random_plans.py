"""Random plans for the problems of `extended_mix`, in the oracle's form and in the product's."""

from tests.support.machine_oracle import MachineRules, as_machines
from tests.support.plant_mixes import allowed


def random_plan(data, rng, holds=0.3):
    """Sequences and holds for `Timing`. Mostly they keep the frozen start and "after", so that many are valid."""
    rules = {name: MachineRules(data, name) for name in as_machines(data)["machines"]}
    sequences, waiting = {name: [] for name in rules}, {job["id"]: job for job in data["jobs"]}

    def add(name, job, stops, order):
        is_light = any("weight_activity" in own for _, own, _ in sequences[name])
        choices = list(rules[name].stop_choices(rules[name].start._replace(is_light=is_light)))
        sequences[name].append((job["id"], stops if stops in choices else rng.choice(choices), order))

    for name in rules if rng.random() < 0.85 else ():
        for step, stops in rules[name].frozen:
            if name in allowed(waiting[step["job"]], rules):
                job = waiting.pop(step["job"])
                add(name, job, stops, step.get("operations") or job.get("operations", []))
    while waiting:
        ready = [key for key, job in waiting.items() if not waiting.keys() & job.get("after", [])]
        job = waiting.pop(rng.choice(ready if ready and rng.random() < 0.85 else list(waiting)))
        if "skip_cost" not in job or (allowed(job, rules) and rng.random() < 0.7):
            order = rng.sample(job.get("operations", []), len(job.get("operations", [])))
            add(rng.choice(allowed(job, rules)), job, rng.choice([[], None]), order)
    return sequences, {job["id"]: rng.randint(0, 160) / 4 for job in data["jobs"] if rng.random() < holds}


def as_draft(data, sequences, holds):
    """The same plan as a dict for `check`."""
    steps = []
    for name, sequence in sequences.items():
        for key, stops, order in sequence:
            for stop in stops:
                kind = (
                    {"kind": stop} if stop in ("cleaning", "weight_activity") else {"kind": "cleaning", "cycle": stop}
                )
                steps.append(kind | {"machine": name})
            own = {"operations": order or None, "not_before": holds.get(key)}
            steps.append({"kind": "job", "job": key, "machine": name} | own)
    running = {step.get("job") for step in steps}
    return {"steps": steps, "skipped": [job["id"] for job in data["jobs"] if job["id"] not in running]}


def orders_of(sequences):
    return {name: [key for key, _, _ in sequence] for name, sequence in sequences.items()}
