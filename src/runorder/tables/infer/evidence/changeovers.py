"""Whether a column gives families or their setups."""

from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import says
from runorder.tables.infer.contents import content, is_ordinary, numbers_in
from runorder.tables.infer.evidence.facts import Doubt, Facts
from runorder.tables.infer.evidence.routes import STEP_WORDS
from runorder.tables.infer.fields import usual_field
from runorder.tables.log import answer

_FAMILIES = "mould mold die tool format recipe group colour color grade flavour flavor"


def as_family(column: Column, table: Table, facts: Facts) -> Doubt:
    """A name that several products share, where a changeover is charged between any two products."""
    if facts.lists and content(column) == "text" and not facts.has & {"product", "family"} and not is_ordinary(column):
        lists = [one for own in facts.lists for one in own.columns if one.field in ("products", "capable")]
        waiver = answer("no, any machine can make any order", ignore_column=[one.scope + one.header for one in lists])
        facts.needed.add(column)
        return "are these the products that the machine table lists?", [column.means("product", "yes"), waiver]
    family = next((one for own in facts.jobs for one in own.all("family")), None)
    is_own = family and usual_field(family, facts.orders) == "family"
    if facts.has_table or not facts.has_setups or is_own or "family" in facts.settled or content(column) != "text":
        return None
    keys = table.get("product")
    pairs = set(zip(keys.cells, column.cells, strict=True)) if keys else None
    is_coarser = len(column.keys) < (len(keys.keys) if keys else len(column.cells))
    is_fixed = not (keys and pairs) or len(pairs) == len(set(keys.cells))
    is_shown = not keys or table.role == "products" or len(keys.keys) < len(keys.cells)  # else it may be chance
    is_named = says(column.header, _FAMILIES)
    is_coarser |= not family and facts.names_families
    if len(column.keys) > 1 and is_coarser and is_fixed and (is_named or (is_shown and not is_ordinary(column))):
        return "setups are charged even where this stays the same. Is it the family?", [column.means("family", "yes")]
    return None


def as_setup(column: Column, table: Table, facts: Facts) -> Doubt:
    """Round minutes for each family, where nothing else gives changeovers."""
    numbers, family = numbers_in(column), table.get("family") or table.get("product")
    if (
        facts.has_table
        or facts.has_setups
        or is_ordinary(column)
        or says(column.header, STEP_WORDS)
        or facts.durations.counts(column)
        or not (numbers and family)
    ):
        return None
    is_fixed = len(set(zip(family.cells, column.cells, strict=True))) == len(set(family.cells))
    if (
        is_fixed
        and len(column.cells) > 2
        and (table.role == "products" or len(family.keys) < len(column.cells))
        and all(one % 5 == 0 and one <= 240 for one in numbers)
        and any(numbers)
    ):
        return "no changeovers were found. Are these their minutes?", [column.means("setup", "yes", "minutes")]
    return None


def ask_about_mould(column: Column, table: Table, facts: Facts) -> None:
    """Products that share a mould may need no setup between them."""
    family, products = facts.orders.get("family"), facts.orders.get("product")
    is_open = not any(one.field == "family" and one.place == column.place for one in table.columns)
    if (
        is_open
        and (not family or family.index == (products and products.index))
        and (doubt := as_family(column, table, facts))
    ):
        kept = family.means("family", "no") if family else answer("no", column="family=none")
        facts.cells.log.ask(column.place, doubt[0], column.samples, [*doubt[1], kept])
