"""Routings in the forms in which ERPs export them."""

import pytest

import runorder
from tests.support.commands import ROOT
from tests.support.tables import START, outcomes

ORDERS = "Order,Product,Qty,Release,Due,Weight,Skip cost\nA,Tape,600,5,900,3,50\n"
STEPS = """
    Order,Product,Qty,Step,Machine,Hours,Setup (min),Due,After
    A,Tape,100,1,C1,2,10,900,
    A,Tape,100,1,C2,3,20,900,
    A,Tape,100,2,S,1,5,900,
    B,Film,100,2,S,1,5,800,A
    B,Film,100,1,C1,1,5,800,A
"""
ROUTINGS = {
    "sap": """
        Material,Operation/Activity,Work center,Control key,Base Quantity,Setup,Unit,Machine,Unit,Labor,Unit,Move time
        Tape,0020,Slit,PP01,100,10,MIN,12,MIN,6,MIN,0
        Tape,0010,Coat,PP01,100,30,MIN,0.5,H,0.5,H,90
    """,
    "infor": """
        Order,Oper,WC,Setup Hrs,Run Hrs/Pc,Move Hrs,Queue Hrs
        A,10,Coat,0.5,0.005,1,9
        ,20,Slit,0:10,0.002,,0.5
    """,
    "epicor": """
        Job,Opr,Operation,Resource Group,Setup,Prod Standard,Std Format,Op Complete,Wait
        A,5,MIX,Coat,0,1,HR,True,0
        A,10,COAT,Coat,30,200,PH,False,90
        A,20,SLIT,Slit,10,0.12,MP,False,0
    """,
    "german": """
        Material;Vorgang;Arbeitsplatz;Rüstzeit;Stückzeit (min);Liegezeit (h)
        Tape;10;Coat;30;0,3;1,5
        Tape;20;Slit;10;0,12;
    """,
    "for all": "Step,Machine,Setup,Units per hour,Cooling time\n10,Coat,30,200,90\n20,Slit,10,500,\n",
}


def fields(problem, *names):
    return [tuple(getattr(job, name) for name in names) for job in problem.jobs]


@pytest.mark.parametrize("name", ROUTINGS)
def test_an_order_becomes_a_chain_of_jobs(desk, name):
    problem = desk.read(ORDERS, routing=ROUTINGS[name])
    assert fields(problem, "id", "order", "machines", "duration", "wait", "after") == [
        ("A/10", "A", ("Coat",), 180, 90, ()),
        ("A/20", "A", ("Slit",), 72, 0, ("A/10",)),
    ]
    assert fields(problem, "release", "due", "weight", "skip_cost") == [(5, None, 0, 0), (0, 900, 3, 50)]
    assert [problem.machines[name].changeovers.into["Tape"] for name in ("Coat", "Slit")] == [30, 10]


def test_the_order_list_may_have_the_steps_and_lends_them_to_a_rush_order(desk):
    problem = desk.read(STEPS, more_orders="Order,Product,Qty\nR,Tape,50\n")
    assert fields(problem, "id", "durations", "after") == [
        ("A/1", {"C1": 120, "C2": 180}, ()),
        ("A/2", None, ("A/1",)),
        ("B/1", None, ("A/2",)),
        ("B/2", None, ("B/1",)),
        ("R/1", {"C1": 60, "C2": 90}, ()),
        ("R/2", None, ("R/1",)),
    ]


def test_each_lot_takes_the_whole_route(desk):
    jobs = {job.id: job for job in desk.read(STEPS, lot_size="50 units").jobs}
    assert (jobs["A/2/2"].after, jobs["A/2/2"].order, jobs["A/2/2"].weight) == (("A/2/1",), "A", 0.5)
    assert jobs["B/2/1"].after == ("A/1/2", "A/2/2")


def test_a_horizon_keeps_or_leaves_whole_orders(desk):
    assert desk.values("id", STEPS.replace(",A\n", ",\n"), due_before="850") == ["B/1", "B/2"]


