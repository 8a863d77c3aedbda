"""Random shops are lived through many re-plans. What has happened and what is planned keep every wait and count."""

import random
from collections import Counter, defaultdict
from datetime import datetime, timedelta

import pytest

import runorder
from runorder.api.replanning import read_past
from runorder.generators.shop import shop as generated_shop
from runorder.planning.handover import Handover
from runorder.planning.moves import ends_of
from runorder.planning.plain_plans import by_due_date
from runorder.planning.updates import Updates
from runorder.timing.calendar import without
from runorder.timing.refereed import plan_of, timed_steps

MONDAY = datetime(2027, 1, 11, 6)
MOUNTING, RECOLOURING = 90, 20
PRESSES = ["P1", "P2", "P3"]
NIGHTS = [(day * 1440 + 960, (day + 1) * 1440) for day in range(30)]
EVENINGS = [(day * 1440 + 600, (day + 1) * 1440) for day in range(30)]


def most_at_once(spans):
    return max(sum(a <= start < b for a, b in spans) for start, _ in spans)


class Diary:
    """What has been worked so far."""

    def __init__(self):
        self.worked = defaultdict(list)  # by kind and job: the machine, start and end of each piece
        self.ends = {}

    def follow(self, plan, now, until):
        for step in (step for step in plan.steps if step.start + now < until):
            self.worked[step.kind, step.job].append((step.machine, step.start + now, min(until, step.end + now)))
        self.ends |= {job: end + now for job, end in ends_of(plan.steps).items() if end + now <= until}


class Shop(Diary):
    """Its times count from Monday. A family is a mould, or a mould and a colour, or has nothing to do with moulds."""

    def __init__(self, rng):
        super().__init__()
        self.rng, self.naming = rng, rng.choice(["{mould}", "{mould} {colour}", "{colour}"])
        self.counts = {"A": 1, "B": 1, "C": rng.choice([1, 2]), "Setter": 1, "Operator": 2}
        self.jobs, self.moulds, self.own_setup = {}, {}, rng.choice([0, 0, 10])
        for number in range(rng.randint(6, 10)):
            self._add_order(f"O{number}")

    def _add_order(self, name):
        rng, mould = self.rng, self.rng.choice("ABC")
        family = self.naming.format(mould=mould, colour=rng.choice(["red", "blue"]))
        self.moulds[family] = mould if "mould" in self.naming else family
        durations = {press: rng.randrange(30, 400, 10) for press in rng.sample(PRESSES, rng.randint(1, 3))}
        first = {"family": family, "durations": durations, "needs": {mould: 1}, "wait": rng.choice([60, 700, 2000])}
        self.jobs[f"{name}/10"] = first | {"release": rng.choice([0, 0, rng.randrange(0, 2000, 10)])}
        self.jobs[f"{name}/20"] = {"family": "Ink", "durations": {"Printer": 80}, "after": [f"{name}/10"]}

    def changeover(self, before, after):
        return (
            self.own_setup
            if before == after
            else RECOLOURING
            if self.moulds[before] == self.moulds[after]
            else MOUNTING
        )

    def export(self, now, names):
        """Links to the steps that have left it are gone too. The due dates change all the time."""

        def since(periods):
            return [[max(0, start - now), end - now] for start, end in periods if end > now]

        jobs = [{"id": name, "order": name[:-3], **self.jobs[name]} for name in names]
        for job in jobs:
            job["after"] = [one for one in job.get("after", ()) if one in names]
            job |= {"release": job.get("release", 0) - now, "due": self.rng.randrange(3000)}
        matrix = {before: {after: self.changeover(before, after) for after in self.moulds} for before in self.moulds}
        press = {"needs": {"Setter": 1, "Operator": 1}, "downtime": since(NIGHTS)}
        press["changeovers"] = {"matrix": matrix, "initial": dict.fromkeys(matrix, MOUNTING)}
        resources = {name: {"kind": "equipment", "count": count} for name, count in self.counts.items()}
        resources["Setter"] |= {"kind": "crew", "downtime": since(EVENINGS)}
        resources["Operator"] |= {"kind": "operator"}
        machines = dict.fromkeys(PRESSES, press) | {"Printer": {}}
        clock = {"start": str(MONDAY + timedelta(minutes=now))}
        return runorder.Problem(clock=clock, resources=resources, machines=machines, jobs=jobs)

    def holds(self):
        """By resource: each start and end. A mould stays from its last full setup on, and over any shorter one."""
        holds, pieces = defaultdict(list), defaultdict(list)
        for (kind, job), own in self.worked.items():
            for machine, start, end in (piece for piece in own if piece[0] in PRESSES):
                holds["Setter" if kind == "setup" else "Operator"] += without([(start, end)], NIGHTS)
                pieces[machine].append((start, end, kind, job))
        for own in map(sorted, pieces.values()):
            for job in {job for *_, kind, job in own if kind == "job"}:
                place, (mould,) = [piece[2:] for piece in own].index(("job", job)), self.jobs[job]["needs"]
                start, missing = own[place][0], MOUNTING if "mould" in self.naming else 0
                for begins, ends, kind, _ in reversed(own[:place]):
                    if missing > 0:
                        start = ends if kind == "job" else begins
                        missing -= (
                            MOUNTING if kind == "job" else sum(b - a for a, b in without([(begins, ends)], NIGHTS))
                        )
                holds[mould].append((start, self.ends[job]))
        return holds

    def check(self):
        assert self.ends.keys() == self.jobs.keys()
        for name, job in self.jobs.items():
            for earlier in job.get("after", ()):
                assert self.worked["job", name][0][1] >= self.ends[earlier] + self.jobs[earlier]["wait"]
        holds = self.holds()
        for name, own in holds.items():
            assert most_at_once(own) <= self.counts[name], name
        assert without(holds["Setter"], EVENINGS) == holds["Setter"]


