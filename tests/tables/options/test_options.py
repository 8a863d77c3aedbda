"""Reading options and profiles."""

import contextlib

from runorder.tables.mapping import FIELDS
from runorder.tables.profile import write_profile
from tests.support.tables import START


def test_an_unknown_option(desk):
    assert 'Did you mean "changeovers"?' in desk.error("Order,Duration\nA,5\n", changeover="x.csv")


def test_an_unknown_field_is_answered_with_the_fields(desk):
    orders = "Order,Duration,Bar\nA,5,1\n"
    for option in ("column", "constant"):
        message = desk.error(orders, **{option: "foo=Bar"})
        assert ", ".join(FIELDS["orders"]) in message
        assert "Did you mean" not in message
    assert ", ".join(FIELDS["machines"]) in desk.error(orders, column="machines: foo=Bar")
    assert 'Did you mean "release"?' in desk.error(orders, column="relase=Bar")


def test_a_profile_keeps_the_options_but_not_the_day(desk):
    desk.file("grid.csv", ",A,B\nA,,5\nB,7,\n")
    (desk.folder / "profiles").mkdir()
    profile = desk.folder / "profiles" / "line.toml"
    with contextlib.chdir(desk.folder):
        options = {"changeovers": ["grid.csv"], "column": ["due=Fim"], "start": START, "unit": "hours"}
        assert write_profile(options, profile) == ["start"]
    problem = desk.read("Order,Product,Duration,Fim\n1,A,5,9\n2,B,5,\n", profile=profile, unit="days")
    assert (problem.jobs[0].due, problem.changeovers.matrix["B"]["A"], problem.clock.unit) == (9, 7, "days")
