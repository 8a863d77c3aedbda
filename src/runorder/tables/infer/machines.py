"""Works out the machine table, the columns that are for one machine, and those that may name machines."""

import re
from collections.abc import Collection, Sequence

from runorder.model.errors import quote, quoted
from runorder.model.limits import MOST_MACHINES
from runorder.tables.cells.resource_words import KINDS, resource_kind
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import fold, heading, is_in_service, named_in, plain_words, tidy, yes_or_no
from runorder.tables.infer.contents import content, has_hour_ranges, is_flag, is_ordinary
from runorder.tables.infer.fields import candidates, suggest_fields, usual_field
from runorder.tables.infer.roles import Roles
from runorder.tables.log import Answer, answer
from runorder.tables.machine_names import SEPARATORS, MachineNames
from runorder.tables.mapping import BY_MACHINE, CALENDAR_ROLES, JOB_ROLES, PACES
from runorder.tables.parsers import Cells
from runorder.tables.vocabulary import JOB_FIELDS, RESOURCE_FIELDS, usual_name_of

_FILLERS = {"on", "at", "for", "of", "line", "machine"}
_WORDS = (
    r"machines?|mach|work ?cent(?:er|re)s?|work ?ctr|wc|(?:work ?)?stations?|(?:work ?)?cell|resources?|equipment|asset"
    r"|press|filler|extruder|reactor|oven|mixer|lathe|cnc|\w*maschine(?:n(?:nr|nummer|gruppe))?|anlage|arbpl|maquina"
    r"|equipo|equipamento|recurso|macchina|stroj|maszyna|maskin|makine"
)
_LINES = r"lines?|\w*linie|linha|linea|ligne|\w*lijn|linia|linka"
# The machine's word comes last, or else the column is about something else: "Oven program", "Press fit".
_ENDINGS = r"id|no|nr|num|number|code|name|ref|key|group|used|assigned|planned|allocated|allowed|required|\d+"
_HEADER = re.compile(rf"\b(?:({_WORDS})(?: desc\w*)?|{_LINES})\d*(?: (?:{_ENDINGS}|de \w+))*$")
_NAME = re.compile(rf"(?:{_WORDS}|{_LINES})[ _-]?(?:\d+|[ _-][a-z])|[lm]-?\d\d?")
_NUMBERED = re.compile(r"[^\W\d]*[ -]?\d\d?")
_OF_ORDERS = re.compile(r"\b(?:product|business|address|sales|customer|shipping|credit|order|so|po|wo|last|previous)\b")
_PRODUCTION = re.compile(r"\b(?:prod|produ[ck]|pack|fill|bottling|assembly|mfg|planned|assigned|fertigung|abfull)")


def names_machines(column: Column, names: MachineNames, known: Collection[str]) -> bool:
    """Whether an unread column has the names of machines that are `known`, or else looks as if it had some."""
    holds, header = content(column), heading(column.header).name
    if len(column.values) > MOST_MACHINES or holds not in ("text", "numbers", "spans") or _OF_ORDERS.search(header):
        return False
    keys, found = set(names.in_columns([column])), _HEADER.search(header)
    if not keys or (len(keys) < 2 and (not known or keys == set(known))):
        return False
    if found:  # a numbered "line" is mostly the line of an order
        return bool(found[1] or holds == "text" or _PRODUCTION.search(header))
    is_known = 2 * len(keys.intersection(known)) >= len(keys) and not all(map(str.isdigit, keys))
    # Lists that draw on a few numbered names, as "P1, P2" and "P2, P3" do.
    listed = sum(len(names.in_cell(cell) or ()) for cell in column.values)
    are_lists = holds == "text" and listed > max(len(keys), len(column.values)) and all(map(_NUMBERED.fullmatch, keys))
    are_lists &= not any("/" in key for key in column.keys)  # fractions, or dates
    return is_known or ((are_lists or all(map(_NAME.fullmatch, keys))) and not is_ordinary(column))


def name_machine_columns(table: Table, others: Sequence[Table], cells: Cells) -> None:
    """Find the machine table's names, and the work centres that they belong to."""
    suggest_fields(table, ["machine", "group", "count"], cells.log)
    if not table.get("machine") and (first := table.get("group") or next(iter(table.unread()), None)):
        names = [one for one in table.unread() if content(one) == "text" and len(one.values) == len(one.cells)]
        table.assign(first if len(first.values) == len(first.cells) or not names else names[0], "machine")
        first.field = "machine" if len(table.all("machine", "group")) == 1 else first.field
    machines = table.get("machine")
    elsewhere = {key for other in others for column in other.all("machine") for key in column.keys}
    for column in table.unread() if machines and not table.has("group") else ():
        if content(column) == "text" and column.keys & elsewhere - (machines.keys if machines else set()):
            table.assign(column, "group")
            break


