"""Good inputs with a few things changed. Nothing but `InputError` may come out; `--scale` tries more."""

import copy
import json
from contextlib import suppress

import pytest
from hypothesis import strategies as st

import runorder
from runorder.tables.mapping import JOB_FIELDS
from runorder.tables.options import all_options
from tests.fuzz.targets import PLANS, READERS, WORKBOOKS, full_problem, sheets, use
from tests.fuzz.values import CELLS, TEXTS, VALUES, changed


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


@pytest.mark.parametrize(
    "name", [PLANS[1], PLANS[2], PLANS[2].with_name("rules-on-lines-plan.json")], ids=lambda path: path.stem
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


def test_any_new_order_is_refused_or_promised(fuzz):
    problem, plan = full_problem(2), runorder.read_plan(PLANS[2])
    good = {"id": "N", "durations": {"L1": 50, "L2": 40}, "family": "Lemon", "release": 0, "due": 900, "weight": 1}
    good |= {"deadline": 5000, "after": ["D-04"], "priority": 0, "dirt": 1, "earliness_weight": 1, "skip_cost": 9}

    def attempt(draw):
        answer = runorder.promise(problem, plan, runorder.Job.from_dict(changed(draw, good)), time_limit=0)
        assert answer.sentences
        assert all(runorder.check(one.problem, one) for one in (answer.plan, answer.wished) if one)

    assert runorder.promise(problem, plan, runorder.Job(**good), time_limit=0).plan
    fuzz(30, attempt)


@pytest.mark.parametrize("name", WORKBOOKS)
def test_changed_cells(fuzz, name):
    good = WORKBOOKS[name]()

    def attempt(draw):
        tables = copy.deepcopy(good)
        for _ in range(draw(st.integers(1, 3))):
            title = draw(st.sampled_from(list(tables)))
            row = tables[title][draw(st.integers(0, len(tables[title]) - 1))]
            row[1 if title == "Settings" else draw(st.integers(0, len(row) - 1))] = draw(CELLS)
        use(sheets(tables))

    fuzz(200, attempt)


@pytest.mark.parametrize("name", ["tables", "lines"])
def test_any_value_of_any_option(fuzz, name):
    good = WORKBOOKS[name]()
    names = st.sampled_from([name for name, o in all_options().items() if not o.is_table and name != "profile"])
    keys = st.sampled_from([*JOB_FIELDS, *good, *good.get("Jobs", good.get("Orders"))[0], "Red"])
    values = CELLS | st.dictionaries(keys, CELLS, min_size=1, max_size=1) | VALUES
    fuzz(200, lambda draw: sheets(good, draw(st.dictionaries(names, values, min_size=1, max_size=2))))
