"""A profile or a mapping meets an export that has changed, and a terminal meets a typing mistake."""

import contextlib
import io

import pandas as pd
import pytest

import runorder
from runorder.cli.reading import Reading
from runorder.tables.profile import read_profile, write_profile
from tests.support.tables import START, outcomes

HEADERS = "Order,Product,Hours,Due,Kit"
ROWS = "\nA,red,2,2027-01-15,2027-01-14\nB,red,3,2027-01-15,2027-01-14\n"
ANSWERED = {"start": START, "column": ["release=Kit"], "default_changeover": 30}


@pytest.fixture(params=["profile", "mapping"])
def kept(desk, request):
    """The options that keep the reading of the first export."""
    mapping = runorder.infer(desk.file("first.csv", HEADERS + ROWS), **ANSWERED).mapping
    write_profile(ANSWERED, desk.folder / "p.toml", mapping)
    own = {"profile": desk.folder / "p.toml"} if request.param == "profile" else {"mapping": mapping}
    return {"start": START, "default_changeover": 30} | own


def fields(problem):
    return [(job.id, job.family, job.duration, job.due, job.release) for job in problem.jobs]


@pytest.mark.parametrize(
    ("old", "new"),
    [("Hours", "Run time"), ("Product", "FG"), ("Due", "Termin X"), ("Kit", "Kitting"), ("Order", "Zorb")],
)
def test_a_renamed_column_is_asked_about_and_the_first_answer_is_right(desk, kept, old, new):
    orders = desk.file("next.csv", HEADERS.replace(old, new) + ROWS)
    assert f'there is no column "{old}"' in desk.error(orders, **kept)
    assert fields(outcomes(orders, kept)[0]) == [("A", "red", 120, 3960, 1080), ("B", "red", 180, 3960, 1080)]


def test_a_missing_column_may_be_waived(desk, kept):
    (problem,) = outcomes(desk.file("next.csv", "Order,Product,Hours,Kit\nA,red,2,2027-01-14\n"), kept)
    assert fields(problem) == [("A", "red", 120, None, 1080)]


def test_a_header_that_has_lost_its_unit_is_asked_about(desk):
    profile = desk.file("p.toml", 'column = ["duration=Run time (h)"]')
    found = outcomes(desk.file("next.csv", "Order,Run time\nA,2\n"), {"profile": profile})
    assert [one.jobs[0].duration for one in found] == [120, 2]


def test_an_answer_settles_a_flag_wherever_it_stands_and_replaces_it_in_the_profile(desk):
    orders, columns = desk.file("next.csv", HEADERS + "ting" + ROWS), ["release=Kit", "release=Kitting"]
    assert desk.values("release", orders, start=START, column=columns) == [1080, 1080]
    write_profile({"column": columns}, desk.folder / "p.toml", runorder.infer(orders, column=columns).mapping)
    assert read_profile(desk.folder / "p.toml")["column"] == ["release=Kitting"]


IN_HOURS = [{"header": "Run time", "field": "duration", "unit": "hours"}]


@pytest.mark.parametrize(
    "entry",
    [
        {"columns": IN_HOURS},
        {"columns": [{"header": "Run time", "unit": "hours"}]},
        {"file": "book.xlsx", "columns": IN_HOURS},
        {"file": "book.xlsx", "role": "orders", "columns": IN_HOURS},
        {"file": "book.xlsx", "sheet": "Last week", "columns": IN_HOURS},
        {"file": "yesterday.csv", "sheet": None, "role": "orders", "columns": IN_HOURS},
    ],
)
def test_an_entry_finds_its_table(desk, entry):
    book = desk.workbook({"Notes": [["Hello"]], "Orders": [["Order", "Run time"], ["A", 2]]})
    assert desk.values("duration", book, mapping=[entry]) == [120]
    assert desk.values("duration", pd.DataFrame({"Order": ["A"], "Run time": [2]}), mapping=[entry]) == [120]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"role": "orders", "columns": [{"header": "Run time", "feild": "setup"}]}, 'Did you mean "field"?'),
        ({"role": "orders", "colums": []}, 'Did you mean "columns"?'),
        ({"role": "orders", "columns": [{"header": "Runtime X", "unit": "hours"}]}, 'has no column "Runtime X"'),
        ({"role": "products"}, "fits no table"),
        ({"columns": [{"header": "Zorb", "field": "due"}]}, "fits no table"),
    ],
)
def test_an_entry_that_cannot_apply_is_refused(desk, entry, words):
    assert words in desk.error("Order,Run time\nA,2\n", mapping=[entry])


def test_an_entry_for_a_sheet_that_is_gone_may_be_waived(desk):
    book = desk.workbook({"Orders": [["Order", "Minutes"], ["A", 2]]})
    (problem,) = outcomes(book, {"mapping": [{"file": "book.xlsx", "sheet": "Off", "role": "stops"}]})
    assert problem.jobs[0].duration == 2


def test_a_mapping_that_is_handed_back_answers_nothing(desk):
    sheets = {"Orders": [["Order", "Hours", "Due", "Due by"], ["A", 2, "2027-01-14", "2027-01-15"]]}
    book = desk.workbook(sheets | {"Sheet2": [["Date", "Reason"], ["2027-01-14", "audit"]]})
    mapping, questions = runorder.infer(book, start=START)
    assert len(questions) == 2
    assert runorder.infer(book, start=START, mapping=mapping).questions == questions


def test_infer_tells_what_read_would_refuse(desk):
    (question,) = runorder.infer(desk.file("orders.csv", "Order,Hours,Due\nA,2,2027-01-14\n")).questions
    assert "Give --start" in question["text"]
    with pytest.raises(runorder.InputError, match="this is a problem"):
        runorder.infer(desk.file("p.json", '{"jobs": []}'))


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def readline(self):
        if (line := super().readline()) == "^C\n":
            raise KeyboardInterrupt
        return line


def dialogue(desk, monkeypatch, *lines):
    """The problem if there is one, and the screen."""
    monkeypatch.setattr("sys.stdin", Terminal("".join(f"{line}\n" for line in lines)))
    problem, screen = None, Terminal()
    with contextlib.redirect_stderr(screen), contextlib.suppress(runorder.InputError, KeyboardInterrupt):
        problem = Reading().load(desk.file("orders.csv", HEADERS + ROWS))
    return problem, screen.getvalue()


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["9", "1"], "Give a number from 1 to 3"),
        (["--colum release=Kit", "1"], 'Did you mean "--column"?'),
        (["--column", "--column=release=Kit"], "--column needs a value"),
        (["--calendar nowhere.csv", "1"], 'There is no file "nowhere.csv"'),
        (["--column release=Kitt", "1"], 'there is no column "Kitt"'),
        (["--column relase=Kit", "--column release=Kit"], 'there is no field "relase"'),
        (["--role orders=ordres", "--column release=Kit"], 'there is no role "ordres"'),
        (["--unit hourz", "--unit minutes", "1"], '"hourz" won\'t do'),
    ],
)
def test_a_typing_mistake_is_explained_and_the_dialogue_goes_on(desk, monkeypatch, lines, words):
    problem, screen = dialogue(desk, monkeypatch, START, *lines)
    assert words in screen
    assert problem.jobs[0].release == 1080


@pytest.mark.parametrize("lines", [["^C"], ["1", "^C"]])
def test_an_interruption_prints_the_answers_so_far(desk, monkeypatch, lines):
    assert f'Your answers so far: --start "{START}"' in dialogue(desk, monkeypatch, START, *lines)[1]