def check_machine_table(table: Table, tables: Sequence[Table], roles: Roles, cells: Cells) -> None:
    """A sheet named Machines may be a mere list of a plant's assets, so something else must point to it."""
    machines, jobs = table.get("machine"), with_role(tables, *JOB_ROLES)
    names, others = [tidy(cell) for cell in machines.values] if machines else [], [t for t in tables if t is not table]
    if table.sheet in roles.said:
        return
    repeats = machines and len(names) < len(machines.cells)
    if not names or (repeats and any(usual_name_of(c.header, JOB_FIELDS) == "id" for c in table.columns)):
        table.role = "none"  # it lists the lines of orders
        roles.said.add(table.sheet)
        return
    has = {field for own in jobs for one in own.columns for field in (usual_field(one, own), one.field)}
    has_lengths = has & {"duration", "operations"} or ("quantity" in has and has & {*PACES})
    titles = [text for own in others for text in (own.sheet.title, *(one.header for one in own.columns[:200]))]
    is_named = any(machines and machines.keys & one.keys for own in others for one in own.all("machine"))
    if has_lengths and not (jobs[0].has("machine") or is_named or any(named_in(text, names) for text in titles)):
        answers = [roles.answer(table.sheet, "machines", "yes"), roles.answer(table.sheet, "none", "no")]
        cells.log.ask(
            table.sheet.place, "no other table names its machines. Do the orders run on them?", names, answers
        )


def ask_about_states(table: Table, cells: Cells) -> None:
    for column in table.all("state"):
        for word in (tidy(cell) for cell in column.values if is_in_service(cells.spelt(cell)) is None):
            answers = [answer(label, same_as=f"{word}={label}") for label in ("yes", "no")]
            cells.log.ask(column.place, f"can a machine that is {quote(word)} run orders?", (), answers)


def assign_wide_columns(table: Table, names: Collection[str], cells: Cells) -> None:
    """The columns whose headers have one of these names and, beside that, at most a field and a unit."""
    for column in [one for one in table.columns if names and not (one.field or one.is_given)]:
        if usual_field(column, table) and not heading(column.header).is_rate:
            continue
        if (name := named_in(column.header, names)) is None:
            continue
        rest = f" {' '.join(plain_words(column.header))} ".replace(f" {' '.join(plain_words(name))} ", " ", 1)
        rest = " ".join(word for word in rest.split() if word not in _FILLERS)
        field = usual_name_of(rest, JOB_FIELDS)
        if not rest or (field == "duration" and not heading(rest).name):
            field = _bare_meaning(column, table, cells, field)
        if field in BY_MACHINE:
            if any(one.field == field and one.of == name for one in table.columns):
                cells.log.fault(column.place, f"{quote(name)} has two such columns. Rename or remove one.")
            around = None if heading(column.header).unit else column.unit  # in "Line D", that is no day
            table.assign(column, field or "", name).unit = (
                heading(rest).unit or around or heading(table.sheet.title).unit
            )


def _bare_meaning(column: Column, table: Table, cells: Cells, default: str | None) -> str:
    """What a column holds whose header is only a name, or that and a unit."""
    if not default and all(yes_or_no(cell) is not None and not tidy(cell).isdigit() for cell in column.values):
        return "capable"
    if said := cells.settings.text("by_machine"):
        return said.replace("-", "_")
    titled = usual_name_of(" ".join(word.removesuffix("s") for word in plain_words(table.sheet.title)), JOB_FIELDS)
    if meaning := default or (titled if titled in ("rate", "per_piece") else None):
        return meaning
    if not any(fault.answers and fault.place[:2] == column.place[:2] for fault in cells.log.faults):
        answers = [
            answer("the time of a whole order", by_machine="duration"),
            answer("pieces per hour", by_machine="rate", unit_of=f"{column.unit_scope}rate=hours"),
            answer("the time of one piece", by_machine="per-piece"),
        ]
        answers = [answer("whether it can make it", by_machine="capable")] * is_flag(column) or answers
        cells.log.ask(column.place, "what do this column and its like hold?", map(tidy, column.cells), answers)
    return "duration"


def as_machines(columns: Sequence[Column]) -> list[Answer]:
    """An answer that takes the columns for one machine each, if their headers read as "L1 rate" and "L2 rate" do."""
    pattern = re.compile(r"(?:line|machine|press) (?:\d+|[a-z])\b|[^\W\d]+-?\d+\b", re.IGNORECASE)
    names = [found[0] for column in columns if (found := pattern.search(column.header))]
    is_each = len(set(map(fold, names))) >= max(2, len(names))
    return [answer("there is a column for each machine", machines=",".join(names))] * is_each


