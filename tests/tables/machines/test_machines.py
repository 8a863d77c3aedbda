"""Tables that describe several machines."""

from pathlib import Path

import pytest

import runorder

CASES = Path(__file__).parents[2] / "cases" / "reading"
START = "2027-03-01 06:00"
ORDERS = "Order,Product,Minutes,Line\nA,Oat,60,L1\nB,Rye,30,L2\nC,Oat,20,\n"
BY_PIECE = "Order,Product,Qty\nA,Oat,600\nB,Rye,300\n"


def where(problem):
    return {job.id: dict(job.durations) if job.durations else (job.duration, job.machines) for job in problem.jobs}


def test_two_lines_from_four_files():
    folder = CASES / "two-lines"
    tables = {name: folder / f"{name}.csv" for name in ("machines", "products", "changeovers")}
    problem = runorder.read(folder / "orders.csv", start=START, **tables)
    assert where(problem) == {
        "F-201": (240, ("Filler 2",)),
        "F-202": {"Filler 1": 360, "Filler 2": 180},
        "F-203": (240, ("Filler 1",)),
        "F-204": {"Filler 1": 240, "Filler 2": 120},
    }
    assert runorder.solve(problem).objective == [150, 110]


def test_rates_by_line_say_where_a_product_can_run(desk):
    folder = CASES / "per-line-rates-first-row-wins"
    options = {"products": folder / "rates.csv", "column": "rate=calc_rate_kgph", "unit_of": "rate=hours"}
    assert where(desk.read(folder / "orders.csv", **options)) == {"O1": (240, ("L2",)), "O2": {"L1": 360, "L2": 180}}
    assert desk.values("duration", folder / "orders.csv", machine="L2", **options) == [240, 180]
    assert desk.values("id", folder / "orders.csv", machine="L1", **options) == ["O2"]
    assert 'Left out 1 order that "L1" can\'t run: O1' in desk.account


def test_an_export_names_its_machines_and_a_blank_is_any(desk):
    assert where(desk.read(ORDERS)) == {"A": (60, ("L1",)), "B": (30, ("L2",)), "C": (20, None)}
    assert desk.read(ORDERS.replace("L2", "L1")).machines is None
    assert list(desk.read(ORDERS.replace("L2", "L1"), machines="L1").machines) == ["L1"]
    assert desk.values("id", ORDERS, machine="l2") == ["B"]


def test_a_cell_with_separators_is_a_list(desk):
    problem = desk.read(ORDERS + 'D,Oat,5,"L2 / l1"\nE,Oat,5,"Cut, Sew"\n')
    assert [job.machines for job in problem.jobs[3:]] == [("L2", "L1"), ("Cut", "Sew")]
    assert 'row 3, column "Line": "L2" is not among the machines' in desk.error(ORDERS, machines="L1,L3")


@pytest.mark.parametrize(
    ("machines", "expected"),
    [
        ("Line,Speed\nL1,1\nL2,200%\n", {"L1": 20, "L2": 10}),
        ("Line,OEE\nL1,0.5\nL2,\n", {"L1": 40, "L2": 20}),
        ("Line,Relative speed,Efficiency\nL1,0.5,80%\nL2,1.25,1\n", {"L1": 50, "L2": 16}),
    ],
)
def test_a_machines_speed_and_efficiency_divide_its_durations(desk, machines, expected):
    assert where(desk.read(ORDERS, machines=machines))["C"] == expected


def test_a_machines_rate_serves_the_products_that_have_none(desk):
    machines, products = "Line,Units per hour\nL1,600\nL2,300\n", "Product,Units per hour\nOat,\nRye,900\n"
    assert where(desk.read(BY_PIECE, machines=machines, products=products)) == {
        "A": {"L1": 60, "L2": 120},
        "B": (20, None),
    }


def test_a_machines_state(desk):
    machines = "Line,Set up for,Free from\nL1,oat,2027-03-01 08:00\nL2,,\n"
    problem = desk.read(ORDERS, machines=machines, start=START, default_changeover=5)
    assert [(one.family, one.start) for one in problem.machines.values()] == [("Oat", 120), (None, 0)]
    assert desk.read(ORDERS, machines=machines, start=START, machine="L1").machine.start == 120


@pytest.mark.parametrize("headers", ["L1 (units/h),L2 (units/h)", "Rate on L1 (per hour),Rate on L2 (per hour)"])
def test_a_column_for_each_machine(desk, headers):
    problem = desk.read(BY_PIECE, machines="L1,L2,L3", products=f"Product,{headers}\nOat,600,300\nRye,0,900\n")
    assert where(problem) == {"A": {"L1": 60, "L2": 120}, "B": (20, ("L2",))}


def test_bare_machine_columns_are_a_question_whose_answer_reads(desk):
    options = {"machines": "L1,L2", "products": desk.file("p.csv", "Product,L1,L2\nOat,600,300\nRye,,900\n")}
    with pytest.raises(runorder.InputError) as caught:
        desk.read(BY_PIECE, **options)
    (question,) = caught.value.questions
    assert question["samples"] == ["600"]
    assert "pieces per hour: --by-machine rate --unit-of rate=hours" in str(caught.value)
    assert where(desk.read(BY_PIECE, **options, **question["answers"][1]["options"]))["A"] == {"L1": 60, "L2": 120}


