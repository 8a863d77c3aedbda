"""The Data tab says the command's flags in the page's own words."""

from playwright.sync_api import expect

from runorder.tables.options import all_options, flag
from tests.support.browser import needs_chromium

pytestmark = needs_chromium
SENTENCES = {
    'Give --start, as in --start "2027-01-13 06:00".': "Give the option “The plan starts”, as in “2027-01-13 06:00”.",
    "Give one, as in --time-zone Europe/Berlin.": "Give one, as in “Europe/Berlin”.",
    "(or give --decimal comma)": "(or give the choice “comma” under “Decimal mark”)",
    "Give --lot-size 7.5h.": "Give “7.5h” under “Cut orders into lots of at most”.",
    "--efficiency: it is 0.": "The option “Efficiency”: it is 0.",
    "Give --decimal or --format.": "Give the option “Decimal mark” or --format.",
    "Give --column deadline=none.": "Give no column the meaning “Deadline”.",
    'Join them, as in --column id="Order+Line".': "Join them, as in “Order+Line” for “Order number”.",
    'The order "A--start" is late.': 'The order "A--start" is late.',
}
IN_WORDS = """async (texts) => {
  const [{ partsOf }, { session }] = await Promise.all([import("./flags.js"), import("./session.js")]);
  return texts.map((text) => partsOf(text, session.choices.options).map(({ words }) => words).join(""));
}"""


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
