"""The plan's page under a finger, a mouse and the keys, and on small screens."""

from playwright.sync_api import expect

from tests.support.browser import centre, drag, fill_in, needs_chromium, open_plan, order, swipe

pytestmark = needs_chromium
ORDERS = "Order,Hours,Family,Line,Hard deadline\n" + "".join(
    f'40012000{n},2,F{n % 3},"L1, L2, L3",{"2027-03-01 07:00" * (n == 0)}\n' for n in range(9)
)
CUT_OFF = """() => [...document.querySelectorAll("header button, #plan button, #figures > div, #list .id")]
  .filter((one) => one.scrollWidth > one.clientWidth || one.getBoundingClientRect().right > innerWidth)
  .map((one) => one.textContent)"""


def bar(page, lane, place):
    return page.locator(f'[data-lane="{lane}"] [data-number="{place}"]')


def test_a_finger_drags_a_bar_along_and_across_lines_and_pans(open_page, desk):
    page = open_page(width=768, height=1024, has_touch=True)
    open_plan(page, desk.file("orders.csv", ORDERS))
    first = order(page)[0]
    x, y = centre(bar(page, 0, 2))
    swipe(page, centre(bar(page, 0, 1)), (x + 20, y))
    expect(page.locator("#compared")).to_contain_text(f"Moved {first} to place 2.")
    x, y = centre(bar(page, 2, 2))
    swipe(page, centre(bar(page, 0, 2)), (x - 20, y))
    expect(page.locator("#compared")).to_contain_text(f"Moved {first} to place 2 on L3")
    swipe(page, centre(bar(page, 2, 2)), centre(page.get_by_role("tab", name="L2")))
    expect(page.locator("#compared")).to_contain_text(f"Moved {first} to place 4 on L2")

    page.get_by_label("Zoom in").tap()
    page.wait_for_function("() => document.querySelector('#chart').scrollLeft > 100")
    before, axis = page.evaluate("chart.scrollLeft"), page.locator("#chart").bounding_box()["y"] + 15
    swipe(page, (600, axis), (400, axis))
    page.wait_for_function(f"() => document.querySelector('#chart').scrollLeft > {before + 100}")
    expect(page.locator("#undo")).to_have_attribute("title", f"Moved {first} to place 4 on L2")


def test_what_is_in_sight_and_what_does_nothing(open_page, desk):
    page, edits = open_page(width=1366, height=650), []
    open_plan(page, desk.file("orders.csv", ORDERS))
    expect(page.locator("#broken")).to_contain_text("after its deadline")
    expect(page.locator("#broken li")).to_be_in_viewport(ratio=1)
    chart = page.locator("#chart-plot").bounding_box()
    assert (chart["width"] > 1150, chart["height"] > 220) == (True, True)

    page.on("request", lambda sent: sent.method == "POST" and edits.append(sent.post_data_json))
    drag(page, bar(page, 0, 1), page.locator("#verdict"))
    drag(page, page.locator("#row-1"), page.locator("#job-title"))
    drag(page, bar(page, 0, 1), page.get_by_role("tab", name="L1"))
    for place, keys in ((1, ("ArrowLeft", "ArrowUp", "Home")), (3, ("ArrowRight", "End", "PageDown"))):
        bar(page, 0, place).click()
        for key in keys:
            page.keyboard.press(f"Shift+{key}")
    page.keyboard.press("Shift+ArrowLeft")
    expect(page.locator("#compared")).to_contain_text("to place 2")
    assert len(edits) == 1

    fill_in(page, "#add-stop", "Added a stop", start="2027-03-01T09:00", end="2027-03-01T10:00")
    for width in (1366, 768):
        page.set_viewport_size({"width": width, "height": 650})
        for name in ("broken", "entries"):
            expect(page.locator(f"#show-{name}")).to_be_in_viewport(ratio=1)
        assert page.evaluate(CUT_OFF) == []


def test_a_slow_click_counts_during_a_solve(page):
    page.get_by_text("plant.xlsx").click()
    page.get_by_label("Time limit").select_option("120")
    page.locator("#solve").click()
    expect(page.locator("#stop")).to_be_enabled()
    tab = page.get_by_role("tab", name="Line 2")
    tab.locator("small").hover()
    with page.expect_response(lambda answer: answer.request.method == "GET"):
        page.mouse.down()
    page.wait_for_timeout(200)
    page.mouse.up()
    expect(tab).to_have_attribute("aria-selected", "true")
    page.locator("#stop").click()
