"""A board with routes, waits and shared resources."""

import json

from playwright.sync_api import expect

from tests.report.test_shop_outputs import MOULD, SHOP
from tests.support.board import Board
from tests.support.browser import centre, drag, needs_chromium


def rows_of(view):
    return {row["job"]: row for row in view["plan"]["rows"]}


def test_edits_work_out_the_delays_and_take_whole_routes(tmp_path):
    board = Board(tmp_path)
    board.put("shop.json", json.dumps(SHOP).encode())
    view = board.edit("skip", job="C/10")
    assert [(one["name"], one["cost"]) for one in view["plan"]["skipped"]] == [("C", "7")]
    assert (view["plan"]["broken"], view["plan"]["figures"][0]["name"]) == ([], "Late orders")
    assert f"for {MOULD}, which is taken by" in "".join(row.get("delays", "") for row in rows_of(view).values())
    assert not any("held" in row for row in rows_of(view).values())

    view = board.edit("move", job="C/20", to=9)
    assert (view["plan"]["skipped"], view["plan"]["broken"], rows_of(view)["C/20"]["after"]) == ([], [], ["C/10"])
    board.edit("set_due", job="B/20", due=900)
    view = board.edit("cancel", job="A/20")
    assert (sorted(rows_of(view)), view["plan"]["broken"]) == (["B/10", "B/20", "C/10", "C/20"], [])

    board = board.restarted()
    problem = board.problem
    assert rows_of(board()) == rows_of(view)
    assert (problem.jobs[0].wait, dict(problem.jobs[0].needs), set(problem.resources)) == (
        100,
        {MOULD: 1},
        {MOULD, "Setter"},
    )


@needs_chromium
def test_a_picked_step_shows_its_order(page, desk):
    page.locator("#picker").set_input_files(desk.file("shop.json", json.dumps(SHOP)))
    page.locator("#to-plan").click()
    first = page.locator('[data-lane="1"] [data-number="1"]')
    drag(page, first, page.locator("#chart .use").first)  # a resource's lane takes no job
    expect(page.locator("#job-order button")).to_contain_text(["B/10 on P2", "B/20 on Printer"])
    expect(page.locator("#job-why")).to_contain_text("Most time is lost at")
    expect(page.locator("#job-notes")).to_contain_text(f"Needs: {MOULD}, Setter · Wait after it: 100")
    expect(page.locator(".of-order .job")).to_have_count(2)
    expect(page.locator("#undo")).to_be_disabled()

    first.hover()
    page.mouse.down()
    page.locator('[data-lane="0"] [data-number="1"]').hover(force=True)
    page.mouse.move(*(one + 8 for one in centre(first)))
    expect(page.locator("#chart-marker")).to_have_attribute("data-note", "Its other steps follow")
    page.keyboard.press("Escape")
    page.mouse.up()

    page.set_viewport_size({"width": 1366, "height": 420})
    page.wait_for_function("() => { chart.scrollTop = 1000; return chart.scrollTop > 0 }")
    assert page.locator("#chart-axis").bounding_box()["y"] == page.locator("#chart").bounding_box()["y"]
    expect(page.locator("#chart-axis text").first).to_have_text("0")
