"""Removes entries from an earlier plan, by the keys under which reports list them."""

from collections.abc import Collection

from runorder.model.entries import Entries
from runorder.model.errors import InputError, quote, suggest
from runorder.model.past import ROUTES_KEY, Past
from runorder.model.plan import Outset, Residue
from runorder.planning.routes import wholes_in_id


def forgetting(past: Past, keys: Collection[str]) -> Past:
    entries, outset, unknown = past.entries or Entries(), past.outset or Outset(), dict.fromkeys(keys)
    known: list[str] = []

    def keeps(key: str, order: str | None = None) -> bool:
        """The key with an order's id stands for those of all its steps and lots."""
        kind, _, job = key.partition(" ")
        names = [key, *(f"{kind} {whole}" for whole in (order, *wholes_in_id(job)) if whole)]
        known.append(key)
        for name in names:
            unknown.pop(name, None)
        return not any(name in keys for name in names)

    kept = entries.replace(
        orders=[job for job in entries.orders if keeps(f"order {job.id}", job.order)],
        stops=[one for number, one in enumerate(entries.stops, 1) if keeps(f"stop {number}")],
        shifts=[one for number, one in enumerate(entries.shifts, 1) if keeps(f"shift {number}")],
        dues={name: due for name, due in entries.dues.items() if keeps(f"due {name}")},
        frozen=[name for name in entries.frozen if keeps("frozen")],
        thawed=entries.thawed and keeps("thawed"),
        started={name: one for name, one in entries.started.items() if keeps(f"started {name}")},
        releases={name: time for name, time in entries.releases.items() if keeps(f"wait {name}")},
        under_way=[one for one in entries.under_way if keeps(one.key)],
        mounted={name: one for name, one in entries.mounted.items() if keeps(f"mounted {name}")},
        taken=[one for one in entries.taken if keeps(f"taken {one.machine}")],
        predecessors=[name for name in entries.predecessors if keeps(f"predecessor {name}")],
    )
    gone = {why: [name for name in getattr(outset, why) if keeps(f"{why} {name}")] for why in ("finished", "cancelled")}
    keeps_routes = not any(step.followers or step.needs for step in past.steps) or keeps(ROUTES_KEY)
    for key in unknown:
        raise InputError(f"forget: the earlier plan has no entry {quote(key)}. {suggest(key, known)}")
    back = {*outset.finished, *outset.cancelled}.difference(*gone.values())
    kept = kept.replace(
        orders=[*kept.orders, *(job for job in entries.closed_orders if job.id in back)],
        closed_orders=[job for job in entries.closed_orders if job.id not in back],
    )
    dropped = {job.id for job in entries.orders} - {job.id for job in kept.orders}
    steps = [step for step in past.steps if step.job not in dropped]  # or else it would count as finished
    steps = steps if keeps_routes else [step.leaving(Residue(), 1) for step in steps]
    return past._replace(steps=steps, entries=kept, outset=past.outset and outset.replace(**gone))
