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
