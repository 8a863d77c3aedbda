import csv

import pytest

import runorder
from runorder.tables.lists.machine_lists import read_lists
from tests.support.plant_plans import plan_with

PROBLEM = runorder.Problem(machines={"L1": {}, "L2": {}}, jobs=[{"id": name, "duration": 5} for name in "ABCDEF"])


def read(path):
    notes = []
    orders = read_lists(path, PROBLEM, notes.append, needs_machines=True).orders
    return {machine: "".join(ids) for machine, ids in orders.items()}, "".join(notes)


@pytest.mark.parametrize(
    ("order", "changes", "expected", "basis"),
    [
        ("ABCDEF", {}, {"L1": "ABC", "L2": "DEF"}, ""),
        ("CABDFE", {}, {"L1": "CAB", "L2": "DFE"}, "rows"),
        ("ADBECF", {}, {"L1": "ABC", "L2": "DEF"}, ""),
        ("ABCDEF", {"A": {"#": 9}}, {"L1": "BCA", "L2": "DEF"}, "numbers"),
        ("ABCDEF", {"C": {"Machine": "l2 ", "#": 1.5}}, {"L1": "AB", "L2": "DCEF"}, "numbers"),
        ("ABCDEF", {"E": {"Machine": "L1"}}, {"L1": "ABEC", "L2": "DF"}, "numbers"),
        ("BCDAEF", {"A": {"Machine": "L2", "#": ""}}, {"L1": "BC", "L2": "DAEF"}, ""),
    ],
)
def test_an_edited_dispatch_list(tmp_path, order, changes, expected, basis):
    runorder.write(plan_with(PROBLEM, {"L1": "ABC", "L2": "DEF"}), path := tmp_path / "plan.csv")
    rows = {row["Job"]: row for row in csv.DictReader(path.read_text("utf-8-sig").splitlines())}
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows["A"]))
        writer.writeheader()
        writer.writerows(rows[name] | changes.get(name, {}) for name in order)
    orders, note = read(path)
    assert (orders, basis in note, bool(note)) == (expected, True, bool(basis))


def test_the_machine_cell_counts_on_any_sheet(desk):
    header = ["Machine", "#", "Step", "Job"]
    sheets = {
        "Summary": [["Machine", "Job", "Why"], ["L1", "F", "Late"]],
        "L1": [header, ["L1", 1, "Job", "A"], ["L2", 2, "Job", "B"]],
        "L2": [header, ["L2", 1, "Job", "C"], ["L2", "", "Cleaning", ""]],
    }
    assert read(desk.workbook(sheets))[0] == {"L1": "A", "L2": "CB"}


def test_a_table_of_ones_own(desk):
    assert read(desk.file("mine.csv", "Order,Line\nb,L2\nC,L1\nA,L2\n")) == ({"L2": "BA", "L1": "C"}, "")


@pytest.mark.parametrize(
    ("text", "words"),
    [("A\nB\n", "the columns Machine and Job"), ("Machine,Job\nL1,A\n,B\n", "Name the machine that runs the job")],
)
def test_every_job_needs_its_machine(desk, text, words):
    with pytest.raises(runorder.InputError, match=words):
        read(desk.file("mine.csv", text))


def test_a_blank_in_a_list_of_machines_is_no_machine(desk):
    orders = desk.file("o.csv", 'Order,Duration,Machine\nA,5,"[""L1"", """", "" ""]"\nB,5,L2\n')
    assert list(desk.read(orders).machines) == ["L1", "L2"]