def test_no_re_plan_breaks_a_wait_or_a_count(tmp_path, seeds):
    met = Counter()
    for seed in seeds(15):
        rng = random.Random(seed)
        shop, now = Shop(rng), 0
        names = list(shop.jobs)
        plan = plan_of(problem := shop.export(0, names), by_due_date(problem), None)
        for _ in range(8):
            step = rng.choice(plan.steps)
            until = now + rng.choice([rng.randrange(10, 400, 10), min(600, step.start + 10)])
            shop.follow(plan, now, until)
            names = [name for name in names if name not in shop.ends or rng.random() < 0.3]
            if shop.ends.keys() >= {*names}:
                break
            runorder.write(plan, path := tmp_path / f"plan.{rng.choice(['json'] * 6 + ['csv'])}", force=True)
            problem = shop.export(until, names)
            handover = Handover(problem, read_past(path, problem), Updates(done_until=0))
            kept = timed_steps(handover.problem, handover.initial().steps)
            assert not kept.violations
            assert ends_of(kept.steps()) == {
                job: end + now - until for job, end in ends_of(plan.steps).items() if job not in shop.ends
            }
            found = rng.random() < 0.7 and by_due_date(handover.problem)
            plan, now = handover.with_outset(plan_of(handover.problem, found or kept, None)), until
            entries = plan.entries or runorder.Entries()
            met.update(["wait"] * len(entries.releases) + ["setup" for one in entries.under_way if one.left])
            met.update("removed" if one.removed else "mounted" for one in entries.mounted.values())
        else:
            shop.follow(plan, now, 10**6)
        shop.check()
    assert met.keys() == {"wait", "setup", "mounted", "removed"}


def live_a_week(seed, orders=14, **search):
    """Each day's export lacks the finished steps. A rush order comes in, and then the setter is away for a day."""
    rng, whole, diary = random.Random(seed), generated_shop(seed, orders, operators=1 + seed % 2), Diary()
    rush = [job for job in whole.jobs if job.order == "O1"]
    plan = runorder.solve(whole.replace(jobs=whole.jobs[len(rush) :]), **search)
    away = (4320, 5760)
    news = {1: {"add": rush}, 2: {"stops": [(*away, "Setter")]}}
    for day in range(1, 6):
        until = day * 1440 + rng.randrange(0, 900, 10)
        diary.follow(plan, 0, until)
        left = [job for job in whole.jobs[len(rush) :] if job.id not in diary.ends]
        ids = {job.id for job in left}
        export = whole.replace(jobs=[job.replace(after=[one for one in job.after if one in ids]) for job in left])
        later = runorder.replan(export, plan, done_until=until, **news.get(day, {}), **search)
        plan = later.plan
        assert runorder.check(later.problem, plan)
        assert {*plan.order} == {job.id for job in whole.jobs} - diary.ends.keys()
        assert all(step.start >= until for step in plan.steps)
    diary.follow(plan, 0, 10**6)
    holds = defaultdict(list)
    for job in whole.jobs:
        runs, setups = diary.worked["job", job.id], diary.worked["setup", job.id]
        (machine,) = {piece[0] for piece in runs}
        worked = {
            kind: [span for name, *piece in own for span in without([piece], whole.machines[name].downtime)]
            for kind, own in (("operator", runs), ("crew", setups))
        }
        worked["equipment"] = [piece[1:] for piece in (*setups, *runs)]
        assert sum(end - start for start, end in worked["operator"]) == pytest.approx(job.durations[machine])
        for earlier in (one for one in whole.jobs if one.id in job.after):
            assert runs[0][1] >= diary.ends[earlier.id] + earlier.wait
        for name in {*job.needs, *whole.machines[machine].needs}:
            holds[name] += worked[whole.resources[name].kind]
    for name, own in holds.items():
        assert most_at_once(own) <= whole.resources[name].count, name
    assert without(holds["Setter"], [*whole.resources["Setter"].downtime, away]) == holds["Setter"]


def test_a_generated_shop_is_re_planned_day_after_day(seeds):
    for seed in seeds(4):
        live_a_week(seed, time_limit=0, workers=1)
