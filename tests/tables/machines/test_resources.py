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
