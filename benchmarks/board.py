"""From letting go of a dragged job to the painted answer, in Chromium."""

import re
import secrets
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.support.server import CHROMIUM, QUIET, Server

_STOPWATCH = """() => {
  window.answer = new Promise((resolve) => addEventListener("pointerup", (event) => {
    const label = document.getElementById("compared"), before = label.textContent;
    const watcher = new MutationObserver(() => {
      if (label.textContent === before || !label.textContent.startsWith("Moved")) return;
      watcher.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - event.timeStamp)));
    });
    watcher.observe(label, { childList: true });
  }, { once: true, capture: true }));
}"""


def _drag(page, number: int) -> float:
    page.evaluate(_STOPWATCH)
    page.locator(f"#row-{5 + number % 5}").hover()
    page.mouse.down()
    page.locator(f"#row-{1 + number % 3}").hover(position={"x": 60, "y": 3}, force=True)
    page.mouse.up()
    return page.evaluate("() => window.answer") / 1000


def drags(problem: Path, count: int, while_solving: bool) -> list[float]:
    """The seconds of each drag in the solved plan."""
    token = ("--token", secrets.token_hex())  # earlier releases don't make one of their own
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), *token) as server,
        sync_playwright() as playwright,
    ):
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page()
        page.set_viewport_size({"width": 1366, "height": 768})
        page.goto(server.address)
        page.locator("#picker").set_input_files(problem)
        page.get_by_text("Go to the plan").click()
        page.locator("#solve").click()
        expect(page.locator("#compared")).to_contain_text("Solved", timeout=300_000)
        if while_solving:
            page.get_by_label("Time limit").select_option("120")
            page.locator("#solve").click()
            expect(page.locator("#verdict")).to_contain_text(re.compile("Solving for [1-9]"))
        return [_drag(page, number) for number in range(count)]
