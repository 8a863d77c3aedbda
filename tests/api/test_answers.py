import pytest

from runorder.api.answers import with_answer
from tests.support import tables


@pytest.mark.parametrize(
    ("name", "before", "answer", "after"),
    [
        ("start", "2027-01-11", "2027-01-12", "2027-01-12"),
        ("holiday", ["2027-01-11", "2027-01-13"], "2027-01-13", ["2027-01-13", "2027-01-11"]),
        ("unit_of", ["Duration=hours", "setup=minutes"], "duration=days", ["duration=days", "setup=minutes"]),
        ("column", ["from=Old"], ["from=Before"], ["from=Before", "from=Old"]),
        ("where", ["Plant=A"], "Plant=B", ["Plant=B", "Plant=A"]),
        ("forbid", ["Red=White"], "Red=Cream", ["Red=Cream", "Red=White"]),
    ],
)
def test_an_answer_outranks_what_it_contradicts_and_keeps_the_rest(name, before, answer, after):
    assert with_answer({name: before, "sheet": "Orders"}, name, answer) == {name: after, "sheet": "Orders"}


def test_answers_about_one_field_in_two_tables_both_hold(desk):
    orders = desk.file("o.csv", "Order,Family,Duration\nA,Red,1\nB,Blue,2\n")
    times = desk.file("times.csv", "Alt,Neu,Minutes\nRed,Blue,10\nBlue,Red,20\n")
    costs = desk.file("costs.csv", "Fam1,Fam2,Cost\nRed,Blue,5\nBlue,Red,7\n")
    found = tables.outcomes(orders, {"changeovers": times, "changeover_costs": costs})
    pairs = {(one.changeovers.matrix["Red"]["Blue"], one.changeover_costs.matrix["Red"]["Blue"]) for one in found}
    assert pairs == {(10, 5), (10, 7), (20, 5), (20, 7)}
