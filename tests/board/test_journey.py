"""A planner's day in a real browser."""

import json

from playwright.sync_api import expect

import runorder
from tests.support.browser import centre, download, drag, needs_chromium, order
from tests.support.commands import CASES

pytestmark = needs_chromium
MARKUP = "<img src=x onerror=alert(1)>"


def test_from_the_upload_to_the_download_and_back_after_a_restart(page, server, tmp_path):
    text = (CASES / "tables" / "orders.csv").read_text("utf-8").replace("Duration", "Tempo").replace("000431", MARKUP)
    (tmp_path / "orders.csv").write_text(text, "utf-8")
    page.locator("#picker").set_input_files([tmp_path / "orders.csv", CASES / "tables" / "changeovers.csv"])
    expect(page.locator("#faults")).to_contain_text("No column says how long a job runs")
    expect(page.locator("#faults td.at").first).to_have_text("2027-01-13 06:00")
    page.get_by_label("The plan starts").fill("2027-01-13 06:00")
    page.keyboard.press("Tab")
    expect(page.locator("#reading-title")).to_have_text("1 thing to settle")
    page.get_by_label("Meaning of Tempo").select_option("Run time")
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
    page.locator("#solve").dblclick()
    expect(page.locator("#verdict")).to_contain_text("No plan can be more than")
    page.locator("#stop").click()
    expect(page.locator("#compared")).to_contain_text("Solved")

    page.locator("#add-job").click()
    expect(page.get_by_text("Without a due date, it is never late.")).to_be_visible()
    page.locator('#job-dialog [name="id"]').fill("RUSH")
    page.locator('#job-dialog [name="family"]').fill("black")
    page.locator('#job-dialog [name="duration"]').fill("a while")
    page.keyboard.press("Enter")
    expect(page.locator("#job-dialog .refusal")).to_contain_text("is not a length of time")
    page.locator('#job-dialog [name="duration"]').fill("1:30")
    page.keyboard.press("Enter")
    expect(page.locator("#job-title")).to_have_text("RUSH (Black): Mon 11 06:20 to Mon 11 07:50")
    page.locator("#job-due").fill("2027-01-11T07:00")
    page.locator("#due-form button").click()
    expect(page.locator("#job-why")).to_contain_text("Late by 50 min")
    page.locator("#add-stop").click()
    page.locator('#period-dialog [name="end"]').fill("2027-01-11T08:00")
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


def test_two_tabs_overwrite_nothing(page, open_page):
    page.get_by_text("paint-line.json").click()
    page.locator("#row-2").click()
    seen, other = order(page), open_page(page.url)
    drag(other, other.locator("#row-5"), other.locator("#row-1"), position={"x": 60, "y": 3})
    expect(other.locator("#compared")).to_contain_text(f"Moved {seen[4]} to place 1")
    page.get_by_text("Done up to here").click()
    expect(page.locator("#toast")).to_contain_text("The plan has changed since you saw it")
    expect(page.locator("#row-1")).to_contain_text(seen[4])
    expect(page.locator("#list-title")).to_have_text("6 jobs")

    for tab in (page, other):
        tab.locator("#tab-data").click()
    for tab, label, value in ((page, "The plan starts", "2027-02-01 06:00"), (other, "Time zone", "Europe/Berlin")):
        tab.get_by_label(label).fill(value)
        with tab.expect_response(lambda answer: answer.request.method == "PATCH"):
            tab.keyboard.press("Tab")
    expect(other.get_by_label("The plan starts")).to_have_value("2027-02-01 06:00")


def test_a_finger_drags_on_a_tablet(open_page):
    page = open_page(width=768, height=1024, has_touch=True)
    page.get_by_text("plant.xlsx").tap()
    expect(page.locator("#list-title")).to_have_text("120 jobs")
    seen, goal = order(page), page.locator("#row-2").bounding_box()
    start = dict(zip("xy", centre(page.locator("#row-4 .grip")), strict=True))
    screen = page.context.new_cdp_session(page)
    screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [start]})
    expect(page.locator("#job-title")).to_contain_text(seen[3])
    expect(page.locator("#finish")).to_be_in_viewport()
    assert page.locator("#row-2").bounding_box() == goal
    for y in (start["y"] - 20, goal["y"] + 20, goal["y"] + 2):
        screen.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [{"x": start["x"], "y": y}]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(page.locator("#compared")).to_contain_text(f"Moved {seen[3]} to place 2")


def test_lines_by_mouse_and_by_keyboard_and_the_hours_by_their_editor(page, tmp_path):
    (tmp_path / "o.csv").write_text("Order,Hours,Line,Hard deadline\nA,1,L1,2027-03-01 06:30\nB,1,L2,\nC,1,,\n")
    page.locator("#picker").set_input_files(tmp_path / "o.csv")
    page.get_by_label("The plan starts").fill("2027-03-01 06:00")
    page.keyboard.press("Tab")
    expect(page.locator("#to-plan")).to_be_visible()
    page.get_by_text("Add a shift").click()
    expect(page.locator("#account")).to_contain_text("runs 40 hours a week")
    page.locator("#hours").get_by_text("Sat").click()
    expect(page.locator("#account")).to_contain_text("runs 48 hours a week")
    page.get_by_label("The board's name").fill("Week 9")
    page.get_by_text("Go to the plan").click()
    expect(page).to_have_title("Week 9 \u2013 runorder")
    expect(page.locator("#row-1")).to_contain_text("misses deadline")

    first, second = (page.locator(f'[data-lane="{lane}"] [data-number="1"]') for lane in (0, 1))
    first.hover()
    page.mouse.down()
    second.hover(force=True)
    expect(page.locator("#chart-barred")).to_have_text("A can't run on L2")
    page.mouse.up()
    drag(page, page.locator('[data-lane="0"] [data-number="2"]'), second, position={"x": 2, "y": 5})
    expect(page.locator("#compared")).to_contain_text("Moved C to place 1 on L2")
    assert order(page) == ["C", "B"]
    page.keyboard.press("Shift+ArrowRight")
    expect(page.locator("#compared")).to_contain_text("Moved C to place 2.")
    page.keyboard.press("Shift+ArrowUp")
    expect(page.locator("#compared")).to_contain_text("Moved C to place 2 on L1")
