"""The usual names of columns. In each field's list, an earlier group outranks a later one.

They only suggest a meaning. No list is complete, so a column that they lack is judged by what it holds.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import TypeAlias

from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.units import MEASURES
from runorder.tables.cells.words import heading, says

Vocabulary: TypeAlias = Mapping[str, tuple[str, int]]  # a name without spaces: its field, and its rank there
_QUALIFIED = 10  # the rank from which a name has further words
MONEY_WORDS = "eur usd gbp chf price cost costs value net gross total revenue margin currency"
DELIVERED_WORDS = (
    "delivered confirmed produced complete completed done shipped made finished received geliefert entregue"
)
TIME_WORDS = "time duration zeit dauer tempo tiempo temps tijd duree"
EQUIPMENT_WORDS = "mould moulds mold molds die dies tool tooling fixture jig tank werkzeug molde moule stampo matrijs"
HEADER_WITHIN = 60  # rows


def _each(names: str, *endings: str) -> str:
    return ", ".join(f"{name} {ending}" for name, ending in product(names.split(", "), ("", *endings)))


def _vocabulary(fields: Mapping[str, Sequence[str]]) -> dict[str, tuple[str, int]]:
    return {
        name.replace(" ", ""): (field, rank)
        for field, groups in fields.items()
        for rank, names in enumerate(groups)
        for name in names.split(",")
    }


_NUMBER = ("id", "no", "nr", "num", "number", "code", "ref", "name")
_WHEN = ("date", "time", "date time", "at", "on", "by", "from")
_PIECE = "piece, pc, pcs, unit, part, item, ea, each"
_PER_PIECE = ", ".join(
    f"{start} per {piece}"
    for start, piece in product(("", "time", "run time", "cycle time", "cycle", "duration"), _PIECE.split(", "))
)
_SETUP = _each("setup, set up, changeover, change over, make ready", "time", "duration") + (
    ", rustzeit, rusten, est set, est setup, planned setup, standard setup, tempo de preparacao, "
    "tiempo de preparacion, temps de reglage, temps de preparation, tempo di attrezzaggio, insteltijd"
)
_CENTRE = _each("work center, work centre", *_NUMBER) + ", wc"
_GROUP = _each("resource group, resource grp, machine group", *_NUMBER) + ", maschinengruppe"
_TOOL = _each("mould, mold, die", *_NUMBER)
_MACHINE = _each("machine, work center, work centre, workstation, resource, production line, press", *_NUMBER) + (
    ", maschine, arbeitsplatz, maquina, macchina, centro trabalho, centro de trabalho, centro de trabajo, "
    "puesto de trabajo, poste de travail, centro di lavoro, werkplek"
)
_LINE = _each("line", "id", "name", "code") + ", linie"
_PRODUCT = _each("product, material, sku, article, part, recipe, stock", *_NUMBER[:-1])
_DURATION = _each("processing, process, run, running, production, machine, cycle, job, work", "time", "duration")

JOB_FIELDS: Vocabulary = _vocabulary(
    {
        "id": [
            _each("job, prod order, production order, work order, shop order, process order, planned order", *_NUMBER)
            + f", {_each('wo, mo, manufacturing order', *_NUMBER)}, id, fertigungsauftrag",
            _each("order, auftrag, ordem, orden, pedido, ordre, ordine", *_NUMBER) + ", auftragsnummer",
            _each("task, lot, batch, sales order", *_NUMBER),
            "no, nr, number, name, ref, reference",
        ],
        "product": [
            f"{_PRODUCT}, item id, item no, item number, item code, artikel, artikelnummer, materialnummer, produkt, "
            "produto, producto, produit, prodotto",
            "item, product name, product type",
        ],
        "family": [
            _each("family, product family, setup family, setup group, changeover group, changeover family", *_NUMBER)
            + ", product group, setup class, familie, familia, famille",
        ],
        "duration": [
            ", ".join(
                name for name in _DURATION.split(", ") if name.strip() not in ("machine", "job", "cycle", "cycle time")
            )
            + ", duration, proc time, planned duration, est duration, estimated, estimated time, planned, standard, "
            "dauer, laufzeit, bearbeitungszeit, duracao, duracion, duree, durata",
            "time, total time",
            "expected duration, default duration, manual duration, est prod, mach, operation time, maschinenzeit",
        ],
        "quantity": [
            "open qty, open quantity, remaining qty, remaining quantity, qty open, qty remaining",
            "qty, quantity, order qty, order quantity, qty ordered, ordered qty, planned qty, planned quantity, "
            "lot size, batch size, menge, quantidade, cantidad, quantite, quantita",
            "units, pieces, pcs, amount, demand",
        ],
        "rate": ["rate, run rate, production rate, speed, line speed, throughput, output, uph, pph"],
        "per_piece": [
            f"{_PER_PIECE}, cycle, cycle time, unit time, piece time, takt time, stuckzeit, zeit je stuck, "
            "tempo por peca, tiempo por pieza, tiempo de ciclo, tempo de ciclo, temps de cycle, temps unitaire, "
            "tempo ciclo, zykluszeit",
            "variable time, variable duration, variable run time",
        ],
        "fixed_time": [
            _each("fixed", "time", "duration", "run time", "processing time")
            + ", base time, time per lot, time per batch, time per order"
        ],
        "base_quantity": ["base quantity, base qty, basismenge, process quantity, process qty"],
        "efficiency": ["efficiency, machine efficiency, oee", "line efficiency, efficiency factor"],
        "setup": [_SETUP],
        "release": [
            _each("release, ready, earliest start, earliest, available, not before, material available", *_WHEN)
            + ", material ready, start after, arrival, freigabe, fruhester start",
        ],
        "due": [
            _each("due, needed, need, required, requirement", *_WHEN) + ", date due, date required, date needed, "
            "need by date, due date and time, fallig, falligkeit, termin, echeance, scadenza, prazo",
            _each("delivery, promise, promised, ship, requested, requested delivery, finish by", *_WHEN)
            + ", liefertermin, lieferdatum, entrega, data de entrega, fecha de entrega",
            "basic finish date, eckendtermin",
        ],
        "deadline": [_each("deadline, latest finish, latest end", "date", "time")],
        "hard_deadline": ["hard deadline, must end by, must finish by"],
        "weight": ["weight, penalty, importance, tardiness weight, late penalty, penalty weight, weight importance"],
        "earliness_weight": ["earliness weight, earliness penalty, early penalty"],
        "skip_cost": ["skip cost, skip penalty, rejection cost, cost of skipping"],
        "capable": ["capable, is capable, can run, can make, eligible, qualified, can produce, feasible, active"],
        "priority": [
            _each("priority, prio, urgency, rush, prioritat, prioridad, prioridade, priorite", "level", "code")
        ],
        "priority_class": ["priority class, strict priority, strict priority class"],
        "after": [
            _each("after, predecessor, predecessors, depends on, must follow, runs after", "job", "jobs", "order")
        ],
        "dirt": ["dirt, soiling, contamination, fouling"],
        "unbroken": ["unbroken, no split, no pause, uninterruptible, non preemptive"],
        "operations": ["operations, tools"],
        "machine": [f"{_MACHINE}, wc", _LINE],
    }
)
# These count only where the cells and the other tables bear them out.
ROUTE_FIELDS = _vocabulary(
    {
        "step_name": [
            _each("step, operation, op, oper", "name", "description", "desc", "text", "short text")
            + ", process, vorgangstext, kurztext vorgang"
        ],
        "step": [
            _each("step, operation, op, oper, opr, routing step, route step, stage", *_NUMBER[:-1], "seq", "sequence")
            + ", activity, operation per activity, vorgang, vorgangsnummer, arbeitsgang, ag, avo, schritt, etapa, "
            "fase, phase, etape, operacao, operacion, operazione, bewerking, process step",
            _each("sequence, seq", *_NUMBER[:-1]) + ", folge, sequencia, secuencia, sequenza",
        ],
        "route": [_each("routing, route", *_NUMBER) + ", arbeitsplan, roteiro, ruta, gamme, ciclo di lavoro"],
        "group": [f"{_CENTRE}, {_GROUP}, work ctr, arbeitsplatz"],
        "done": [_each("done, complete, completed, finished, op complete, opr complete, step done", "flag")],
        "finished": [
            _each("actual finish, actual end, actual completion", "date", "time")
            + ", finished at, finished on, completed at, completed on, completed date, "
            "date completed, date finished, done at, done on, istende, ist ende"
        ],
        "wait": [
            _each(
                "wait, waiting, min wait, minimum wait, cooling, curing, cure, drying, ageing, aging", "time", "after"
            )
            + ", rest time, lag, wait time after, queue time after, queue after, liegezeit, abkuhlzeit, espera, "
            "tempo de espera, tiempo de espera, attente, temps d attente, attesa, tempo di attesa, wachttijd"
        ],
        "move": [_each("move, min move, transport, transit, transfer", "time") + ", transportzeit, ubergangszeit"],
        "queue": [_each("queue, wait before", "time") + ", queue time before, queue before, wartezeit"],
        "order": ["whole order, part of order"],
        "equipment": [
            _TOOL + ", werkzeug, werkzeugnummer, werkzeug nr, molde, moule, stampo, matrijs",
            _each("tool, tooling, fixture, jig, tank", *_NUMBER) + ", prt, outil, ferramenta, herramienta",
        ],
        "needs": ["needs, requires, resources, required resources, resources needed, shared resources"],
        "duration_unit": ["format, standard format"],  # "Std" is read as hours
        "duration": ["prod standard, production standard"],
    }
)
RESOURCE_FIELDS = _vocabulary(
    {
        "name": [_each("resource, ressource, recurso, risorsa", *_NUMBER), f"{_TOOL}, tool, werkzeug, name, id"],
        "kind": ["kind, type, resource type, resource kind, art, typ, tipo, needed for, used for"],
        "count": [
            "count, available, number available, units available, quantity, qty, qty available, copies, capacity, "
            "units, how many, headcount, people, number, anzahl, quantidade, cantidad, quantite, nombre, quantita"
        ],
        "machine": [
            "machine, machines, press, presses, line, lines, work center, work centers, work centre, work centres, "
            "fits, fits machines, fits presses, serves, maschine, maschinen, arbeitsplatz"
        ],
        "users": ["needed by, used by, used on, applies to, for, product, products, family, families, order, orders"],
        "step": ["step, steps, operation, op"],
        "amount": ["amount, each needs, needed, need, needs, per job, per setup, per machine, amount needed"],
        "shift": ["shift, shifts, hours, working, working time, works, availability"],
    }
)
CHANGEOVER_FIELDS = _vocabulary(
    {
        side: [_each(words, "sku", "product", "family", "material", "item", "part", "job", "value", "colour", "color")]
        for side, words in {
            "from": "from, previous, before, current, von, de, source",
            "to": "to, next, after, into, nach, para, target",
        }.items()
    }
    | {
        "time": [f"{_SETUP}, time, duration, cleaning time, dauer, zeit, value"],
        "attribute": ["attribute"],
        "allowed": ["allowed, permitted, possible, feasible, erlaubt"],
        "machine": [_MACHINE, _LINE],
    }
)
COST_FIELDS = {
    name: found for name, found in CHANGEOVER_FIELDS.items() if found[0] not in ("time", "allowed")
} | _vocabulary({"time": ["cost, costs, changeover cost, setup cost, waste, scrap, kosten", "value"]})
MACHINE_FIELDS = {name: found for name, found in JOB_FIELDS.items() if found[0] == "efficiency"} | _vocabulary(
    {
        "machine": [_MACHINE, _LINE, "name, id"],
        "group": [f"{_CENTRE}, {_GROUP}, pool"],
        "count": [
            "number of machines, no of machines, machine count, number of individual capacities, anzahl maschinen"
        ],
        "state": ["status, state, active, is active, in service, is in service, enabled"],
        "products": [
            "products, skus, families, can make, can run, makes, "
            + ", ".join(f"{word} products, {word} skus" for word in ("eligible", "allowed", "compatible", "capable"))
        ],
        "rate": ["rate, run rate, production rate, throughput, output, capacity, uph, pph"],
        "speed": ["speed, relative speed, speed factor, line speed"],
        "family": [
            "set up for, setup for, family, product, machine family, current family, current product, current setup, "
            "family at start, family at the start, start family, initial family, last product, last family",
            "mould, mold, die, "
            + ", ".join(f"{word} mould, {word} mold, {word} die" for word in ("current", "mounted")),
        ],
        "tool": ["tool, machine tool, current tool"],
        "free": [_each("free, available, ready, machine free, start", *_WHEN) + ", busy until"],
        "dirt": ["dirt, machine dirt"],
        "setup_needs_job": ["setup needs job"],
        "own_changeovers": ["own changeovers"],
        "own_changeover_costs": ["own changeover costs"],
        "own_cleanings": ["own cleanings"],
    }
)
CLEANING_FIELDS = _vocabulary(
    {
        "name": ["name, cycle, cleaning, cleaning name"],
        "limit": ["clean after, after, every, limit"],
        "counts": ["counts"],
        "time": ["time, duration, cleaning time"],
        "cost": ["cost, cleaning cost"],
        "resets_setup": ["resets setup, cleaning resets setup"],
        "start": ["count at start, count at the start, initial dirt, machine dirt"],
        "machine": [_MACHINE, _LINE],
    }
)
FROZEN_FIELDS = _vocabulary(
    {"kind": ["kind"], "job": ["job"], "operations": ["operations"], "cycle": ["cycle"], "machine": [_MACHINE, _LINE]}
)
OPERATION_FIELDS = _vocabulary(
    {
        "operation": [_each("operation, op, tool", *_NUMBER), "name, id"],
        "setup": [f"{_SETUP}, tool change"],
        "duration": ["duration, time, run time, processing time"],
    }
)
CALENDAR_FIELDS = _vocabulary(
    {
        "kind": ["kind, type, what"],
        "days": ["day, days, weekday, weekdays, day of week, wochentag"],
        "from": [_each("from, start, begin, starts, von", "time", "date")],
        "to": [_each("to, end, until, ends, finish, bis", "time", "date")],
        "date": ["date, holiday date, datum", "holiday, holidays"],
        "hours": ["hours, duration, length"],
        "works": ["working, is working, working day, is working day, workday, is workday, is open"],
        "closed": ["closed, is closed, is holiday"],
        "week": ["week, week type, rotation"],
        "every": ["every, repeat, repeats, repeat every, recurrence, frequency"],
        "last": ["repeat until, repeats until, last date"],
        "active": ["active, is active, enabled, aktiv"],
        "resource": ["shared resource"],
        "machine": [f"{_MACHINE}, machine or resource, machine per resource", _LINE],
    }
)
VOCABULARIES = {
    **dict.fromkeys(("orders", "more_orders", "products", "routing"), JOB_FIELDS),
    "resources": RESOURCE_FIELDS,
    **dict.fromkeys(("calendar", "shifts", "breaks", "stops", "holidays"), CALENDAR_FIELDS),
    "changeovers": CHANGEOVER_FIELDS,
    "changeover_costs": COST_FIELDS,
    "machines": MACHINE_FIELDS,
    "cleanings": CLEANING_FIELDS,
    "operations": OPERATION_FIELDS,
    "frozen": FROZEN_FIELDS,
}
SHEET_ROLES = {
    "changeovers": "changeovers changeover setups rustzeiten rustmatrix",
    "orders": "jobs orders auftrage",
    "products": "products skus articles",
    "operations": "operations",
    "calendar": "calendar shifts breaks holidays downtime stops",
    "settings": "settings",
    "frozen": "frozen",
}


def field_of(header: str, vocabulary: Vocabulary) -> tuple[str, int] | None:
    """Return the field that a header usually means, and the match's rank, where 0 is the best."""
    name, unit, is_rate = heading(header)
    name = re.sub(r"^(?:operations|work orders) per ", "", name)  # as Odoo heads the columns of a nested list
    key = name.replace(" ", "")
    if is_rate and vocabulary is MACHINE_FIELDS and unit == "days" and name in ("hours", "working hours", "h"):
        return "hours", 0
    if is_rate and says(name, "shift shifts hours minutes"):
        return None
    if is_rate or (unit and says(name, "rate speed throughput") and says(name, " ".join(MEASURES))):
        return ("rate", 0) if "rate" in vocabulary and not says(name, "cost penalty price") else None
    if unit and vocabulary is CALENDAR_FIELDS and not key:
        return ("days" if unit == "days" else "hours"), 0
    if unit and vocabulary is RESOURCE_FIELDS and not key:
        return ("shift", 0) if unit == "hours" else None
    if unit and key in ("", "machine", "job", "total"):  # "Hours", "Machine hours"
        return vocabulary.get("time") if not key or vocabulary is JOB_FIELDS else None
    if key in vocabulary or vocabulary is not JOB_FIELDS:
        return vocabulary.get(key)
    return _qualified(header, name, bool(unit))


