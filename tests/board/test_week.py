"""One week on three lines, lived through the command and through the board. Both get the same problem each day."""

import json

from playwright.sync_api import expect

import runorder
from tests.support.browser import download_json, fill_in, needs_chromium
from tests.support.commands import run

pytestmark = needs_chromium
TABLES = {
    "products": "Product,Family,Line,Units per hour\n"
    + "".join(f"P{n},F{n % 3},L{line},{100 + 25 * line}\n" for n in range(4) for line in (1, 2, 3) if n + line != 4),
    "changeovers": "From,To,Minutes\n(any),F0,20\n(any),F1,30\n(any),F2,45\n",
    "calendar": "Kind,Days,From,To\nshift,Mon-Fri,06:00,14:00\nbreak,Mon-Sat,10:00,10:30\n",
    "cleanings": "Name,Clean after,Time\nWash,3000 cans,40\n",
}
HEADER = "Order,Product,Qty,Due\n"
ORDERS = {f"O{n}": f"O{n},P{n % 4},{900 + 170 * (n % 5)},2027-03-0{2 + n % 5}\n" for n in range(13)}
WEEKS = 4 * 7 * 1440  # the calendars are laid out for as long as the longest plan, which depends on the reading


def comparable(problem):
    machines = {
        name: one.replace(downtime=sorted(period for period in one.downtime if period[1] < WEEKS))
        for name, one in problem.machines.items()
    }
    return problem.replace(machines=machines).to_dict()


def test_a_week_on_three_lines(page, desk):
    paths = {name: desk.file(f"{name}.csv", text) for name, text in TABLES.items()}
    export, plan = desk.file("orders.csv", HEADER + "".join(ORDERS.values())), desk.folder / "plan.json"
    tables = [word for name, path in paths.items() for word in (f"--{name}", path)]

    def solve_on_the_board():
        """Both go on from the board's plan, since two searches need not find the same one."""
        page.locator("#tab-plan").click()
        page.get_by_label("Time limit").select_option("3")
        page.locator("#solve").click()
        expect(page.locator("#compared")).to_contain_text("Solved")
        plan.write_text(json.dumps(download_json(page, "Plan (JSON)")))
        return runorder.read_plan(plan)

    def agree(start, *news):
        left = desk.folder / "left.json"
        result = run(
            "replan",
            export,
            plan,
            *tables,
            "--start",
            start,
            *news,
            "--save-problem",
            left,
            "--json",
            "--time-limit",
            "0",
        )
        assert result.returncode == 0, result.stderr
        problem = runorder.Problem.from_dict(download_json(page, "Problem (JSON)"))
        assert comparable(problem) == comparable(runorder.read(left))
        solved = solve_on_the_board()
        assert solved.entries == runorder.Plan.from_dict(json.loads(result.stdout)).entries
        assert runorder.check(problem, solved)
        return solved

    page.locator("#picker").set_input_files([export, *paths.values()])
    page.get_by_label("The plan starts").fill("2027-03-01 06:00")
    page.keyboard.press("Tab")
    expect(page.locator("#to-plan")).to_be_visible()
    monday = solve_on_the_board()

    def next_day(day):
        done = sum(step.kind == "job" and step.end <= 480 for step in runorder.read_plan(plan).steps)
        times = {"done_until": f"2027-03-0{day - 1}T14:00", "start": f"2027-03-0{day}T06:00"}
        fill_in(page, "#advance", f"Finished {done} job{'s' * (done != 1)}", **times)
        return f"2027-03-0{day} 06:00", "--done-until", f"2027-03-0{day - 1} 14:00"

    tuesday = agree(*next_day(2))
    assert tuesday.entries.started
    assert all(
        tuesday.orders[name][0] == job
        for job in tuesday.entries.started
        for name in monday.orders
        if job in monday.orders[name]
    )

    news = next_day(3)
    fill_in(page, "#add-stop", "Added a stop", machine="L2", start="2027-03-04T07:00", end="2027-03-05T09:00")
    fill_in(page, "#add-job", "Added RUSH", id="RUSH", product="P1", quantity="2500", due="2027-03-05T12:00")
    rush = desk.file("rush.csv", f"{HEADER}RUSH,P1,2500,2027-03-05 12:00\n")
    wednesday = agree(*news, "--downtime", "L2: 2027-03-04 07:00..2027-03-05 09:00", "--more-orders", rush)

    open_jobs = {step.job for step in wednesday.steps if step.kind == "job" and step.end > 480}
    rows = [row for job, row in ORDERS.items() if job in open_jobs]
    export = desk.file("thursday.csv", "".join([HEADER, *rows, "NEW,P0,2000,2027-03-06\n"]))
    page.locator("#picker").set_input_files(export)
    page.get_by_text("Replace the old one").click()
    expect(page.locator("#files")).to_contain_text("thursday.csv")
    page.locator("#tab-plan").click()
    thursday = agree(*next_day(4))
    assert ([job.id for job in thursday.entries.orders], len(thursday.entries.stops)) == (["RUSH"], 1)

    news = next_day(5)
    fill_in(page, "#add-shift", "Added a shift", start="2027-03-06T06:00", end="2027-03-06T14:00")
    friday = agree(*news, "--shift", "2027-03-06 06:00-14:00")
    assert any(1440 < step.end <= 1920 for step in friday.steps)
