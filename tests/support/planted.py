"""Problems whose few valid plans are hard to find. Each is built around a hidden plan, so it has one."""

import random
from itertools import pairwise

import runorder
from runorder import Problem

DEADLINE_RULES = ("frozen", "priority", "forbidden", "cycles", "after")


def product_wheel(seed, families=40, jobs=300, lines=1, shortcuts=0, is_eligible=False):
    """Each family may be followed only by itself and the next one, apart from a few shortcuts."""
    rng = random.Random(seed)
    names, machines = [f"F{n}" for n in rng.sample(range(families), families)], [f"L{n}" for n in range(lines)]
    allowed = {*pairwise([*names, names[0]]), *(tuple(rng.sample(names, 2)) for _ in range(shortcuts))}
    forbidden = [[a, b] for a in names for b in names if a != b and (a, b) not in allowed]
    own = []
    for number in range(jobs):
        place = number if number < families else rng.randrange(families)
        job = {"id": f"J{number}", "family": names[place], "duration": rng.randint(10, 90)}
        if is_eligible:  # each line can run its own arc of the wheel
            job["machines"] = sorted({machines[place * lines // families], rng.choice(machines)})
        own.append(job | {"due": rng.randint(0, 55 * jobs // lines)})
    rng.shuffle(own)
    changeovers = {"default": 20, "forbidden": forbidden}
    return Problem.from_dict({"machines": {name: {} for name in machines}, "changeovers": changeovers, "jobs": own})


def deadlines_on_lines(seed, jobs=60, lines=6, rules=(), slack=30):
    """Each job has two or three lines, and a deadline at most `slack` after its end in the hidden plan."""
    rng, families = random.Random(seed), [f"F{n}" for n in range(8)]
    orders, own = {f"L{n}": [] for n in range(lines)}, []
    for number in range(jobs):
        line = f"L{number % lines}"
        family = orders[line][-1]["family"] if orders[line] and rng.random() < 0.5 else rng.choice(families)
        able = sorted({line, *rng.sample(list(orders), rng.randint(1, min(2, lines)))})
        job = {"id": f"J{number}", "family": family, "duration": rng.randint(10, 90), "machines": able}
        if "priority" in rules and rng.random() < 0.5:
            job["priority"] = 1 + min(2, (3 * number + number % lines * jobs // lines) // jobs)
        if "after" in rules and number > lines and rng.random() < 0.15:
            job["after"] = [f"J{rng.randrange(number - lines)}"]
        orders[line].append(job)
        own.append(job)
    data = {"machines": {line: {} for line in orders}, "changeovers": {"default": 20}, "objective": "total_setup"}
    if "frozen" in rules:
        for line in list(orders)[::2]:
            data["machines"][line]["frozen"] = [{"job": job["id"]} for job in orders[line][:2]]
    if "forbidden" in rules:
        used = {(a["family"], b["family"]) for order in orders.values() for a, b in pairwise(order)}
        data["changeovers"]["forbidden"] = [[a, b] for a in families for b in families if a != b and (a, b) not in used]
    if "cycles" in rules:
        data["cleanings"] = [
            {"name": "rinse", "counts": "jobs", "limit": 4, "duration": 15},
            {"name": "wash", "counts": "run_time", "limit": 400, "duration": 40},
        ]
    ids = {line: [job["id"] for job in order] for line, order in orders.items()}
    hidden = runorder.check(Problem.from_dict(data | {"jobs": own, "objective": "total_completion"}), ids)
    assert hidden, hidden.violations
    ends = {step.job: step.end for step in hidden.steps if step.kind == "job"}
    own = [job | {"deadline": ends[job["id"]] + rng.randint(0, slack)} for job in own]
    rng.shuffle(own)
    return Problem.from_dict(data | {"jobs": own})
