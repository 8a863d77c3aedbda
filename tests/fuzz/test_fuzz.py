"""Good inputs with a few things changed. Nothing but `InputError` may come out; `--scale` tries more."""

import copy
import json
from contextlib import suppress

import pytest
from hypothesis import strategies as st

import runorder
from runorder.tables.mapping import JOB_FIELDS
from runorder.tables.options import all_options
from tests.fuzz.targets import PLANS, READERS, THIRD, WORKBOOKS, full_problem, sheets, use
from tests.fuzz.values import CELLS, TEXTS, VALUES, changed
from tests.support.shop_mixes import shop_mix


@pytest.mark.parametrize("name", READERS)
def test_spliced_bytes(fuzz, name):
    read, sample = READERS[name]
    good = sample()
    read(good)

    def attempt(draw):
        content = good
        for _ in range(draw(st.integers(1, 3))):
            start = draw(st.integers(0, len(content)))
            patch = draw(st.binary(max_size=3) | TEXTS.map(lambda text: text.encode(errors="surrogatepass")))
            content = content[:start] + patch + content[start + draw(st.sampled_from([0, 1, 2, 5, 40, 9999])) :]
        read(content)

    fuzz(60, attempt)


@pytest.mark.parametrize("version", PLANS)
def test_changed_problems_are_refused_or_planned_and_written(fuzz, version):
    good = full_problem(version).to_dict()
    fuzz(150, lambda draw: use(runorder.Problem.from_dict(changed(draw, good))))


def test_changed_shops_with_the_older_rules_too(fuzz):
    shops = st.integers(0, 999).map(lambda seed: shop_mix(seed, 6))
    fuzz(100, lambda draw: use(runorder.Problem.from_dict(changed(draw, draw(shops)))))


@pytest.mark.parametrize(
    "name",
    [*PLANS.values(), PLANS[2].with_name("rules-on-lines-plan.json"), THIRD / "plan.json", THIRD / "mounted-plan.json"],
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_changed_plans_are_refused_or_checked_and_replanned(fuzz, tmp_path, name):
    good = json.loads(name.read_bytes())
    problem = full_problem(good["version"])

    def attempt(draw):
        data = changed(draw, good)
        runorder.check(problem, data)
        plan = runorder.Plan.from_dict(data)
        for call in (
            plan._repr_html_,
            lambda: runorder.why_late(problem, plan),
            lambda: runorder.write(plan, tmp_path / "plan.html", problem=problem),
            lambda: runorder.solve(problem, initial=plan, time_limit=0),
            lambda: runorder.replan(problem, plan, done_until=100, freeze=1, time_limit=0),
            lambda: runorder.promise(problem, plan, runorder.Job(id="N", duration=9, due=300), time_limit=0),
        ):
            with suppress(runorder.InputError):
                call()

    fuzz(100, attempt)


_DATES = {"due": 900, "weight": 1, "deadline": 5000, "earliness_weight": 1, "skip_cost": 9}
_ON_LINES = {"id": "N", "durations": {"L1": 50, "L2": 40}, "family": "Lemon", "release": 0, "after": ["D-04"]}
_MOULDED = {"id": "N/10", "order": "N", "durations": {"P1": 50, "P2": 40}, "family": "M", "wait": 60, "needs": {"M": 1}}
_PRINTED = {"id": "N/20", "order": "N", "duration": 9, "machines": ["Printer"], "needs": {"Packer": 1}}
# By format version, the jobs of a new order.
NEW_ORDERS = {
    2: [_ON_LINES | {"priority": 0, "dirt": 1} | _DATES],
    3: [_MOULDED, _PRINTED | {"after": ["N/10"]} | _DATES],
}


def jobs_of(order):
    return [runorder.Job.from_dict(job) for job in order]


@pytest.mark.parametrize("version", NEW_ORDERS)
def test_any_new_order_is_refused_or_promised(fuzz, version):
    problem, plan, good = full_problem(version), runorder.read_plan(PLANS[version]), NEW_ORDERS[version]

    def attempt(draw):
        answer = runorder.promise(problem, plan, jobs_of(changed(draw, good)), time_limit=0)
        assert answer.sentences
        assert all(runorder.check(one.problem, one) for one in (answer.plan, answer.wished) if one)

    assert runorder.promise(problem, plan, jobs_of(good), time_limit=0).plan
    fuzz(30, attempt)


def test_any_news_from_a_shop_is_refused_or_replanned(fuzz):
    """Each re-plan starts from the one before, so that what a plan remembers is used too."""
    problem, first = full_problem(3), runorder.read_plan(THIRD / "plan.json")
    names = st.sampled_from(["A", "B", "N", "N/10", *(job.id for job in problem.jobs)])
    times, owners = st.integers(0, 600), st.sampled_from([*problem.machines, *problem.resources])
    periods = st.lists(st.builds(lambda a, b, who: (a, a + b, who), times, times, owners), max_size=2)
    news = {
        **dict.fromkeys(("done", "cancelled"), st.lists(names, max_size=1)),
        **dict.fromkeys(("done_until", "freeze_time", "move_cost"), times),
        **dict.fromkeys(("stops", "extra_shifts"), periods),
        "freeze": st.integers(0, 2) | st.lists(names, max_size=2),
        "dues": st.dictionaries(names, times | st.none(), max_size=1),
        "add": st.just(NEW_ORDERS[3]),
    }

    def attempt(draw):
        plan = first
        for _ in range(3):
            keys = draw(st.lists(st.sampled_from(list(news)), min_size=1, max_size=3, unique=True))
            given = {key: draw(news[key]) for key in keys}
            with suppress(runorder.InputError):
                if "add" in given:
                    given["add"] = jobs_of(changed(draw, given["add"]) if draw(st.booleans()) else given["add"])
                later = runorder.replan(problem, plan, **given, time_limit=0).plan
                if later.objective is not None:
                    assert runorder.check(later.problem, later)
                    plan = runorder.Plan.from_dict(later.to_dict())

    fuzz(60, attempt)


@pytest.mark.parametrize("name", WORKBOOKS)
def test_changed_cells(fuzz, name):
    good = WORKBOOKS[name]()
    use(sheets(good))

    def attempt(draw):
        tables = copy.deepcopy(good)
        for _ in range(draw(st.integers(1, 3))):
            title = draw(st.sampled_from(list(tables)))
            row = tables[title][draw(st.integers(0, len(tables[title]) - 1))]
            row[1 if title == "Settings" else draw(st.integers(0, len(row) - 1))] = draw(CELLS)
        use(sheets(tables))

    fuzz(200, attempt)


@pytest.mark.parametrize("name", ["tables", "lines", "routing", "steps"])
def test_any_value_of_any_option(fuzz, name):
    good = WORKBOOKS[name]()
    names = st.sampled_from([name for name, o in all_options().items() if not o.is_table and name != "profile"])
    keys = st.sampled_from(
        [*JOB_FIELDS, *good, *good.get("Jobs", good.get("Orders"))[0], "Red", "Setter", "equipment on 10"]
    )
    values = CELLS | st.dictionaries(keys, CELLS, min_size=1, max_size=1) | VALUES
    fuzz(200, lambda draw: sheets(good, draw(st.dictionaries(names, values, min_size=1, max_size=2))))
