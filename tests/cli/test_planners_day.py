"""The commands that a planner uses, from the export to tomorrow's re-plan."""

import json

import runorder
from tests.support.commands import CASES, run
from tests.support.tables import START

ORDERS = CASES / "tables" / "orders-erp.csv"


def test_from_an_export_to_a_hand_made_order_and_a_re_plan(desk):
    profile, folder = desk.folder / "line.toml", desk.folder
    outputs = [
        part for extension in ("json", "csv", "xlsx", "html", "svg") for part in ("-o", folder / f"plan.{extension}")
    ]
    grid = CASES / "tables" / "changeovers.csv"
    result = run(
        "solve", ORDERS, "--changeovers", grid, "--start", START, "--save-profile", profile, "--explain", *outputs
    )
    assert result.returncode == 0
    assert "Dates have the day first" in result.stderr
    assert all(words in result.stdout for words in ("Wed 01-13", "Why jobs are late", "What it gains", "Option 2"))
    assert json.loads((folder / "plan.json").read_text())["objective"] == [340, 205]

    reading = ["--profile", profile, "--start", START]
    assert "weighted tardiness: 340" in run("check", ORDERS, folder / "plan.xlsx", *reading).stdout
    result = run("check", ORDERS, desk.file("mine.txt", "417\n418, 421\n422 425 426 430\n"), *reading)
    assert (result.returncode, '"000431" is missing' in result.stdout) == (1, True)

    arguments = ["--done-until", "2027-01-13 09:00", "--freeze", "1", "--downtime", "2027-01-13 13:00..15:00"]
    saving = ["--save-problem", folder / "left.json", "-o", folder / "new.json"]
    result = run("replan", ORDERS, folder / "plan.json", *reading, *arguments, *saving)
    assert all(words in result.stdout for words in ("What changed", "Finished (", "Frozen (1)"))
    assert run("check", folder / "left.json", folder / "new.json").returncode == 0


def test_the_trade_off_saves_each_option(desk):
    result = run("trade-off", CASES / "tables" / "same-problem.json", "--count", "3", "-o", desk.folder / "plan.json")
    setups = [json.loads(path.read_text())["metrics"]["total_setup"] for path in sorted(desk.folder.glob("plan-*"))]
    assert (result.stdout.count("Option"), setups[0], setups) == (3, 205, sorted(setups, reverse=True))


def test_missed_deadlines_are_marked_in_every_form(desk):
    outputs = [desk.folder / f"plan.{extension}" for extension in ("csv", "html", "svg")]
    result = run(
        "solve", CASES / "rules" / "deadlines-clash.json", *(part for path in outputs for part in ("-o", path))
    )
    assert result.returncode == 1
    assert all("NOT A VALID PLAN" in text for text in (result.stdout, *(path.read_text("utf-8") for path in outputs)))


def test_neither_the_template_nor_an_output_overwrites_a_table(desk):
    book = desk.folder / "orders.xlsx"
    assert [run("template", "-o", book).returncode for _ in range(2)] == [0, 2]
    assert "this is the input file" in run("solve", ORDERS, "--products", book, "-o", book).stderr


def test_a_profile_saved_over_another_reads_what_the_two_did(desk):
    orders, first, second = (
        desk.file("o.csv", "Order,Duration\nA,900\n"),
        desk.folder / "a.toml",
        desk.folder / "b.toml",
    )
    shifts = desk.file("shifts.csv", "Days,From,To\nMon-Fri,06:00,14:00\n")
    run(
        "convert", orders, "--start", START, "--calendar", shifts, "--save-profile", first, "-o", desk.folder / "a.json"
    )
    more = ["--calendar", desk.file("holidays.csv", "Date\n2027-01-14\n"), "--profile", first, "--save-profile", second]
    run("convert", orders, "--start", START, *more, "-o", desk.folder / "b.json")
    assert desk.read(orders, start=START, profile=second) == desk.read(desk.folder / "b.json")


def test_a_finished_predecessor_and_a_cancelled_job_in_a_re_plan(desk):
    orders = desk.file("o.csv", "Order,Duration,After\nB,5,A\nC,5,\n")
    result = run("replan", orders, desk.file("old.txt", "A C B"), "--cancelled", "C")
    assert all(words in result.stdout for words in ("Finished (1): A.", "Cancelled or left out (1): C."))


def replanned(desk, orders, earlier, *options):
    result = run("replan", orders, desk.folder / earlier, "--save-problem", desk.folder / "left.json", *options)
    assert result.returncode == 0, result.stderr
    return runorder.read(desk.folder / "left.json"), result.stdout


def test_jobs_that_are_due_later_or_moved_to_another_machine_have_not_run(desk):
    header = "Order,Duration,Due,Line\n"
    run("batch", desk.file("o.csv", f"{header}A,5,5,1\nB,5,10,1\nC,5,15,1\nD,5,5,2\n"), "-o", desk.folder / "plans")
    orders = desk.file("o.csv", f"{header}B,5,900,1\nC,5,15,2\nD,5,50,1\n")
    left, text = replanned(
        desk, orders, "plans/o.xlsx", "--machine", "1", "--due-before", "100", "--machine-free", "30"
    )
    assert ([job.id for job in left.jobs], left.machine.family) == (["D"], "A")
    assert "Finished (1): A." in text


def test_the_state_that_flags_gave_holds_for_a_re_plan_and_a_check(desk):
    orders = desk.file("o.csv", "Order,Duration,Colour,Dirt\nA,5,red,1\n")
    profile = desk.file("p.toml", 'change_of = ["Colour=30"]\nclean_after = "9"\ncleaning_time = "5"')
    state = "--machine-family", "blue", "--machine-dirt", "4"
    run("solve", orders, "--profile", profile, *state, "-o", desk.folder / "plan.csv")
    left, _ = replanned(desk, orders, "plan.csv", "--profile", profile)
    assert (left.machine.family, left.cleaning.initial_dirt, runorder.solve(left).objective) == ("blue", 4, 35)
    reading = "--default-changeover", "30"
    assert "makespan: 35" in run("check", orders, desk.folder / "plan.csv", *reading).stdout
