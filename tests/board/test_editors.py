"""The Data tab shows the rules and the columns as the plan has them."""

from playwright.sync_api import expect

from tests.support.browser import needs_chromium, open_plan, set_option

pytestmark = needs_chromium
ORDERS = (
    "Order,Hours,Family,Line,Plant,Width,Customer\n"
    "A,2,Red,FL-1010,North,10,X\nB,2,Blue,FL-1020,North,20,Y\nC,2,Red,FL-1010,North,10,Z\n"
)


def test_a_rule_that_the_plan_lacks_is_marked_and_a_used_column_is_no_note(page, desk):
    open_plan(page, desk.file("orders.csv", ORDERS))
    page.locator("#tab-data").click()
    page.get_by_text("Add a cleaning").click()
    set_option(page, "Time zone", "UTC")
    page.get_by_label("At the latest after").fill("2 jobs")
    page.keyboard.press("Tab")
    expect(page.locator("#cycles")).to_contain_text("Not in the plan yet: say how long it takes.")
    set_option(page, "It takes", "a while")
    expect(page.locator("#cycles")).to_contain_text("Not in the plan yet: there is something to settle")
    page.get_by_label("Never from").fill("Red")
    page.locator('#forbid-form [name="to"]').fill("Blue")
    page.keyboard.press("Enter")
    expect(page.locator("#forbidden")).to_contain_text("Not in the plan yet")
    assert "--" not in page.locator("#findings").inner_text()
    set_option(page, "It takes", "20 min")
    expect(page.locator("#account")).to_contain_text("2 jobs")
    expect(page.locator(".unplanned")).to_have_count(0)

    for subject in ("Which orders", "Changeovers"):
        page.locator("#more-options summary", has_text=subject).click()
    set_option(page, "Keep only these rows", "Plant=North")
    set_option(page, "What a change of a column takes", "Width=15 min")
    for header in ("Plant", "Width"):
        expect(page.get_by_label(f"Meaning of {header}")).to_have_value("used")
        expect(page.get_by_label(f"Meaning of {header}")).not_to_contain_text("only a note")
    expect(page.get_by_label("Meaning of Customer").locator(":checked")).to_have_text("only a note")
    derived = {"column": ["id=Order+Customer", "duration=Hours*2"]}
    page.evaluate("async (options) => { await (await import('./session.js')).setOptions(options); }", derived)
    for header in ("Order", "Customer", "Hours"):
        expect(page.get_by_label(f"Meaning of {header}", exact=True)).not_to_have_value("")


def test_the_shifts_of_a_numbered_line_outlast_an_error_and_a_reload(page, desk):
    open_plan(page, desk.file("orders.csv", ORDERS))
    page.locator("#tab-data").click()
    hours = page.locator("#hours")
    page.get_by_text("Add a shift").click()
    hours.get_by_label("Machine").select_option("FL-1010")
    expect(page.locator("#warnings")).to_contain_text("FL-1020")
    page.get_by_text("Add a shift").click()
    hours.get_by_text("Sat").last.click()
    expect(hours).to_contain_text("Not in the plan yet: pick a day.")
    hours.get_by_label("To", exact=True).first.fill("15:00")
    expect(page.locator("#account")).to_contain_text("45 hours a week")
    expect(hours.locator(".unplanned")).to_have_count(1)

    set_option(page, "Time zone", "Nowhere")
    page.reload()
    expect(hours.get_by_label("To", exact=True)).to_have_value("15:00")
    expect(hours.get_by_label("Machine")).to_have_value("FL-1010")
    set_option(page, "Time zone", "UTC")
    page.get_by_text("Back to the files' hours").click()
    expect(hours.locator(".line")).to_have_count(0)
