"""Moulds, setters and operators."""

from tests.support.tables import START

ORDERS = "Order,Product,Machine,Hours\nA,Cup,L1,2\nB,Lid,L2,3\n"


def test_a_table_says_who_needs_each_resource(desk):
    resources = "Name,Kind,Count,Needed by,Each needs\nSam,setter,,L1,\nPackers,operator,3,Lid,2\nCrane,tool,1,A,\n"
    problem = desk.read(ORDERS, resources=resources)
    assert [(one.kind, one.count) for one in problem.resources.values()] == [
        ("crew", 1),
        ("operator", 3),
        ("equipment", 1),
    ]
    assert [job.needs for job in problem.jobs] == [{"Crane": 1}, {"Packers": 2}]
    assert [one.needs for one in problem.machines.values()] == [{"Sam": 1}, {}]


def test_an_order_may_name_its_needs_or_count_them(desk):
    resources = "Resource,Kind,Count\nOperator,operator,2\nCrane,equipment,1\n"
    orders = "Order,Machine,Hours,Operators,Needs\nA,L1,2,2,\nB,L2,3,0,2 x crane\n"
    assert desk.values("needs", orders, resources=resources) == [{"Operator": 2}, {"Crane": 2}]
    assert 'Did you mean "Crane"' in desk.error(orders.replace("crane", "crame"), resources=resources)


def test_a_calendar_row_for_a_setter_is_for_no_machine(desk):
    calendar = "Resource,Days,From,To\nSetter,Mon-Fri,06:00,14:00\n,Mon-Fri,06:00,22:00\n"
    problem = desk.read(ORDERS, resources="Resource,Count\nSetter,1\n", calendar=calendar, start=START)
    setter = problem.resources["Setter"].downtime
    assert setter[0] == (480, 1440)
    assert {name: (one.needs, one.downtime[0]) for name, one in problem.machines.items()} == dict.fromkeys(
        ("L1", "L2"), ({"Setter": 1}, (960, 1440))
    )
    assert setter[-1][1] >= problem.machines["L1"].downtime[-1][1]


def test_a_mould_runs_only_where_it_fits(desk):
    orders, moulds = "Order,Mould,Hours\nA,M1,2\nB,M2,3\n", "Mould,Copies,Fits\nM1,1,P1\nM2,2,\nM3,1,P2\n"
    problem = desk.read(orders, resources=moulds, machines="P1,P2")
    assert [(job.machines, job.needs) for job in problem.jobs] == [(("P1",), {"M1": 1}), (None, {"M2": 1})]
    assert not any(one.needs for one in problem.machines.values())


def test_a_resource_without_letters_is_not_taken_for_the_quantity(desk):
    orders = "Order,Machine,Qty,Units per hour\nA,L1,2,60\n"
    (job,) = desk.read(orders, resources="Resource,Kind\n##,equipment\n").jobs
    assert (job.duration, job.needs) == (2, {})


def test_an_unknown_kind_is_asked_about(desk):
    assert "--resource-kind Ann=crew" in desk.error(ORDERS, resources="Name,Type,Count\nAnn,person,1\n")


def test_a_name_within_another_is_not_that_one(desk):
    orders = "Order,Machine,Hours,Needs\nA,L1,2,Crane operator\nB,L2,3,\n"
    problem = desk.read(orders, resources="Resource,Kind\nOperator,operator\nCrane operator,operator\n")
    assert [one.needs for one in problem.machines.values()] == [{"Operator": 1}] * 2


def test_each_name_under_needed_by_counts_once(desk):
    problem = desk.read(f"{ORDERS}C,Lid,L1,1\n", resources='Resource,Kind,Needed by\nPacker,operator,"L1, Lid"\n')
    assert [one.needs for one in problem.machines.values()] == [{"Packer": 1}, {}]
    assert [job.needs for job in problem.jobs] == [{}, {"Packer": 1}, {}]


