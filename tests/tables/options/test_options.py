"""Reading options and profiles."""

import contextlib

from runorder.tables.profile import write_profile
from tests.support.tables import START


def test_an_unknown_option(desk):
    assert 'Did you mean "changeovers"?' in desk.error("Order,Duration\nA,5\n", changeover="x.csv")


def test_a_profile_keeps_the_options_but_not_the_day(desk):
    desk.file("grid.csv", ",A,B\nA,,5\nB,7,\n")
    (desk.folder / "profiles").mkdir()
    profile = desk.folder / "profiles" / "line.toml"
    with contextlib.chdir(desk.folder):
        options = {"changeovers": ["grid.csv"], "column": ["due=Fim"], "start": START, "unit": "hours"}
        assert write_profile(options, profile) == ["start"]
    problem = desk.read("Order,Product,Duration,Fim\n1,A,5,9\n2,B,5,\n", profile=profile, unit="days")
    assert (problem.jobs[0].due, problem.changeovers.matrix["B"]["A"], problem.clock.unit) == (9, 7, "days")
