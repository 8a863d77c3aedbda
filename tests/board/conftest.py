import pytest
from playwright.sync_api import sync_playwright

from tests.support.server import CHROMIUM, QUIET, Server


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("boards")) as running:
        yield running


@pytest.fixture
def open_page(server):
    troubles = []

    def opened(url=None, width=1366, height=768, **options):
        page = browser.new_page(viewport={"width": width, "height": height}, **options)
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda dialog: troubles.append(dialog.message))
        page.on("request", lambda sent: sent.url.startswith((server.url, "blob:")) or troubles.append(sent.url))
        page.goto(server.address)
        if url:
            page.goto(url)
        return page

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield opened
    assert troubles == []


@pytest.fixture
def page(open_page):
    return open_page()