def test_a_route_that_comes_back_to_a_machine_is_set_up_again(desk):
    routing = "Product,Step,Machine,Setup,Units per hour\nTape,1,Lathe,9,60\nTape,2,Oven,0,60\nTape,3,Lathe,9,60\n"
    assert desk.read(ORDERS, routing=routing).machines["Lathe"].changeovers.into == {"Tape/1": 9, "Tape/3": 9}


def test_each_stage_has_its_own_family_and_times(desk):
    sheets = {
        "Orders": "Order,Product,Qty,Machine\nA,Cup,600,P2\nB,Lid,300,",
        "Products": "Product,Mould,Cycle time (s),Colour\nCup,M1,30,Red\nLid,M2,20,Blue",
        "Routing": "Product,Step,Work centre,Units per hour\nCup,10,Presses,\nCup,20,Printer,600\nLid,10,Presses,",
        "Machines": "Machine,Work centre\nP1,Presses\nP2,Presses\nPrinter,",
        "Changeovers Presses": "From,To,Minutes\nM1,M2,60\nM2,M1,50",
        "Changeovers Printer": "From,To,Minutes\nRed,Blue,6\nBlue,Red,5",
    }
    book = desk.workbook({name: [row.split(",") for row in text.split("\n")] for name, text in sheets.items()})
    assert fields(desk.read(book), "family", "machines", "duration", "needs") == [
        ("M1", ("P2",), 300, {"M1": 1}),
        ("Red", ("Printer",), 60, {}),
        ("M2", ("P1", "P2"), 100, {"M2": 1}),
    ]


def test_what_a_routing_leaves_open_is_asked(desk):
    routing = desk.file("r.csv", "Product,Step,Machine,Run time\nTape,10,A,2\nTape,20,B,1\n")
    found = outcomes(desk.file("o.csv", ORDERS), {"routing": routing})
    assert [one.jobs[0].duration for one in found] == [1200, 2]
    routing = "Product,Step,Machine,Units per hour,Overlap\nTape,10,A,2,50\nTape,20,B,1,0\n"
    assert 'column "Overlap": what does this column say of a step?' in desk.error(ORDERS, routing=routing)
    orders = "Order,Product,Qty,Die\nA,Tape,1,D1\n"
    assert '--column "equipment on 20=Die"' in desk.error(orders, routing=ROUTINGS["for all"])
    assert '"Film" has no steps in routing.csv' in desk.error(
        "Order,Product,Qty\nA,Film,1\n", routing=ROUTINGS["german"]
    )


def test_business_central_names_the_machine_beside_its_type_and_times_a_piece(desk):
    orders = desk.file("o.csv", "No.,Routing No.,Quantity\n101,R-1,16\n102,R-1,4\n")
    routing = """
        Routing No.,Operation No.,Type,No.,Setup Time,Run Time,Run Time Unit of Meas. Code
        R-1,10,Work Center,100,110,12,MINUTES
        R-1,20,Machine Center,120,15,0.5,HOURS
    """
    each, whole = outcomes(orders, {"routing": desk.file("r.csv", routing)})
    assert fields(each, "id", "machines", "duration")[:2] == [("101/10", ("100",), 192), ("101/20", ("120",), 480)]
    assert [job.duration for job in whole.jobs] == [12, 30, 12, 30]


def test_a_routing_without_machines_gets_a_warning(desk):
    desk.read(ORDERS, routing="Product,Step,Units per hour\nTape,10,200\nTape,20,500\n")
    assert "NO COLUMN says where a step runs" in desk.account


def test_a_misspelt_product_does_not_lose_its_step(desk):
    routing = desk.file("r.csv", "Product,Step,Machine,Units per hour\nTape.,10,A,200\nTape,20,B,500\n")
    found = outcomes(desk.file("o.csv", ORDERS), {"routing": routing})
    assert [[job.id for job in one.jobs] for one in found] == [["A/10", "A/20"], ["A/20"]]


