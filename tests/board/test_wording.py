"""The page says the command's flags and the API's keys in its own words."""

import ast
import re
from pathlib import Path

from playwright.sync_api import expect

import runorder
from runorder.tables.options import all_options, flag
from tests.support.browser import needs_chromium

pytestmark = needs_chromium
SENTENCES = {
    'Give --start, as in --start "2027-01-13 06:00".': "Give the option “The plan starts”, as in “2027-01-13 06:00”.",
    "Give one, as in --time-zone Europe/Berlin.": "Give one, as in “Europe/Berlin”.",
    "(or give --decimal comma)": "(or give the choice “comma” under “Decimal mark”)",
    "Give --lot-size 7.5h.": "Give “7.5h” under “Cut orders into lots of at most”.",
    "--efficiency: it is 0.": "The option “Efficiency”: it is 0.",
    "Give --decimal or --new-flag.": "Give the option “Decimal mark” or “new flag”.",
    "Give --column deadline=none.": "Give no column the meaning “Deadline”.",
    'Join them, as in --column id="Order+Line".': "Join them, as in “Order+Line” for “Order number”.",
    'The order "A--start" is late.': 'The order "A--start" is late.',
    'Job "A --start per_piece" is in my_per_piece.csv.': 'Job "A --start per_piece" is in my_per_piece.csv.',
    'Problem.machines["L 1"].downtime[0]: it is empty.': "It is empty.",
    "changeovers.csv: it is empty.": "changeovers.csv: it is empty.",
    'job: there is no job "A".': 'There is no job "A".',
    'No. Give it anew, or drop it with --forget "order A".': "No. Change it, or leave it out.",
    'Used: "Nr" as id; "Each" as per_piece.': 'Used: "Nr" as “Order number”; "Each" as “Time for one piece”.',
    "Is it planned?\n  no: --where 'S!=x'\n  yes: --ignore-column S": "Is it planned? Answer that under Data.",
}
IN_WORDS = """async (texts) => {
  const { inWords } = await import("./messages.js");
  return texts.map(inWords);
}"""


FLAG_OR_KEY = re.compile(r"(?<![^\s(])--[a-z]|\b[a-z]+_[a-z]+\b")
PACKAGES = ("board", "planning", "tables", "timing")
NOT_FOR_THE_PAGE = ("server", "solving_routes", "options", "profile", "template")


def sentences_in(node):
    """The texts in the code that end a sentence, without docstrings. An X stands for each value."""
    if isinstance(node, ast.JoinedStr | ast.Constant):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        text = "".join(str(part.value) if isinstance(part, ast.Constant) else "X" for part in parts)
        yield from [text] * (" " in text and "." in text)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from sentences_in(child)


def test_flags_and_their_values_become_words_and_links(page, desk):
    orders = desk.file("orders.csv", "Order,Duration,Priority\nA,5,high\nB,6,low\n")
    page.locator("#picker").set_input_files(orders)
    page.locator("#tab-data").click()
    expect(page.locator("#account")).to_contain_text(
        "For classes, give the choice “strict classes” under “Priorities act as”."
    )
    assert page.evaluate(IN_WORDS, [*SENTENCES]) == [*SENTENCES.values()]
    flags = [flag(name) for name in all_options() if name != "profile"]
    assert [text for text in page.evaluate(IN_WORDS, flags) if "--" in text] == []

    root = Path(runorder.__file__).parent
    paths = [path for name in PACKAGES for path in (root / name).rglob("*.py") if path.stem not in NOT_FOR_THE_PAGE]
    texts = [
        text for path in [*paths, root / "model/notices.py"] for text in sentences_in(ast.parse(path.read_bytes()))
    ]
    assert [text for text in page.evaluate(IN_WORDS, texts) if FLAG_OR_KEY.search(text)] == []