def test_crosses_say_where_a_product_can_run(desk):
    problem = desk.read(BY_PIECE, machines="L1,L2", products="Product,Units per hour,L1,L2\nOat,600,x,x\nRye,300,,x\n")
    assert where(problem) == {"A": (60, None), "B": (60, ("L2",))}


def test_what_no_machine_can_run_and_rows_that_disagree_are_faults(desk):
    rates = "Product,Line,Units per hour\nOat,L1,600\nOat,L2,600\nRye,L1,300\n"
    assert 'row 3: the order is for "L2", where its product' in desk.error(
        "Order,Product,Qty,Line\nA,Oat,6,L1\nB,Rye,3,L2\n", products=rates
    )
    assert 'another value for "L1" in row 4' in desk.error(BY_PIECE, products=rates + "Rye,L1,400\n")


def test_a_sheet_of_machines_counts_only_if_something_points_to_it(desk):
    lines, orders = [["Line"], ["L1"], ["L2"]], [["Order", "Minutes"], ["A", 5]]
    assert "yes: --role Lines=machines" in desk.error(desk.workbook({"Orders": orders, "Lines": lines}))
    stops = [["Line", "Kind", "From", "To"], ["L2", "stop", 5, 10]]
    problem = desk.read(desk.workbook({"Orders": orders, "Lines": lines, "Calendar": stops}))
    assert [one.downtime for one in problem.machines.values()] == [(), ((5, 10),)]


def test_a_machines_own_changeovers_outrank_those_for_all(desk):
    rows = [["From", "To", "Minutes"], ["Oat", "Rye", 10], ["Rye", "Oat", "not allowed"]]
    own = [["From \\ To", "Oat", "Rye"], ["Oat", "", ""], ["Rye", 7, "X"]]
    orders = [
        ["Order", "Product", "Minutes", "Line"],
        ["A", "oat", 5, "L1"],
        ["B", "Rye", 5, ""],
        ["C", "Oat", 5, "L2"],
    ]
    problem = desk.read(desk.workbook({"Orders": orders, "Changeovers": rows, "Changeovers L2": own}))
    assert (problem.changeovers.forbidden, problem.machines["L1"].changeovers) == ((("Rye", "Oat"),), None)
    assert problem.machines["L2"].changeovers.to_dict() == {"matrix": {"Oat": {"Rye": 10}, "Rye": {"Oat": 7}}}


def test_a_pair_needs_a_time_only_where_both_can_run(desk):
    table = "From,To,Minutes\nOat,Spelt,5\nSpelt,Oat,5\n"
    orders = "Order,Product,Minutes,Line\nA,Oat,6,L1\nB,Rye,3,L2\nC,Spelt,2,L1\n"
    assert desk.read(orders, changeovers=table).machines
    assert '"Rye" has no changeover times' in desk.error(orders.replace("2,L1", "2,"), changeovers=table)


def test_setups_by_machine(desk):
    products = "Product,Line,Units per hour,Setup\nOat,L1,600,10\nOat,L2,600,20\nRye,L2,300,30\n"
    problem = desk.read(BY_PIECE, products=products)
    assert [dict(one.changeovers.into) for one in problem.machines.values()] == [{"Oat": 10}, {"Oat": 20, "Rye": 30}]


def test_shifts_and_stops_for_one_machine(desk):
    calendar = "Line,Days,From,To\n,Mon-Fri,06:00,14:00\nL2,Mon-Fri,14:00,22:00\n"
    problem = desk.read(ORDERS, calendar=calendar, start=START, downtime="L1: 2027-03-01 07:00..08:00")
    assert [one.downtime[:2] for one in problem.machines.values()] == [
        ((60, 120), (480, 1440)),
        ((960, 1440), (2400, 2880)),
    ]


def test_an_unbroken_job_avoids_the_machine_whose_shifts_are_too_short(desk):
    orders = "Order,Hours,Unbroken\nA,10,yes\n"
    problem = desk.read(orders, machines="L1,L2", start=START, shift=["L1: 06:00-14:00", "L2: 06:00-22:00"])
    assert problem.jobs[0].machines == ("L2",)


def test_a_misspelt_machine_in_the_product_table_is_a_question(desk):
    rates = "Product,Line,Units per hour\nOat,L1,600\nOat,L2.,600\nRye,L1,300\n"
    assert 'is "L2." the same as "L2"?' in desk.error(BY_PIECE, machines="L1,L2", products=rates)
    assert where(desk.read(BY_PIECE, machines="L1,L2", products=rates, same_as="L2.=L2"))["A"] == (60, None)


def test_a_speed_that_a_workbook_holds_as_a_number_needs_no_decimal_mark(desk):
    book = desk.workbook(
        {"Orders": [["Order", "Duration", "Line"], ["A", 90, "L1"]], "Lines": [["Line", "Speed"], ["L1", 1.125]]}
    )
    assert desk.values("duration", book) == desk.values("duration", book, decimal="comma") == [80]


def test_a_table_of_machines_without_rows_is_unused_or_refused(desk):
    orders = [["Order", "Duration", "Line"], ["A", 5, ""]]
    assert desk.read(desk.workbook({"Orders": orders, "Machines": [["Machine", "Speed"]]})).machines is None
    assert "no machines were found" in desk.error("Order,Duration\nA,5\n", machines="Machine,Speed\n")
