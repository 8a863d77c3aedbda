"""From letting go of a dragged job to the painted answer, with 500 jobs on one line or five, in Chromium.

python -m benchmarks.board
"""

import re
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

import runorder
from runorder.generators.week import week
from tests.support.server import CHROMIUM, QUIET, Server

DRAGS = 30
STOPWATCH = """() => {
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


def drags(page, name):
    times = []
    for number in range(DRAGS):
        page.evaluate(STOPWATCH)
        page.locator(f"#row-{5 + number % 5}").hover()
        page.mouse.down()
        page.locator(f"#row-{1 + number % 3}").hover(position={"x": 60, "y": 3}, force=True)
        page.mouse.up()
        times.append(page.evaluate("() => window.answer"))
    print(f"{name}: median {statistics.median(times):.0f} ms, longest {max(times):.0f} ms of {DRAGS}")


def measure(machines):
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, sync_playwright() as playwright:
        runorder.write(week(0, 500, machines).replace(clock={"start": "2027-01-11 06:00"}), Path(folder) / "week.json")
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page()
        page.set_viewport_size({"width": 1366, "height": 768})
        page.goto(server.address)
        page.locator("#picker").set_input_files(Path(folder) / "week.json")
        page.get_by_text("Go to the plan").click()
        page.locator("#solve").click()
        expect(page.locator("#compared")).to_contain_text("Solved", timeout=120_000)
        drags(page, f"{machines} machines, idle")
        page.get_by_label("Time limit").select_option("120")
        page.locator("#solve").click()
        expect(page.locator("#verdict")).to_contain_text(re.compile("Solving for [1-9]"))
        drags(page, f"{machines} machines, while solving")
        expect(page.locator("#stop")).to_be_enabled()


if __name__ == "__main__":
    measure(1)
    measure(5)