def ask_about_machine_names(tables: Sequence[Table], names: MachineNames, cells: Cells) -> None:
    """A cell that could be one name or a list, and a machine that only a table of rules knows."""
    columns = [column for table in tables if table.role != "machines" for column in table.all("machine")]
    alone = {*names.listed, *names.groups, *(key for column in columns for key in column.keys)}
    for column, cell in ((one, cell) for one in columns for cell in one.values):
        text, parts = cells.spelt(cell), list((names.in_cell(cell) or {}).values())
        stems = [part.rstrip("0123456789") if part[-1].isdigit() else None for part in parts]
        is_plain = all(fold(part) in alone for part in parts) or (len(set(stems)) == 1 and stems[0])
        is_short = bool(stems and stems[0] and "" in stems)  # as in "Line 1/2"
        is_weak = not re.search(r"[,;|\n]", str(cell) + text) and not isinstance(cell, tuple)
        if parts[1:] and SEPARATORS.search(text) and not is_plain and (is_weak or is_short):
            parts = [f"{stems[0]}{part}" if is_short and part.isdigit() else part for part in parts]
            answers = [answer(f"any of {quoted(parts)}", same_as=f"{text}={', '.join(parts)}")]
            answers += [answer("one machine", distinct=text)]
            cells.log.ask(column.place, f"is {quote(text)} a list of machines, or one name?", (), answers)
        elif text not in names.listed.values() and fold(text) not in cells.distinct and len(parts) == 1:
            inner = [word for word in re.split(r"[ -]", text) if fold(word) in alone and word != text]
            if len(inner) == 2:  # as in "L1-L3", or with a word for "or" between them
                answers = [
                    answer(f"any of {quoted(inner)}", same_as=f"{text}={', '.join(inner)}"),
                    answer("one machine", distinct=text),
                ]
                cells.log.ask(
                    column.place, f"what is {quote(text)}? For more machines, list them with commas.", (), answers
                )
    jobs = with_role(tables, *JOB_ROLES)
    for column in columns if len(columns) == 1 and not (names.listed or columns[0].is_given) else ():
        if (
            fold(column.header) == "line"
            and all(key.isdigit() and key.endswith("0") for key in column.keys)
            and len(column.keys) > 1
        ):
            answers = [column.means("machine", "machines"), column.means_nothing("the lines of an order")]
            cells.log.ask(column.place, "what do these number?", column.samples, answers)
    real, orders = names.listed | names.in_tables(jobs), jobs[0].get("machine")
    is_free = not orders or any(names.in_cell(cell) is None for cell in set(orders.cells))
    is_free &= not any(one.of or one.field == "machine" for own in with_role(jobs, "products") for one in own.columns)
    said = {*cells.distinct, *(fold(tidy(name)) for _, name in cells.settings.all("without_machine"))}
    for column in (one for table in with_role(tables, *CALENDAR_ROLES) for one in table.all("machine")):
        for key, name in names.in_columns([column]).items():
            if key not in real and key not in said and (kind := resource_kind(name)) in ("crew", "operator"):
                answers = [answer(f"one person, {KINDS[kind or '']} on any machine", resource_kind=f"{name}={kind}")]
                answers += [answer("a machine", distinct=name), answer("nothing to plan by", without_machine=name)]
                cells.log.ask(column.place, f"no table of resources has {quote(name)}. What is it?", (), answers)
                said.add(key)
    for column in columns if is_free and (names.listed or len(real) > 1) and not names.is_closed else ():
        for key, name in names.in_columns([column]).items():
            if key not in real and key not in said and "machine" not in cells.settings:
                answers = [answer("yes", distinct=name), answer("no", without_machine=name)]
                cells.log.ask(column.place, f"only this table names {quote(name)}. Can it run orders?", (), answers)


def infer_machine_fields(table: Table, jobs: Sequence[Table]) -> None:
    """A bare speed is a rate if nothing else says how long a job runs, and else it is relative."""
    speed = next(iter(candidates(table, "speed")), None)
    if speed and not candidates(table, "rate") and not any(own.has(*PACES, "operations") for own in jobs):
        table.assign(speed, "rate")
    hours = [one for one in table.unread() if usual_name_of(one.header, RESOURCE_FIELDS) == "shift"]
    if len(hours) == 1 and has_hour_ranges(hours[0]) and not table.has("shift") and "shift" not in table.settled:
        table.assign(hours[0], "shift")
    if (state := next(iter(candidates(table, "state")), None)) and not any(
        is_in_service(one) is not None for one in state.values
    ):
        table.settled.add("state")  # as in "State: Ohio"
