"""A planner's day in a real browser."""

import json

import pytest
from playwright.sync_api import expect, sync_playwright

import runorder
from tests.support.commands import CASES
from tests.support.server import CHROMIUM, QUIET, Server

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
expect.set_options(timeout=90_000)  # a first solve compiles
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path / "boards") as running:
        yield running


@pytest.fixture
def page(server):
    troubles = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page()
        page.set_viewport_size({"width": 1366, "height": 768})
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda dialog: troubles.append(dialog.message))
        page.on("request", lambda sent: sent.url.startswith((server.url, "blob:")) or troubles.append(sent.url))
        page.goto(server.url)
        yield page
    assert troubles == []


def order(page):
    return [cell.get_attribute("title") for cell in page.locator("#list .id").all()]


def drag(page, source, target, **where):
    source.hover()
    page.mouse.down()
    target.hover(force=True, **where)
    page.mouse.up()


def download(page, name):
    page.get_by_text("Download").click()
    with page.expect_download() as started:
        page.get_by_text(name).click()
    return started.value.path()


def test_from_the_upload_to_the_download_and_back_after_a_restart(page, server, tmp_path):
    text = (CASES / "tables" / "orders.csv").read_text("utf-8").replace("Duration", "Tempo").replace("000431", MARKUP)
    (tmp_path / "orders.csv").write_text(text, "utf-8")
    page.locator("#picker").set_input_files([tmp_path / "orders.csv", CASES / "tables" / "changeovers.csv"])
    expect(page.locator("#faults")).to_contain_text("no column says how long a job runs")
    expect(page.locator("#faults td.at").first).to_have_text("2027-01-13 06:00")
    page.get_by_label("The plan starts").fill("2027-01-13 06:00")
    page.keyboard.press("Tab")
    expect(page.locator("#reading-title")).to_have_text("1 thing to mend")
    page.locator('[name="column.duration"]').select_option("Tempo")
    page.get_by_text("Go to the plan").click()

    page.locator("#solve").click()
    expect(page.locator("#verdict")).to_have_text("Optimal plan: no order is better.")
    expect(page.locator("#figures")).to_contain_text("3 h 25 min")
    best = order(page)
    assert MARKUP in best

    drag(
        page,
        page.locator('#chart [data-number="4"]'),
        page.locator('#chart [data-number="1"]'),
        position={"x": 1, "y": 5},
    )
    expect(page.locator("#compared")).to_contain_text(f"Moved {best[3]} to place 1")
    expect(page.locator("#figures .worse").first).to_contain_text("▲")
    page.locator("#undo").click()
    expect(page.locator("#verdict")).to_contain_text("Optimal")
    assert order(page) == best

    drag(page, page.locator("#row-5"), page.locator("#row-1"), position={"x": 60, "y": 3})
    expect(page.locator("#row-1")).to_contain_text("was 5")
    page.keyboard.press("Shift+ArrowDown")
    expect(page.locator("#compared")).to_contain_text(f"Moved {best[4]} to place 2")
    page.keyboard.press("Control+z")
    expect(page.locator("#row-1")).to_contain_text(best[4])
    page.locator("#redo").click()
    expect(page.locator("#row-2")).to_contain_text(best[4])

    page.get_by_text("Freeze up to here").click()
    page.get_by_text("Solve the rest").click()
    expect(page.locator("#verdict")).to_contain_text("Optimal")
    final = order(page)
    assert final[:2] == [best[0], best[4]]
    problem = runorder.read(download(page, "Problem (JSON)"), format="json")
    assert runorder.check(problem, json.loads(download(page, "Plan (JSON)").read_text("utf-8")))
    assert download(page, "Dispatch list (Excel)").read_bytes()[:2] == b"PK"
    assert "Dispatch list" in download(page, "Report with chart").read_text("utf-8")

    for interruption in (lambda: None, server.restart):
        interruption()
        page.reload()
        expect(page.locator("#unfreeze")).to_have_text("Unfreeze 2")
        assert order(page) == final
    page.locator("#undo").click()
    expect(page.locator("#compared")).to_contain_text("Froze 2 jobs")


def test_watching_stopping_and_the_days_surprises(page):
    page.get_by_text("week.xlsx").click()
    page.get_by_label("Time limit").select_option("120")
    page.locator("#solve").click()
    expect(page.locator("#verdict")).to_contain_text("the gap to the bound is")
    page.locator("#stop").click()
    expect(page.locator("#compared")).to_contain_text("Solved")

    page.locator("#add-job").click()
    page.locator('#job-dialog [name="id"]').fill("RUSH")
    page.locator('#job-dialog [name="family"]').fill("black")
    page.locator('#job-dialog [name="duration"]').fill("a while")
    page.keyboard.press("Enter")
    expect(page.locator("#job-dialog .refusal")).to_contain_text("is not a length of time")
    page.locator('#job-dialog [name="duration"]').fill("1:30")
    page.keyboard.press("Enter")
    expect(page.locator("#job-title")).to_have_text("RUSH (Black): Mon 11 06:20 to Mon 11 07:50")
    page.locator("#job-due").fill("2027-01-11T07:00")
    page.get_by_text("Change", exact=True).click()
    expect(page.locator("#job-why")).to_contain_text("Late by 50 min")
    page.locator("#add-stop").click()
    page.locator('#stop-dialog [name="end"]').fill("2027-01-11T08:00")
    page.keyboard.press("Enter")
    expect(page.locator("#job-why")).to_contain_text("It ends 2 h later than before")
    page.get_by_text("Done up to here").click()
    expect(page.locator("#list-title")).to_have_text("80 jobs")

    page.get_by_label("Time limit").select_option("3")
    page.locator("#trade-off").click()
    page.locator("#offers button").last.click()
    expect(page.locator("#offers button").last).to_have_text("Shown")
    width = page.locator("#chart-plot svg").bounding_box()["width"]
    page.get_by_label("Zoom in").click()
    page.wait_for_function(f"() => document.querySelector('#chart-plot svg').width.baseVal.value > {1.8 * width}")
