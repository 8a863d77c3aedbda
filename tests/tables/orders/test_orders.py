"""Which columns and rows become which jobs."""

import pytest

import runorder
from tests.support.commands import ROOT
from tests.support.tables import START

PRODUCTS = "SKU,Colour group,Seconds per piece,Dirt\n417,Red,30,2\nP2,White,60,1\n"


def test_any_header_can_be_named(desk):
    text = "Ordem;Tempo;Data-base fim\n1;5;2027-01-13 07:00\n"
    assert "no column says how long a job runs" in desk.error(text)
    desk.read(text, column="duration=Tempo")
    assert "NO DUE DATES were found. Are these they?" in desk.account
    assert desk.values("due", text, start=START, column=["duration=Tempo", "due=Data-base fim"]) == [60]
    assert 'Did you mean "Tempo"?' in desk.error(text, column={"duration": "Tmpo"})


def test_a_weight_in_kilograms_is_no_penalty(desk):
    assert desk.values("weight", "Order,Duration,Weight (kg)\nA,5,800\n") == [1]


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("Order,Duration,Run time\nA,5,6\n", "--column duration=Duration"),
        ("Order,Duration,SKU,Material\nA,5,S1,Steel\n", "--column family=SKU"),
    ],
)
def test_rival_columns_need_a_choice(desk, text, cure):
    assert cure in desk.error(text)


def test_the_changeover_table_settles_which_column_is_the_family(desk):
    text = "Order,Duration,SKU,Colour\nA,5,S1,red \nB,5,S2,BLUE\n"
    assert desk.values("family", text, changeovers="From,To,Time\nRed,Blue,5\nBlue,Red,7\n") == ["Red", "Blue"]


def test_fields_from_a_product_table_or_a_constant(desk):
    options = {"products": PRODUCTS, "column": "family=Colour group", "constant": ["weight=3"], "efficiency": "80%"}
    jobs = desk.read("Order,Material,Qty,Dirt\nA,000417,100,\nB,p2,8,7\n", **options).jobs
    assert [(j.family, j.duration, j.dirt, j.weight) for j in jobs] == [("Red", 62.5, 2, 3), ("White", 10, 7, 3)]
    assert dict(jobs[0].notes) == {"Material": "000417", "Qty": 100}


def test_a_product_that_is_missing_or_given_twice(desk):
    message = desk.error("Order,Material,Qty\nA,P3,1\nB,P2,1\n", products=PRODUCTS + "P2,White,61,1\n")
    assert 'orders.csv: row 2, column "Material": "P3" is not in products.csv' in message
    assert 'products.csv: row 4, column "Seconds per piece": "P2" has another value in row 3' in message


def test_a_rate_needs_its_unit(desk):
    text = "Order,Qty,Speed\nA,100,50\n"
    assert "--unit-of rate=hours" in desk.error(text)
    assert desk.values("duration", text, unit_of="rate=min") == [2]


@pytest.mark.parametrize(
    ("cells", "options", "weights", "classes"),
    [
        (["1", "3", "2", ""], {}, [4, 2, 3, 1], [1, 3, 2, 0]),
        (["1", "3", "2"], {"priority_order": "high-first"}, [1, 3, 2], [3, 1, 2]),
        (["low", "RUSH", "", "High"], {}, [1, 4, 2, 3], [3, 1, 0, 2]),
        (["P2", "P1"], {}, [1, 2], [2, 1]),
        (["Silver", "Gold"], {"priority_order": "Gold,Silver,Bronze"}, [1, 2], [2, 1]),
    ],
)
def test_a_priority_column(desk, cells, options, weights, classes):
    text = "Order,Duration,Priority\n" + "".join(f"J{n},5,{cell}\n" for n, cell in enumerate(cells))
    assert [(job.weight, job.priority) for job in desk.read(text, **options).jobs] == [(w, 0) for w in weights]
    assert f"{cells[0]} -> {weights[0]}" in desk.account
    assert desk.values("priority", text, priority="strict", **options) == classes


def test_priority_words_of_unknown_order(desk):
    assert '--priority-order "Gold,Silver"' in desk.error("Order,Duration,Priority\nA,5,Gold\nB,5,Silver\n")


@pytest.mark.parametrize(
    ("headers", "expected"), [("Deadline,Note", (7, None)), ("Due,Deadline", (7, 9)), ("Hard deadline,Note", (None, 7))]
)
def test_a_deadline_alone_is_the_due_date(desk, headers, expected):
    job = desk.read(f"Order,Duration,{headers}\nA,5,7,9\n").jobs[0]
    assert (job.due, job.deadline) == expected


def test_repeated_rows(desk):
    text = "Order,Line,Duration\nA,1,5\nB,1,5\nA,2,5\n"
    assert "--column id=Order+Line" in desk.error(text, column="machine=none")
    jobs = desk.read(text, ignore_column="Line").jobs
    assert [(job.id, job.duration, job.notes.get("Rows in the export")) for job in jobs] == [
        ("A", 5, 2),
        ("B", 5, None),
    ]
    text = text.replace("A,2,5", "A,2,6")
    assert 'row 4: order "A" is in row 2 too, and its rows differ in "Duration"' in desk.error(
        text, ignore_column="Line"
    )
    assert desk.values("id", text, column="id=Order+Line") == ["A 1", "B 1", "A 2"]


