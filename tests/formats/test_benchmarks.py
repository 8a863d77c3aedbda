import pytest

import runorder
from benchmarks.public_sets import SETS, instances
from runorder import InputError

HEAD = "NAME: tiny\nTYPE: {}\nDIMENSION : 4\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
ATSP = HEAD.format("ATSP") + "9999 1 9 9\n9 9999 9 2 4 9\n9999 9\n9 9 3 0\nEOF\n"
SOP = HEAD.format("SOP") + "4\n0 1 5 1000000\n-1 0 -1 7\n-1 2 0 1\n-1 -1 -1 0\nEOF\n"
TSPTW = "3\n0 1 5\n5 0 1\n1 2 0\n0 30\n10 12\n0 8\n# a comment\n"
WTSDS = (
    "Problem Size: 2\nProcess Times:\n3\n4\nWeights:\n1\n2\nDuedates:\n5\n6\n"
    "Setup Times:\n-1\t0\t1\n-1\t1\t2\n0\t1\t3\n1\t0\t4\nEnd Problem Specification\n"
)
ORLIB = "1 1 1 1 9 9\n3 4 1\n2 3 3\n"


@pytest.mark.parametrize(
    ("name", "text", "options", "optimum"),
    [
        ("t.atsp", ATSP, {}, 10),
        ("t.sop", SOP, {}, 14),
        ("t.tw", TSPTW, {}, 12),
        ("t.txt", TSPTW.replace("0 30", "0 14"), {"format": "tsptw"}, None),
        ("t.instance", WTSDS, {}, 8),
        ("wt2.txt", ORLIB, {"format": "orlib-wt", "instance": 2}, 6),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_files_worked_by_hand(tmp_path, name, text, options, optimum, newline):
    (tmp_path / name).write_text(text, newline=newline)
    assert runorder.solve(runorder.read(tmp_path / name, **options)).objective == optimum


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("t.atsp", ATSP.replace("3 0", "3"), {}, "15 numbers where 16 are needed"),
        ("t.atsp", ATSP.replace("3 0", "3 0 1"), {}, 'line 9: "1" follows the end'),
        ("t.atsp", ATSP.replace("2 4", "2 x"), {}, 'line 7: "x" is not a number'),
        ("t.atsp", SOP, {}, 'TYPE is "SOP"'),
        ("t.sop", "nothing", {}, "no EDGE_WEIGHT_SECTION"),
        ("t.tw", "0\n", {}, "can't be the number of nodes"),
        ("t.instance", WTSDS.replace("Weights:", ""), {}, '"Weights:" is missing'),
        ("t.instance", WTSDS.replace("1\t0\t4", "1\t5\t4"), {}, "names a job that isn't there"),
        ("wt2.txt", ORLIB, {"format": "orlib-wt"}, "from 1 to 2"),
        ("wt2.txt", ORLIB, {"format": "orlib-wt", "instance": 0}, "no instance 0"),
        ("wt3.txt", ORLIB, {"format": "orlib-wt", "instance": 1}, "not whole instances"),
        ("t.txt", ORLIB, {}, "Give --format"),
        ("t.txt", ORLIB, {"format": "orlib"}, 'Did you mean "orlib-wt"?'),
    ],
)
def test_bad_files_are_explained(tmp_path, name, text, options, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError) as error:
        runorder.read(tmp_path / name, **options)
    assert message in str(error.value)


@pytest.mark.parametrize("name", SETS)
def test_public_sets_bracket_their_published_values(public_data, name):
    for instance in list(instances(public_data, name))[::25]:
        plan = runorder.solve(instance.load(), work_limit=0.3, time_limit=None)
        assert plan.bound <= instance.best
        assert plan.objective >= instance.best or not instance.is_proven


@pytest.mark.parametrize(("name", "small"), [("atsp", "br17"), ("sop", "ESC12"), ("tsptw_afg", "rbg016a")])
def test_small_public_instances_are_proven_at_their_published_values(public_data, name, small):
    instance = next(one for one in instances(public_data, name) if one.name == small)
    plan = runorder.solve(instance.load(), time_limit=60)
    assert (plan.status, plan.objective) == ("optimal", instance.best)


@pytest.mark.parametrize(
    ("format", "text"), [("tanaka-wt", "2\r\n5 9 2\r\n7 3 4\r\n"), ("geiger-wt", "2\n5 7\n2 4\n9 3\n")]
)
def test_the_larger_tardiness_sets(tmp_path, format, text):
    (tmp_path / "wt").write_text(text)
    jobs = runorder.read(tmp_path / "wt", format=format).jobs
    assert [(job.duration, job.weight, job.due) for job in jobs] == [(5, 2, 9), (7, 4, 3)]


@pytest.mark.parametrize("section", ["DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"])
def test_coordinates_for_drawing_a_tour_are_passed_over(tmp_path, section):
    (tmp_path / "plain.atsp").write_text(ATSP)
    (tmp_path / "drawn.atsp").write_text(ATSP.replace("EOF", f"{section}\n1 0.0 0.0\n2 5 1\n3 2 2\n4 1 7\nEOF"))
    assert runorder.read(tmp_path / "drawn.atsp") == runorder.read(tmp_path / "plain.atsp")