def usual_name_of(header: str, vocabulary: Vocabulary) -> str | None:
    """The field that a header usually means, whatever its rank."""
    return found[0] if (found := field_of(header, vocabulary)) else None


def _qualified(header: str, name: str, has_unit: bool) -> tuple[str, int] | None:
    """A usual name with a measure after it, such as "Quantity (kg)" or "Run time per 100 pieces"."""

    def field(words: str) -> str | None:
        return JOB_FIELDS.get(words.replace(" ", ""), (None,))[0]

    if (per := re.fullmatch(r"(.*?) ?per (?:\d[\d ]*)?(\D*)", name)) and (not per[2] or per[2] in MEASURES):
        is_time = field(per[1]) in ("duration", "per_piece") or (has_unit and not per[1])
        return ("per_piece", _QUALIFIED) if is_time else None
    stem, _, last = name.rpartition(" ")
    if re.fullmatch(
        r"(input|total|target|required|plan|prod|production|operation|op|job|wo|mo) (qty|quantity)|(qty|quantity) \w+s",
        name,
    ):
        return "quantity", 2 * _QUALIFIED
    if last in MEASURES:
        stem = stem.removesuffix(" in")
    elif bracketed := re.fullmatch(r"(.*)\((\w+)\)", header):
        stem = "" if says(bracketed[2], MONEY_WORDS) else heading(bracketed[1]).name
    else:
        return None
    meaning, rank = JOB_FIELDS.get(stem.replace(" ", ""), ("", 0))
    return (meaning, _QUALIFIED + rank) if meaning == "quantity" and not has_unit else None


def fields_in(row: Sequence[Cell], vocabulary: Vocabulary) -> set[str]:
    texts = (cell for cell in row if isinstance(cell, str) and 0 < len(cell) < 80)
    return {found[0] for text in texts if (found := field_of(text, vocabulary))}
