"""Suggestions, promises and questions on the page, each followed by a click."""

import re

from playwright.sync_api import expect

from tests.support.browser import download, needs_chromium, open_plan, order

pytestmark = needs_chromium
ORDERS = (
    "Order,Hours,Line,Due\n"
    "A,4,L1,2027-03-01 11:00\nB,3,L1,2027-03-01 14:00\nC,3,L1,2027-03-01 12:00\nD,2,L1,2027-03-01 20:00\n"
    "E,6,L2,2027-03-01 14:00\nF,4,L2,2027-03-01 18:00\n"
)
HOURS = "Kind,Days,From,To\nshift,Mon-Fri,06:00,14:00\n"


def figures(page):
    return page.locator("#figures strong").all_inner_texts()


def stated(pattern, sentence, otherwise):
    return list(found.groups()) if (found := re.search(pattern, sentence)) else otherwise


def test_each_suggestion_costs_what_it_says(page, desk):
    open_plan(page, desk.file("orders.csv", ORDERS), desk.file("calendar.csv", HOURS))
    before, kinds = figures(page), set()
    for job in "CDF":
        with page.expect_response(lambda answer: "/reason" in answer.url) as asked:
            page.get_by_label("Find a job").fill(job)
        for number, suggestion in enumerate(asked.value.json()["suggestions"]):
            item = page.locator("#suggestions li").nth(number)
            expect(item).to_contain_text(suggestion["text"])
            with page.expect_response(lambda answer: "/edits" in answer.url) as tried:
                item.get_by_text("Try it").click()
            expect(page.locator("#figures strong")).to_have_text([one["text"] for one in suggestion["figures"]])
            expect(page.locator("#job-why")).not_to_contain_text("Late by")
            delayed = sum(row.get("shift", "").endswith("later") for row in tried.value.json()["plan"]["rows"])
            assert stated(r"delay (\d+) job", suggestion["text"], ["0"]) == [str(delayed)]
            lateness = [before[1], figures(page)[1]]
            assert stated(r"lateness in all from (.+?) to (.+?)[.,]", suggestion["text"], [before[1]] * 2) == lateness
            kinds.add(suggestion["edit"]["kind"])
            page.locator("#undo").click()
            expect(page.locator("#figures strong")).to_have_text(before)
    assert kinds == {"move", "add_shift"}


def test_a_promise_is_taken_and_a_new_export_asks_for_the_start(page, desk):
    open_plan(page, desk.file("orders.csv", ORDERS), desk.file("calendar.csv", HOURS))
    page.get_by_label("Time limit").select_option("3")
    page.locator("#add-job").click()
    dialog = page.locator("#job-dialog")
    for name, value in {"id": "RUSH", "duration": "1 h", "due": "2027-03-01T07:00"}.items():
        dialog.locator(f'[name="{name}"]').fill(value)
    page.locator("#ask").click()
    expect(dialog.locator(".primary")).to_contain_text("Take")
    dialog.locator('[name="duration"]').fill("50 min")
    expect(dialog.locator(".primary")).to_have_text("Add it first")
    expect(page.locator("#promise")).to_be_empty()
    expect(page.locator("#second-plan")).to_be_hidden()
    with page.expect_response(lambda answer: "/promise" in answer.url) as asked:
        page.locator("#ask").click()
    first, second = (one["label"] for one in asked.value.json()["promised"])
    expect(dialog.locator(".primary")).to_contain_text(first)
    dialog.get_by_role("button", name=second).click()
    expect(page.locator("#compared")).to_contain_text(second)
    expect(page.locator("#job-title")).to_contain_text("RUSH: Mon 1 06:00")

    page.locator("#picker").set_input_files(desk.file("orders.csv", ORDERS.replace("E,6,L2,2027-03-01 14:00\n", "")))
    expect(page.locator("#data-start")).to_contain_text("Set the new start")
    page.locator("#tab-plan").click()
    page.locator("#plan-start").get_by_text("Nothing has run since").click()
    expect(page.locator("#plan-start")).to_be_empty()


def test_an_outdated_download_a_repeated_hour_and_a_lost_token(page, open_page, desk):
    zone = "Order,Hours,Due\nA,1,2027-10-31 02:30+01:00\nB,1,\n"
    open_plan(page, desk.file("orders.csv", zone), start="2027-10-30 22:00", zone="Europe/Berlin")
    page.locator("#row-1").click()
    expect(page.locator("#job-due")).to_have_value("2027-10-31 02:30+01:00")

    other = open_page(page.url)
    other.locator("#row-1").click()
    other.keyboard.press("Shift+ArrowDown")
    expect(other.locator("#compared")).to_contain_text("Moved A")
    page.get_by_text("Download").click()
    page.get_by_text("Dispatch list (CSV)").click()
    expect(page.locator("#toast")).to_be_visible()
    expect(page.locator("#compared")).to_contain_text("Moved A")
    assert order(page) == ["B", "A"]
    assert download(page, "Dispatch list (CSV)").stat().st_size

    page.context.clear_cookies()
    page.locator("#undo").click()
    expect(page.locator("#toast")).to_contain_text("Open the address that the server printed")
