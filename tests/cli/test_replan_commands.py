import json

import pytest

from tests.support.commands import CASES, run

FOLDER = CASES / "replanning" / "replan-forgets-rush-and-stop"
READING = ["--changeovers", FOLDER / "changeovers.csv", "--shift", "Mon-Fri 06:00-14:00", "--start"]
ORDERS, MONDAY = FOLDER / "orders.csv", "2027-03-01 06:00"


@pytest.fixture
def first(tmp_path):
    def solved(*more):
        result = run("solve", ORDERS, *READING, MONDAY, *more, "-o", tmp_path / "plan.xlsx")
        assert result.returncode == 0, result.stderr
        return tmp_path / "plan.xlsx"

    return solved


def test_entries_are_listed_changed_and_forgotten(first):
    plan = first("--more-orders", FOLDER / "rush.csv", "--downtime", "2027-03-02 06:00..12:00")
    news = ["--done-until", "2027-03-01 12:00", "--due", "J2=2027-03-03", "--move-cost", "1h"]
    lines = [
        " ".join(line.split())
        for line in run("replan", ORDERS, plan, *READING, "2027-03-01 12:00", *news).stdout.splitlines()
    ]
    assert lines[0] == "2 jobs, none late. Setups take 30 min. All is done at Wed 2027-03-03 06:30."
    assert {"Before and after", "stop 1 Stop, from Tue 2027-03-02 06:00 to Tue 2027-03-02 12:00"} <= set(lines)
    assert "due J2 J2 is due Wed 2027-03-03 24:00" in lines
    result = run("replan", ORDERS, plan, *READING, MONDAY, "--forget", "stop 1", "--freeze", "1", "--json")
    assert json.loads(result.stdout)["entries"].keys() == {"orders", "frozen"}


def test_check_lays_a_workbooks_entries_over_the_orders_and_claims_no_solve(first):
    result = run("check", ORDERS, first("--more-orders", FOLDER / "rush.csv"), *READING, MONDAY)
    assert (result.returncode, "jobs: 3" in result.stdout, "Minimised" in result.stdout) == (0, True, False)


def test_promise(first, tmp_path):
    cells = [f"--order={cell}" for cell in ("Order=N", "Family=White", "Hours=1", "Due=2027-03-01 07:00")]
    result = run("promise", ORDERS, plan := first(), *cells, *READING, MONDAY, "--wished", "-o", tmp_path / "new.json")
    assert result.stdout.startswith(
        "N can end at Mon 2027-03-01 13:00, and make no other order late or later. No earlier"
    )
    assert "makes 1 other order late or later: J1 by 1 h." in result.stdout
    assert json.loads((tmp_path / "new.json").read_bytes())["steps"][0]["job"] == "N"
    answers = json.loads(run("promise", ORDERS, plan, FOLDER / "rush.csv", *READING, MONDAY, "--json").stdout)[
        "promises"
    ]
    assert [(one["job"], one["earliest"], one["proven"]) for one in answers] == [("R1", 420, True)]


def test_check_passes_on_what_a_list_remembers(first, tmp_path):
    edited, saved = tmp_path / "edited.xlsx", tmp_path / "checked.json"
    run("replan", ORDERS, first("--more-orders", FOLDER / "rush.csv"), *READING, MONDAY, "--freeze", "1", "-o", edited)
    assert run("check", ORDERS, edited, *READING, MONDAY, "-o", saved).returncode == 0
    entries = json.loads(saved.read_bytes())["entries"]
    assert (entries["frozen"], len(entries["orders"])) == (["J1"], 1)


def test_an_order_that_is_cut_into_lots_is_promised_for_its_last_lot(tmp_path):
    (orders := tmp_path / "orders.csv").write_text("Order,Family,Minutes,Due\nA,x,60,60\n")
    (plan := tmp_path / "order.txt").write_text("A\n")
    cells = ["--order=Order=N", "--order=Family=x", "--order=Minutes=180"]
    result = run("promise", orders, plan, *cells, "--lot-size", "1h", "--json", "-o", tmp_path / "new.json")
    assert [(one["job"], one["earliest"]) for one in json.loads(result.stdout)["promises"]] == [("N", 240)]
    assert len(json.loads((tmp_path / "new.json").read_bytes())["steps"]) == 4