def test_a_mapping_reads_the_example_as_inference_does():
    path = ROOT / "examples" / "moulding.xlsx"
    problem = runorder.read(path)
    assert runorder.read(path, mapping=runorder.infer(path).mapping) == problem
    assert (len(problem.jobs), problem.resources["Setter"].downtime[0]) == (55, (510, 1440))


@pytest.mark.parametrize(
    ("header", "done", "left", "options"),
    [("Complete", "yes", "no", {}), ("Qty complete", 9, 0, {}), ("Status", "Done", "Open", {"where": "Status=Open"})],
)
def test_a_step_that_is_done_leaves_its_order_its_fields_and_its_wait(desk, header, done, left, options):
    orders = f"""
        Order,Step,Machine,Qty,Minutes,Wait (h),{header},Actual finish,Release,Due,Hard deadline,Weight,Skip cost
        A,10,P,9,100,24,{done},2027-01-13 04:00,5,3000,4000,3,50
        A,20,Q,9,100,,{left},,,,,,
    """
    problem = desk.read(orders, start=START, **options)
    assert fields(problem, "release", "due", "deadline", "weight", "skip_cost") == [(1320, 3000, 4000, 3, 50)]
    assert "never late" not in desk.account
    assert desk.values("release", orders.replace("2027-01-13 04:00", ""), start=START, **options) == [1440]
    assert "the step before A/20, so its wait runs from the start" in desk.account


def test_a_step_keeps_a_due_date_of_its_own(desk):
    orders = "Order,Step,Machine,Minutes,Due,Weight\nA,10,P,60,100,5\nA,20,Q,60,,\nA,30,R,60,900,2\n"
    assert fields(desk.read(orders), "due", "weight") == [(100, 5), (None, 0), (900, 2)]
    assert "different skip costs" in desk.error(orders.replace("Weight", "Skip cost"))


def test_a_wait_after_the_last_step_counts_towards_the_due_date(desk):
    routing = "Product,Step,Machine,Units per hour,Wait (h)\nTape,10,P,600,1\nTape,20,,,2\n"
    (job,) = desk.read(ORDERS, routing=routing, start=START).jobs
    assert (job.due, job.wait, job.weight, job.skip_cost) == (720, 180, 3, 50)
    assert job.notes["Order's due date"] == "2027-01-13 21:00"
    assert desk.values("id", ORDERS, routing=routing, due_before="800") == []


@pytest.mark.parametrize(
    ("first", "second", "needs"),
    [("Injection", "Pad press", [{"M1": 1}, {}]), ("Arburg", "Label press", None), ("Moulding", "Press 2", None)],
)
def test_a_mould_goes_to_a_step_only_if_that_is_plain(desk, first, second, needs):
    orders = "Order,Product,Qty,Mould\nA,Cup,100,M1\n"
    routing = f"Product,Step,Work centre,Units per hour\nCup,10,{first},60\nCup,20,{second},60\n"
    if needs:
        assert desk.values("needs", orders, routing=routing) == needs
    else:
        assert "which step of a route is this for?" in desk.error(orders, routing=routing)


def test_a_named_quantity_is_not_the_rate_of_the_same_thing(desk):
    routing = "Product,Step,Machine,Litres per hour\nAle,10,K1,200\nAle,10,K2,100\n"
    columns = ["quantity=Litres", "rate=Litres per hour"]
    durations = desk.values("durations", "Order,Product,Litres\nA,Ale,400\n", routing=routing, column=columns)
    assert durations == [{"K1": 120, "K2": 240}]


def test_a_crew_size_is_asked_about(desk):
    routing = "Product,Step,Machine,Units per hour,Crew size\nTape,10,P,60,2\nTape,20,Q,60,1\n"
    assert "how many people a step needs" in desk.error(ORDERS, routing=routing)


def test_a_first_step_without_an_order_is_a_fault(desk):
    orders = "Order,Step,Machine,Duration\n,10,L1,50\nA,20,L2,40\nA,30,L1,20\n"
    assert 'row 2, column "Order": the order has no id' in desk.error(orders)
