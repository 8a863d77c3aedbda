import pytest

from runorder.api.answers import with_answer


@pytest.mark.parametrize(
    ("name", "before", "answer", "after"),
    [
        ("start", "2027-01-11", "2027-01-12", "2027-01-12"),
        ("holiday", ["2027-01-11", "2027-01-13"], "2027-01-13", ["2027-01-13", "2027-01-11"]),
        ("column", ["Due=Wish", "id=No"], "due=Promised", ["due=Promised", "id=No"]),
        ("column", ["machine=L1"], ["machine=L2"], ["machine=L2", "machine=L1"]),
        ("where", ["Plant=A"], "Plant=B", ["Plant=B", "Plant=A"]),
        ("forbid", ["Red=White"], "Red=Cream", ["Red=Cream", "Red=White"]),
    ],
)
def test_an_answer_outranks_what_it_contradicts_and_keeps_the_rest(name, before, answer, after):
    assert with_answer({name: before, "sheet": "Orders"}, name, answer) == {name: after, "sheet": "Orders"}
