"""The board's page in Chromium."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.server import CHROMIUM

needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
expect.set_options(timeout=90_000)  # a first solve compiles


def order(page):
    return [cell.get_attribute("title") for cell in page.locator("#list .id").all()]


def drag(page, source, target, **where):
    source.hover()
    page.mouse.down()
    target.hover(force=True, **where)
    page.mouse.up()


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def swipe(page, start, end):
    """With real touch events, so that the browser decides whether the finger pans."""
    screen = page.context.new_cdp_session(page)
    for step in range(9):
        x, y = (first + (last - first) * step / 8 for first, last in zip(start, end, strict=True))
        kind = "touchMove" if step else "touchStart"
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def set_option(page, label, value):
    page.get_by_label(label).fill(value)
    with page.expect_response(lambda answer: answer.request.method == "PATCH"):
        page.keyboard.press("Tab")


def open_plan(page, *files, start="2027-03-01 06:00", zone=None):
    """Upload tables, and wait until the chart has its size."""
    page.locator("#picker").set_input_files(files)
    set_option(page, "The plan starts", start)
    if zone:
        set_option(page, "Time zone", zone)
    page.locator("#to-plan").click()
    page.wait_for_function(
        "() => document.querySelector('#chart').clientWidth - document.querySelector('#chart-side').clientWidth"
        " - document.querySelector('#chart-plot').clientWidth < 25"
    )


def download(page, name):
    page.get_by_text("Download").click()
    with page.expect_download() as started:
        page.get_by_text(name).click()
    return started.value.path()


def download_json(page, name):
    return json.loads(download(page, name).read_text("utf-8"))


def fill_in(page, opener, label, **fields):
    """Fill in a dialog, and wait for the edit with this label."""
    page.locator(opener).click()
    for name, value in fields.items():
        field = page.locator(f'dialog[open] [name="{name}"]')
        (field.select_option if name == "machine" else field.fill)(value)
    page.locator("dialog[open] .primary").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#undo")).to_have_attribute("title", label)
