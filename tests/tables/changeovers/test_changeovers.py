import pytest

from runorder.model.rules import changeover_time

ORDERS = "Order,Product,Duration\n1,A,5\n2,B,5\n"
PAINTS = "Order,Product,Colour,Width,Duration\n1,P1,white,10,5\n2,P2,Black,10,5\n3,P3,Black,20,5\n4,P4,White,10,5\n"


def times(problem, *pairs):
    """Between jobs by their place; None is the machine's first state."""
    family = [job.family for job in problem.jobs]
    return [changeover_time(problem.changeovers, None if a is None else family[a], family[b]) for a, b in pairs]


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        (",A,B", [10, 20]),
        ("From \\ To,A,B", [10, 20]),
        ("From -> To,A,B", [10, 20]),
        ("To \\ From,A,B", [20, 10]),
        ("From → / To ↓,A,B", [20, 10]),
        (",From,\nTo,A,B", [20, 10]),
        ("Changeovers in hours,,\n\nvon / nach,A,B", [600, 1200]),
    ],
)
def test_a_grid_reads_as_its_corner_says(desk, top, expected):
    assert times(desk.read(ORDERS, changeovers=f"{top}\nA,x,10\nB,20,-\n"), (0, 1), (1, 0)) == expected


def test_a_corner_that_could_mean_either(desk):
    grid = "To,A,B\nA,0,10\nB,20,0\n"
    assert "--grid from-rows" in desk.error(ORDERS, changeovers=grid)
    assert times(desk.read(ORDERS, changeovers=grid, grid="from-columns"), (0, 1)) == [20]


def test_a_grid_wholly_between_0_and_1(desk):
    grid = ",A,B\nA,0,0.25\nB,0.5,0\n"
    assert "--unit-of changeovers=hours" in desk.error(ORDERS, changeovers=grid)
    assert times(desk.read(ORDERS, changeovers=grid, unit_of="changeovers=hours"), (0, 1)) == [15]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("From,To,Time\nA,B,5\nB,A,5\na,B,6\n", 'row 4, column "Time": from "a" to "B" has two times, 5 and 6'),
        (",A,B\nA,,5\nB,,\n", 'there is no time from "B" to "A"'),
        (",A,Bb\nA,,5\nBb,5,\n", 'row 3, column "Product": "B" has no changeover times'),
        (",A,B\nA,,long\nB,5,\n", 'row 2, column "B": "long" is not a length of time'),
        ("Name,Phone\nA,1\n", "no changeovers were found here"),
    ],
)
def test_a_table_with_a_flaw(desk, table, message):
    assert message in desk.error(ORDERS, changeovers=table)


def test_start_end_any_and_the_default(desk):
    table = desk.read(
        ORDERS, changeovers="From,To,Time\nStart,A,3\nA,(end),4\n*,B,5\n", default_changeover=9
    ).changeovers
    assert table.to_dict() == {"into": {"B": 5}, "default": 9, "initial": {"A": 3}, "final": {"A": 4}}


def test_a_missing_table_and_a_misspelt_family_are_warned_of(desk):
    desk.read(ORDERS)
    assert "Warning: NO CHANGEOVERS" in desk.account
    desk.read(ORDERS, changeovers=",A,Bb\nA,,5\nBb,5,\n", default_changeover=9)
    assert 'has no times for "B", which take the default' in desk.account


def test_a_setup_column_is_charged_on_entering_from_another_family(desk):
    problem = desk.read("Order,Product,Setup (h),Duration\n1,A,1,5\n2,A,2,5\n3,B,0.5,5\n4,B,0.5,5\n")
    assert times(problem, (2, 0), (2, 1), (0, 1), (1, 0), (0, 2), (2, 3), (None, 1)) == [60, 120, 0, 0, 30, 0, 120]


@pytest.mark.parametrize(("combine", "expected"), [("sum", [10, 60, 25, 75, 0]), ("max", [10, 60, 15, 60, 0])])
def test_changeovers_by_attribute(desk, combine, expected):
    colours = desk.file("colours.csv", ",White,Black\nWhite,,10\nBlack,60,\n")
    problem = desk.read(PAINTS, change_of={"colour": colours, "Width": "15 min"}, combine=combine)
    assert times(problem, (0, 1), (1, 0), (0, 2), (2, 0), (0, 3)) == expected


def test_attributes_and_their_exceptions_in_one_workbook(desk):
    sheets = {
        "Orders": [line.split(",") for line in PAINTS.splitlines()],
        "Changeovers colour": [["From \\ To", "White", "Black"], ["White", "", 10], ["Black", 60, ""]],
        "Changeovers": [["Attribute", "From", "To", "Minutes"], ["Width", "", "", 15], ["", "P2", "P4", 200]],
    }
    problem = desk.read(desk.workbook(sheets), machine_family="black / 30")
    assert times(problem, (1, 3), (1, 0), (2, 3), (0, 3)) == [200, 60, 75, 0]
    assert changeover_time(problem.changeovers, problem.machine.family, problem.jobs[0].family) == 75


def test_a_grid_with_its_labels_on_the_right_is_no_list_of_pairs(desk):
    rows = [["From \\ To", "A", "B", "C"], ["A", "", "15", "15"], ["B", "40", "", "15"], ["C", "70", "15", ""]]
    left, right = (
        desk.read(
            "Order,Family,Duration\n1,A,5\n2,B,5\n3,C,5\n",
            changeovers=desk.file("grid.csv", "\n".join(",".join(row[::step]) for row in rows)),
        )
        for step in (1, -1)
    )
    assert right.changeovers == left.changeovers
    assert right.changeovers.matrix["C"]["A"] == 70
