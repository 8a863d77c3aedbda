"""Whether a column says where an order runs, or something of its steps."""

from collections.abc import Sequence
from itertools import pairwise

from runorder.tables.cells.numbers import number_in
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import says
from runorder.tables.infer.contents import content, is_flag, is_ordinary, numbers_in
from runorder.tables.infer.evidence.facts import Doubt, Facts
from runorder.tables.infer.machines import names_machines
from runorder.tables.infer.routes import cells_by_key, key_of
from runorder.tables.log import answer
from runorder.tables.vocabulary import MONEY_WORDS

STEP_WORDS = "step steps operation op oper sequence seq stage routing process vorgang arbeitsgang etapa fase"
_PEOPLE = "operator operators crew workers people persons staff headcount manning labor labour setters mitarbeiter"
_OF_ROUTES = "overlap overlapping ahead concurrent parallel split splits alternative alternate alt scrap subcontract"
_VERSIONS = "version variant revision rev counter plant site valid effective sequence alternative alternate werk"


def as_machine(column: Column, table: Table, facts: Facts) -> Doubt:
    own = table.get("machine")
    if (not own and "machine" in table.settled) or not names_machines(column, facts.names, facts.machines):
        return None
    if not own:
        return "does this column name machines?", [column.means("machine", "yes")]
    if (
        column.keys & set(facts.machines)
        and column.cells != own.cells
        and (table.role != "products" or table.has_steps)
    ):
        joined = answer("yes", column=f"{own.scope}machine={own.header}+{column.header}")
        return "may an order run on this machine too?", [joined]
    return None


def as_step(column: Column, table: Table, facts: Facts) -> Doubt:
    """The rows of one product, numbered."""
    keys = key_of(table)
    is_open = table.role in ("products", "routing") and not table.has("step") and "step" not in table.settled
    runs = [own for own in cells_by_key(keys, column) if len(own) > 1] if keys and is_open else []
    numbers = [sorted({number_in(cell) or 0 for cell in own}) for own in runs]
    is_counted = all(own[0] in (1, 10) and own[-1] == own[0] * len(own) > own[0] for own in numbers)
    if runs and (says(column.header, STEP_WORDS) or (is_counted and not is_ordinary(column))):
        return "are a product's rows the steps of its route?", [column.means("step", "yes, in this order")]
    return None


def as_version(column: Column, table: Table, facts: Facts) -> Doubt:
    """Rows of several routes for one product would be taken for one route with alternatives."""
    if not table.has("step") or says(column.header, "machine resource center centre product"):
        return None
    if not (says(column.header, _VERSIONS) or any(says(key, "secondary") for key in column.keys)):
        return None
    numbers = (one for one in table.all("step") if _keeps_order(column, one, table))
    if any(len(own) > 1 for own in cells_by_key(key_of(table), column)) and not any(numbers):
        answers = [answer(f"only {one}", where=f"{column.header}={one}") for one in column.samples]
        return "it differs within one route. Which rows count?", answers
    return None


def as_people(column: Column, table: Table, facts: Facts) -> Doubt:
    if not (says(column.header, _PEOPLE) and (numbers_in(column) or is_flag(column))) or column.unit:
        return None
    if facts.resources:
        options = ((name, f"{column.scope}demand on {name}={column.header}") for name in facts.resources[:20])
        return "does this say how many of a resource are needed?", [answer(name, column=one) for name, one in options]
    is_count = not says(column.header, f"id code labor labour {MONEY_WORDS}")  # an ERP's "Labor" is a time
    if table.has_steps and len(column.keys) > 1 and is_count:
        cure = "To plan by it, give --resources a table that says how many there are."
        return f"does this say how many people a step needs? {cure}", []
    return None


def as_route_rule(column: Column, table: Table, facts: Facts) -> Doubt:
    """A number in a routing is seldom idle. In an order list with steps, its header must speak of routes."""
    if not table.has_steps or column.keys <= {"0", "no", "false"} or content(column) in ("dates", "times"):
        return None
    is_named = says(column.header, _OF_ROUTES) and (len(column.keys) > 1 or says(column.header, "overlap ahead"))
    is_data = table.role == "routing" and content(column) in ("numbers", "lengths") and len(column.keys) > 1
    if not (is_named or (is_data and not is_ordinary(column) and not says(column.header, f"id no nr {_PEOPLE}"))):
        return None
    if says(column.header, "next previous seq sequence") and any(
        _keeps_order(column, one, table) for one in table.all("step")
    ):
        return None
    answers = [] if table.has("machine") else [column.means("machine", "machines or work centres")]
    return f"what does this column say of a step?{'' if answers else ' No rule is known for it.'}", answers


def _keeps_order(column: Column, steps: Column, table: Table) -> bool:
    """Whether a column only repeats the order of the steps: as a second numbering, or by naming a neighbour."""
    keys, routes = key_of(table), dict[Cell, set[tuple[float, float]]]()
    for key, step, cell in zip(keys.cells if keys else [""] * len(steps.cells), steps.cells, column.cells, strict=True):
        routes.setdefault(key, set()).add((number_in(step) or 0, number_in(cell) or 0))

    def agrees(own: Sequence[float], named: Sequence[float]) -> bool:
        is_rising = all(a < b for a, b in pairwise(named)) and says(column.header, "seq sequence")
        return len(set(own)) == len(own) and (is_rising or named[:-1] == own[1:] or named[1:] == own[:-1])

    return all(agrees(*zip(*sorted(pairs), strict=True)) for pairs in routes.values())
