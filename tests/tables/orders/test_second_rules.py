"""Forbidden changeovers, costs, cleaning cycles, earliness, optional jobs and lots, from tables and options."""

from pathlib import Path

import pytest

import runorder

CASES = Path(__file__).parents[2] / "cases" / "reading"
ORDERS = "Order,Product,Hours,Qty\nA,Oat,6,900\nB,Rye,2,300\n"
HOURS = {"unit": "hours", "default_changeover": 1}


def test_crosses_forbid_pairs():
    folder = CASES / "forbidden-changeover"
    problem = runorder.read(folder / "orders.csv", changeovers=folder / "grid.csv", start="2027-03-01 06:00")
    plan = runorder.solve(problem.replace(objective="total_setup"))
    assert (plan.objective, plan.order[-2:]) == (50, ["A2", "A4"])


def test_a_pair_is_forbidden_by_an_option_or_by_its_attributes(desk):
    assert desk.read(ORDERS, forbid="rye=Oat", default_changeover=5).changeovers.forbidden == (("Rye", "Oat"),)
    colours = desk.file("colours.csv", "From \\ To,White,Black\nWhite,X,5\nBlack,X,X\n")
    orders = "Order,Minutes,Colour,Width\nA,5,White,1\nB,5,Black,2\n"
    problem = desk.read(orders, change_of={"Colour": colours, "Width": 3})
    assert problem.changeovers.forbidden == (("Black / 2", "White / 1"),)


def test_costs_come_from_a_table_and_follow_a_family_that_is_split(desk):
    costs = "From,To,Cost\nOat,Rye,0.5\nRye,Oat,0.75\n"
    assert desk.read(ORDERS, changeover_costs=costs).changeover_costs.matrix["Rye"] == {"Oat": 0.75}
    assert "no cost from" in desk.error(ORDERS, changeover_costs="From,To,Cost\nOat,Rye,3\n")
    problem = desk.read("Order,Product,Minutes,Setup\nA,Oat,5,1\nB,Oat,5,2\nC,Rye,5,1\n", changeover_costs=costs)
    assert runorder.check(problem, ["A", "B", "C"]).metrics["setup_cost"] == 0.5


def test_earliness_and_skip_costs_are_columns(desk):
    (job,) = desk.read("Order,Minutes,Due,Earliness weight,Skip cost\nA,5,9,0.5,70\n").jobs
    assert (job.earliness_weight, job.skip_cost, job.notes) == (0.5, 70, {})


def test_repeated_flags_make_cycles_from_the_lightest_to_the_deepest():
    orders = CASES / "second-cleaning-rule-dropped" / "orders.csv"
    problem = runorder.read(orders, clean_after=["48h", "12h"], cleaning_time=["4h", "1h"], **HOURS)
    assert [(one.name, one.limit, one.counts) for one in problem.cleanings] == [
        ("after 12h", 12, "run_time"),
        ("after 48h", 48, "run_time"),
    ]
    assert runorder.solve(problem).objective == 25


def test_one_flag_changes_its_part_of_a_converted_workbooks_cycle(desk):
    def converted(**options):
        runorder.write(desk.read(ORDERS, **options), path := desk.folder / "p.xlsx")
        return path

    def cycle(**options):
        one = runorder.read(book, **options).cleaning
        return one.limit, one.counts, one.duration, one.initial_dirt

    book = converted(clean_after="2 jobs", cleaning_time=30, machine_dirt=1)
    assert cycle(cleaning_time=5) == (2, "jobs", 5, 1)
    assert cycle(clean_after="3 jobs") == cycle(clean_after=3) == (3, "jobs", 30, 1)
    assert cycle(machine_dirt=2) == (2, "jobs", 30, 2)
    assert cycle(clean_after="8h", machine_dirt="1h") == (480, "run_time", 30, 60)
    assert runorder.read(book, cleaning_resets_setup=True).cleaning.resets_setup
    with pytest.raises(runorder.InputError, match="Give --machine-dirt too"):
        cycle(clean_after="8h")
    with pytest.raises(runorder.InputError, match="has one cycle"):
        cycle(cleaning_time=[5, 6])
    book = converted(clean_after="8h", cleaning_time=30)
    assert cycle(clean_after="2 jobs") == (2, "jobs", 30, 0)
    book = converted(clean_after=["1 job", "2 jobs"], cleaning_time=[1, 2])
    with pytest.raises(runorder.InputError, match="it needs --clean-after too"):
        cycle(cleaning_time=5)


def test_the_flags_cycles_replace_those_of_a_profile(desk):
    profile = desk.file("p.toml", 'clean_after = ["1 job", "2 jobs"]\ncleaning_time = [1, 2]\n')
    assert len(desk.read(ORDERS, profile=profile).cleanings) == 2
    assert desk.read(ORDERS, profile=profile, clean_after="3 jobs", cleaning_time=9).cleaning.limit == 3
    assert "it has 2 values, and --clean-after has 1" in desk.error(ORDERS, profile=profile, clean_after="3 jobs")


def test_a_cycle_may_count_the_setups():
    lots = CASES / "clean-window-counts-changeovers" / "lots.csv"
    problem = runorder.read(
        lots, unit="hours", default_changeover=8, clean_after="120h with setups", cleaning_time="24h"
    )
    assert runorder.solve(problem).objective == 148


def test_a_table_of_cleanings_by_machine(desk):
    table = "Name,Line,Clean after,Time,Cost,Resets setup\nRinse,,2 jobs,5,,\nWash,,1000 units,30,40,yes\n,L2,8h,10,,\n"
    problem = desk.read(ORDERS, machines="L1,L2", cleanings=table)
    assert [(one.counts, one.cost, one.resets_setup) for one in problem.cleanings] == [
        ("jobs", 0, False),
        ("dirt", 40, True),
    ]
    assert [job.dirt for job in problem.jobs] == [900, 300]
    assert [[one.limit for one in own.cleanings or ()] for own in problem.machines.values()] == [[], [480]]


def test_an_order_that_outlasts_a_cycle_is_told_in_hours_and_cured_by_lots(desk):
    orders, options = (
        CASES / "run-longer-than-cleaning-cycle" / "orders.csv",
        {"clean_after": "24h", "cleaning_time": "1h"},
    )
    text = desk.error(orders, **options, **HOURS)
    assert (
        '"A" is 30 hours, but the machine must be cleaned after 24 hours. To cut it into lots, give --lot-size "24h"'
        in text
    )
    assert runorder.solve(desk.read(orders, lot_size="24h", **options, **HOURS)).objective == 38


def test_lots_share_their_orders_weight_and_successors_wait_for_all(desk):
    orders = "Order,Qty,Units per hour,Weight,After\nA,900,100,6,\nB,400,100,1,A\n"
    jobs = desk.read(orders, lot_size="400 units").jobs
    assert [(job.id, job.duration, job.weight, job.notes["Qty"]) for job in jobs] == [
        *((f"A/{n}", 180, 2, 300) for n in (1, 2, 3)),
        ("B", 240, 1, 400),
    ]
    assert (jobs[0].family, jobs[0].order, jobs[3].after) == ("A", "A", ("A/1", "A/2", "A/3"))
    assert "as another order is" in desk.error(orders.replace("B,", "A/2,"), lot_size="400 units")