def test_a_misspelt_machine_is_asked_about_and_an_idle_crew_is_named(desk):
    resources = 'Resource,Kind,Needed by\nSetter,crew,"L1, L22"\nFitter,crew,Bucket\n'
    assert "--same-as L22=L2" in desk.error(ORDERS, resources=resources)
    problem = desk.read(ORDERS, resources=resources, same_as="L22=L2")
    assert [one.needs for one in problem.machines.values()] == [{"Setter": 1}] * 2
    assert 'no job or machine needs "Fitter"' in desk.account


def test_a_mould_in_a_calendar_is_no_machine(desk):
    calendar = "Kind,From,To,Machine\nMaintenance,2027-01-14 06:00,2027-01-15 06:00,M1\n"
    orders, options = "Order,Hours,Mould\nA,2,M1\n", {"machines": "Machine\nP1\nP2\n", "start": "2027-01-13 06:00"}
    for stop in ({"calendar": calendar}, {"downtime": "M1: 2027-01-14 06:00..2027-01-15 06:00"}):
        problem = desk.read(orders, **stop, **options)
        assert [(one.start, one.end) for one in problem.resources["M1"].unavailable] == [(1440, 2880)]
        assert not any(one.downtime for one in problem.machines.values())
    error = desk.error(orders, shift="M1: Mon-Fri 06:00-14:00", **options)
    assert '"M1" is equipment, which has no working hours' in error


def test_the_hours_of_a_work_centre_replace_the_shifts_for_all(desk):
    machines = "Machine,Hours\nL1,Mon-Fri 06:00-14:00\nL2,\n"
    problem = desk.read(ORDERS, machines=machines, calendar="Days,From,To\nMon-Fri,06:00,22:00\n", start=START)
    assert [one.downtime[0] for one in problem.machines.values()] == [(480, 1440), (960, 1440)]


LONG = "Order,Machine,Hours\nA,L1,10\nB,L2,1\n"
ON_DAYS = {"resources": "Resource,Kind,Hours\nAnn,operator,Mon-Fri 06:00-14:00\n", "start": START}


def test_a_run_must_fit_into_its_operators_shift(desk):
    error = desk.error(LONG, **ON_DAYS)
    assert 'the run of "A" takes 600 minutes on L1, and can\'t pause for "Ann"' in error
    assert "lengthen the shift" in error
    assert '"A"' in desk.error(LONG.replace("10", "3"), shift="L1: Mon-Fri 12:00-20:00", **ON_DAYS)
    pausing = {"shift": "L1: Mon-Fri 07:00-13:00", **ON_DAYS}
    assert desk.values("machines", LONG.replace("A,L1", "A,"), machines="L1,L2", **pausing) == [("L1",), ("L2",)]


def test_a_run_that_fits_no_usual_shift_is_skipped_or_held_to_overtime(desk):
    assert desk.values("deadline", "Order,Hours,Skip cost\nA,10,5\nB,1,5\n", **ON_DAYS) == [0, None]
    problem = desk.read(LONG, shift="Ann: 2027-01-16 06:00-18:00", **ON_DAYS)
    assert 0 < problem.jobs[0].deadline <= problem.resources["Ann"].downtime[-1][1] + 480


def test_a_setup_must_fit_into_its_crews_shift(desk):
    crew = {"resources": "Resource,Kind,Hours\nSam,crew,Mon-Fri 06:00-14:00\n", "start": START}
    assert 'the setup of "A" takes 600' in desk.error("Order,Hours,Setup (min)\nA,1,600\nB,1,5\n", **crew)
    orders, changeovers = "Order,Family,Hours\nA,a,1\nB,b,1\n", "From,To,Minutes\na,b,600\nb,a,30\n"
    assert "--forbid a=b" in desk.error(orders, changeovers=changeovers, **crew)
    assert desk.values("id", orders, changeovers=changeovers, forbid="a=b", **crew) == ["A", "B"]


def test_shifts_are_laid_out_for_runs_that_leave_part_of_each_idle(desk):
    problem = desk.read("Order,Minutes\n" + "".join(f"J{n},250\n" for n in range(100)), **ON_DAYS)
    assert problem.resources["Ann"].downtime[-1][1] > 20 * 7 * 1440  # one job a day
