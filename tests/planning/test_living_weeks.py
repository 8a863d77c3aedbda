"""Random weeks are lived day by day. Re-planning a followed plan, with nothing new, changes no remaining time."""

import random
from collections import Counter
from datetime import datetime, timedelta

import runorder
from runorder.api.reading import read_sources
from runorder.model.clock import wall_clock
from runorder.model.problem import Recalled
from runorder.tables.log import Log
from tests.support.board import Board

MONDAY = datetime(2027, 1, 11, 6)
FAMILIES = ["Red", "Blue", "White", "Black"]
HEADER = "Order,Family,Hours,Due,Line,After\n"


def draw_plant(rng):
    """The orders by id, the changeover table, and the options."""
    lines, orders = ["L1", "L2", "L3"][: rng.randint(2, 3)], {}
    for number in range(rng.randint(8, 14)):
        due = MONDAY + timedelta(days=rng.randint(0, 4), hours=rng.randint(2, 8))
        line = lines[number] if number < len(lines) else rng.choice([*lines, ""])
        after = rng.choice(list(orders)) if orders and rng.random() < 0.15 else ""
        orders[f"J{number}"] = f"J{number},{rng.choice(FAMILIES)},{rng.randint(2, 24) / 4},{due},{line},{after}\n"
    own = rng.choice([0, 0, 25])  # a family may need a setup after itself
    pairs = (f"{a},{b},{own if a == b else rng.choice([30, 90, 200])}\n" for a in FAMILIES for b in FAMILIES)
    options = {"shift": [rng.choice(["Mon-Fri 06:00-14:00", "Mon-Sun 05:00-22:00"])]}
    options |= rng.choice([{}, {"pause": ["10:00-10:30"]}])
    if limit := rng.choice([None, "2 jobs", "9h", "11h with setups"]):
        options |= {"clean_after": limit, "cleaning_time": "150"} | rng.choice([{}, {"cleaning_resets_setup": True}])
    return orders, "From,To,Minutes\n" + "".join(pairs), options


def timetable(plan, since):
    """What ends after this moment, by the clock. A step that was under way shows only its end."""
    wall = wall_clock(plan.clock)
    steps = [(step, wall.moment(step.start), wall.moment(step.end)) for step in plan.steps]
    return sorted(
        (step.machine, step.kind, step.job or "", start if start > since else since, end)
        for step, start, end in steps
        if end > since and (step.kind in ("job", "setup") or start >= since)
    )


def same_times(plan, earlier, until):
    """What is half done resumes with the next shift, so only the ends are compared for it."""
    old, new = timetable(earlier, until), timetable(plan, until)
    begun = {step[:3] for step in old if step[3] == until}
    old, new = (sorted((*s[:3], until if s[:3] in begun else s[3], s[4]) for s in steps) for steps in (old, new))
    assert new == old


def days(rng):
    """Until when each plan is followed. The next starts then."""
    until = MONDAY
    for _ in range(5):
        yield (until := until + timedelta(minutes=rng.choice([5, 20, 170, 1440]) + rng.randrange(0, 300, 5)))


def still_exported(orders, plan, until, rng):
    """Most finished orders leave the export."""
    open_ = {step[2] for step in timetable(plan, until)}
    return {name: row for name, row in orders.items() if name in open_ or rng.random() < 0.3}


def test_from_every_saved_form(desk, seeds):
    met = Counter()
    for seed in seeds(12):
        rng = random.Random(seed)
        orders, changeovers, options = draw_plant(rng)
        options["changeovers"] = desk.file("changeovers.csv", changeovers)
        problem = desk.read(HEADER + "".join(orders.values()), start=MONDAY, **options)
        entries = {
            "add": [runorder.Job(id="R", family="Red", duration=100, machines=["L2"], due=3000)],
            "stops": [(begins := rng.randrange(0, 3000, 10), begins + 90, "L1")],
            "extra_shifts": [(480, 480 + rng.choice([60, 600]))],
        }
        plan = runorder.replan(problem, runorder.solve(problem, time_limit=0), **entries, time_limit=0).plan
        for until in days(rng):
            if not (orders := still_exported(orders, plan, until, rng)):
                break
            export = desk.file("orders.csv", HEADER + "".join(orders.values()))
            problem = read_sources([export], options | {"start": until}, Log(), recalled=Recalled())
            found = []
            for form in ("json", "xlsx", "csv"):
                runorder.write(plan, path := desk.folder / f"plan.{form}")
                found.append(runorder.replan(problem, path, done_until=until, freeze=99, time_limit=0).plan)
                same_times(found[-1], plan, until)
            plan = rng.choice(found)
            met.update(one.kind for one in (plan.entries.under_way if plan.entries else ()) if one.left)
    assert met.keys() == {"setup", "cleaning"}


def test_on_the_board(tmp_path, seeds):
    for seed in seeds(8):
        rng, board = random.Random(seed), Board(tmp_path)
        orders, changeovers, options = draw_plant(rng)
        board.put("changeovers.csv", changeovers, read=False)
        board.put("orders.csv", HEADER + "".join(orders.values()), read=False)
        board("PUT", "/options", json=options | {"start": str(MONDAY)})
        board.edit("add_job", id="R", family="Red", duration="100", machine="L2")
        board.edit("add_stop", start=(begins := rng.randrange(1, 3000, 10)), end=begins + 90, machine="L1")
        board.search(time_limit=0)
        for until in days(rng):
            plan = runorder.Plan.from_dict(board("GET", "/downloads/plan.json"))
            if not (orders := still_exported(orders, plan, until, rng)):
                break
            board.put("orders.csv", HEADER + "".join(orders.values()))
            board = board.restarted() if rng.random() < 0.1 else board
            assert not board.edit("advance", start=str(until), done_until=str(until))["plan"]["asks_start"]
            same_times(runorder.Plan.from_dict(board("GET", "/downloads/plan.json")), plan, until)