def test_filters_and_the_horizon(desk):
    text = """
        Order,Status,Duration,Due,After
        A,open,5,2027-01-14,D
        B,Held,5,2027-02-20,
        C,open,5,2027-03-30,
        D,done,oops,,
    """
    assert desk.values("id", text, start=START, where=["Status=OPEN", "status=held"]) == ["A", "B", "C"]
    assert '"A" after "D"' in desk.account
    jobs = desk.read(text, start=START, where="Status!=done", due_before="2027-03-01", max_early="10d").jobs
    assert [(job.id, job.release) for job in jobs] == [("A", 0), ("B", jobs[1].due - 14400)]
    assert "as due after 2027-03-01 (1): C." in desk.account
    assert 'It has "open", "Held" and "done"' in desk.error(text, start=START, where="Status=new")


def test_orders_for_several_machines(desk):
    text = "Order,Work center,Duration\nA,M1,5\nB,M2,5\n"
    assert desk.values("machines", text) == [("M1",), ("M2",)]
    assert desk.values("id", text, machine="m2") == ["B"]


def test_rush_orders_from_a_second_table(desk):
    text = "Order,Duration,Due\nA,5,10\n"
    assert desk.values("due", text, more_orders="Job,Needed on,Run time\nR,3,2\n") == [10, 3]
    assert 'more_orders.csv: row 2, column "Due"' in desk.error(text, more_orders="Order,Duration,Due\nR,2,soon\n")


@pytest.mark.parametrize(
    ("after", "limit", "counts", "dirt"),
    [("8 jobs", 8, "jobs", 0), ("5,000 units", 5000, "dirt", 300), ("4 h", 240, "run_time", 0)],
)
def test_cleaning_after_jobs_units_or_running_time(desk, after, limit, counts, dirt):
    problem = desk.read("Order,Qty,Duration\nA,300,45\n", clean_after=after, cleaning_time="0:30")
    assert (problem.cleaning, problem.jobs[0].dirt) == (
        runorder.Cleaning(limit=limit, duration=30, counts=counts),
        dirt,
    )


def test_operations(desk):
    text = 'Order,Operations\nA,"drill, Trim"\n'
    assert desk.values("operations", text, operations="Tool,Setup,Duration\nDrill,1,2\nTrim,3,4\n") == [
        ("Drill", "Trim")
    ]
    assert "Give their times with --operations" in desk.error(text)


def test_orders_that_only_sound_like_totals_are_kept(desk):
    by_product = "Product,Hours,Due\nTotal Care 500ml,1,2027-01-14\nMint,2,2027-01-14\nTotal Mint,2,\nTotal,3,\n"
    assert desk.values("family", by_product, start="2027-01-13") == ["Total Care 500ml", "Mint"]
    assert desk.values("id", "Order,Hours,Remark\nTOTAL-4711,1,\nSUM-0042,7,\nSum,8,\n") == ["TOTAL-4711", "SUM-0042"]


def test_more_orders_are_read_as_they_would_be_alone(desk):
    main = "Order,Hours,Qty,Units per hour,Due\nA,1.5,,,2027-01-13 00:00:00\n"
    rush = "Order;Duration;Qty;Units per hour;Due\nR;90;;;13.01.2027 12:00\nS;;1.500;62,5;13.01.2027\n"
    jobs = desk.read(main, start=START, more_orders=rush).jobs
    assert [(job.duration, job.due) for job in jobs] == [(90, 1080), (90, 360), (1440, 1080)]
    more = "Order,Duration,Due\nR,1,02/01/2027\n"
    assert desk.values("due", "Order,Duration,Due\nA,1,01/13/2027\n", start=START, more_orders=more) == [1080, 28440]


def test_a_filter_spares_the_orders_of_a_file_without_its_column(desk):
    main, rush = "Order,Duration,Status\nA,1,open\nB,1,closed\n", "Order,Duration,Kind\nR,1,real\nS,1,test\n"
    assert desk.values("id", main, more_orders=rush, where=["Status=open", "Kind=real"]) == ["A", "R"]


def test_an_absent_predecessor_is_finished_only_if_the_user_says_so(desk):
    assert "--absent-is-done" in desk.error(orders := "Order,Duration,After\nB,1,A\n")
    assert desk.values("after", orders, absent_is_done=True) == [()]
    assert '"B" after "A"' in desk.account


def test_more_orders_change_neither_the_meaning_of_a_deadline_nor_their_own_unit(desk):
    rush = "Order,Duration (min),Due\nR,30,9\n"
    jobs = desk.read("Order,Duration,Deadline\nA,1,5\n", more_orders=rush, unit_of="duration=hours").jobs
    assert [(job.duration, job.due, job.deadline) for job in jobs] == [(60, 5, None), (30, 9, None)]


@pytest.mark.parametrize(
    ("orders", "options", "duration", "is_told"),
    [
        ("Order,Qty,Units per hour\nA,100,7\n", {}, 857.142857, False),
        ("Order,Duration,Efficiency\nA,10,90%\n", {}, 11.111111, False),
        ("Order,Duration (min)\nA,100\n", {"lot_size": "40min"}, 33.333333, False),
        ("Order,Duration\nA,0.12345678\n", {}, 0.123457, True),
    ],
)
def test_rounding_is_told_only_of_a_typed_number(desk, orders, options, duration, is_told):
    problem = desk.read(orders, **options)
    assert (problem.jobs[0].duration, bool(problem.notices)) == (duration, is_told)


def test_the_moulding_example_has_no_notice():
    assert runorder.read(ROOT / "examples" / "moulding.xlsx").notices == []
