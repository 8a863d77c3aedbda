"""Problems survive a round trip through a workbook, and the template solves."""

import pytest

import runorder
from runorder.generators.shop import shop
from runorder.generators.week import week
from runorder.model.machines import plant_of
from runorder.tables.assemble import read_sheets
from runorder.tables.log import Log
from runorder.tables.write.template import template
from runorder.tables.write.writer import sheets_of, without_empty_rows
from tests.support.commands import ROOT
from tests.support.extended_mixes import extended_mix
from tests.support.mixes import random_mix
from tests.support.shop_mixes import shop_mix
from tests.support.tables import START

CLOCKS = [None, {"start": START}, {"unit": "hours"}, {"start": "2027-10-31 00:00", "time_zone": "Europe/Berlin"}]


def assert_round_trip(desk, problem):
    runorder.write(problem, desk.folder / "p.xlsx", force=True)  # or the last one would be read first
    machines = problem.machines and {name: without_empty_rows(one) for name, one in problem.machines.items()}
    assert desk.read(desk.folder / "p.xlsx") == without_empty_rows(problem).replace(machines=machines)


def test_any_problem_survives_a_workbook(desk, seeds):
    for seed in seeds(80):
        assert_round_trip(
            desk, runorder.Problem.from_dict(random_mix(seed, seed % 7 + 1) | {"clock": CLOCKS[seed % 4]})
        )
    assert_round_trip(desk, week(0, 60).replace(frozen=[{"kind": "cleaning"}, {"job": "J1"}], clock=CLOCKS[3]))
    for path in [*ROOT.glob("tests/cases/*/*.json"), ROOT / "examples" / "week.xlsx"]:
        assert_round_trip(desk, desk.read(path))


def test_any_problem_of_version_2_survives_a_workbook(desk, seeds):
    for seed in seeds(60):
        data = extended_mix(seed, seed % 5 + 1, seed % 4) | {"clock": CLOCKS[seed // 4 % 4]}
        if all(job.get("durations", True) for job in data["jobs"]):
            assert_round_trip(desk, runorder.Problem.from_dict(data))
    assert_round_trip(desk, week(0, 60, 3, "all"))


def test_any_problem_of_version_3_survives_its_sheets(seeds):
    for seed in seeds(40):
        data = shop_mix(seed, seed % 5 + 1, seed % 4) | {"clock": CLOCKS[seed // 4 % 4]}
        if all(job.get("durations", True) for job in data["jobs"]):
            problem = runorder.Problem.from_dict(data)
            again = read_sheets(sheets_of(problem, "p.xlsx"), {}, Log())
            assert (again.jobs, again.resources) == (problem.jobs, problem.resources)
            assert [one.mounted for one in plant_of(again)] == [one.mounted for one in plant_of(problem)]


@pytest.mark.parametrize(
    ("options", "times"),
    [({"start": "2027-01-13 07:00"}, (60, 120)), ({"unit": "hours"}, (2, 3)), ({"machine": "P"}, (120, 180))],
)
def test_earlier_work_keeps_its_dates_however_the_workbook_is_read(options, times):
    problem = runorder.Problem(
        clock={"start": "2027-01-13 06:00"},
        resources={"M": {"kind": "equipment", "unavailable": [{"start": 120, "end": 180}]}},
        machines={"P": {"mounted": {"M": 1}}, "Q": {"mounted": {"M": 1}}},
        jobs=[{"id": name, "duration": 6, "needs": {"M": 1}, "machines": [name]} for name in "PQ"],
    )
    again = read_sheets(sheets_of(problem, "p.xlsx"), options, Log())
    ((away,), machine) = again.resources["M"].unavailable, plant_of(again)[0]
    assert ((away.start, away.end), machine.mounted) == (times, {"M": 1})


def test_a_generated_shop_survives_a_workbook(desk):
    assert_round_trip(desk, shop(0, orders=6, operators=2))


@pytest.mark.parametrize("name", ["=1+1", " a", "A", "Total", "-", "#N/A", "a, b", "007", "start", "_x0041_", "\n"])
def test_awkward_names_survive(desk, name):
    jobs = [
        {"id": name, "family": name, "duration": 123456789012.123456, "notes": {"Due": name, "Qty": 5}},
        {"id": "a", "family": "a", "duration": 1, "after": [name], "order": name, "needs": {name: 2}},
    ]
    resources = {name: {"kind": "crew", "count": 2, "downtime": [[1, 2]]}}
    changeovers = {"matrix": {name: {"a": 0.5}, "a": {name: 1}}}
    problem = runorder.Problem(jobs=jobs, changeovers=changeovers, resources=resources)
    assert_round_trip(desk, problem)


def test_the_template_solves_as_it_stands(desk):
    (desk.folder / "t.xlsx").write_bytes(template())
    problem = desk.read(desk.folder / "t.xlsx")
    assert "Warning" not in desk.account
    assert [(job.weight, job.priority) for job in problem.jobs] == [(0, 0), (1, 0), (3, 1), (1, 0), (1, 2)]
    assert runorder.solve(problem).status == "optimal"


def test_a_name_that_a_table_cannot_hold_is_refused_rather_than_changed(desk):
    problem = runorder.Problem(jobs=[{"id": "(any)", "duration": 1}], changeovers={"into": {"(any)": 5}})
    with pytest.raises(runorder.InputError, match=r"Use \.json"):
        runorder.write(problem, desk.folder / "p.xlsx")


def test_a_workbook_keeps_text_that_looks_like_its_own_markup_or_says_that_it_cannot(desk):
    def named(*ids):
        return runorder.Problem(jobs=[{"id": name, "duration": 1} for name in ids])

    assert_round_trip(desk, named("<r>bold</r>", "_x0041_"))
    with pytest.raises(runorder.InputError, match="can't hold the text"):
        runorder.write(named("_x0041_x0042_"), desk.folder / "q.xlsx")
