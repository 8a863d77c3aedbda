"""The form for a new order, which is added as a rush order or asked about."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from pydantic import BaseModel, ConfigDict

from runorder.board.sources import Sources
from runorder.board.versions import Version
from runorder.model.entries import Entries
from runorder.model.errors import InputError, quote
from runorder.model.machines import plant_of
from runorder.model.plan import Outset
from runorder.model.problem import context_of
from runorder.model.rules import Job
from runorder.planning.routes import last_steps, wholes_in_id
from runorder.planning.updates import Updates
from runorder.tables.cells.sheet import Cell, Sheet
from runorder.tables.cells.words import fold
from runorder.tables.log import Place
from runorder.tables.typed import Typed

Typing: TypeAlias = str | float | None


def _with_fields(jobs: Sequence[Job], given: Mapping[str, float]) -> list[Job]:
    """A route's first step takes the release and the dirt, and its last the due date and the weight. Lots share."""
    ids, lasts = {job.id for job in jobs}, {job.id for job in last_steps(jobs)}
    firsts = {job.id for job in jobs if ids.isdisjoint(job.after)}
    takers = {"release": firsts, "dirt": firsts, "due": lasts, "weight": lasts}
    own = {key: value / len(takers[key]) if key in ("weight", "dirt") else value for key, value in given.items()}
    return [job.replace(**{key: value for key, value in own.items() if job.id in takers[key]}) for job in jobs]


class NewOrder(BaseModel):
    """With a `product` or a `quantity`, it is read as a further row of the orders. Then it may need no `duration`."""

    model_config = ConfigDict(extra="forbid")

    id: str
    duration: Typing = None
    family: str | None = None
    product: str | None = None
    quantity: Typing = None
    machine: str | None = None
    release: Typing = None
    due: Typing = None
    weight: Typing = None
    dirt: Typing = None

    def updates(self, version: Version, sources: Sources, replaces: str | None = None) -> tuple[Updates, list[str]]:
        """The order as an update, with notes. It may take the place of an entry, and revives a cancelled rush order."""
        name, outset = self.id.strip(), version.plan.outset or Outset()
        is_edit, entered = replaces == f"order {name}", version.plan.entries or Entries()
        finished, cancelled = (
            [one for one in ids if name in (one, *wholes_in_id(one))] for ids in (outset.finished, outset.cancelled)
        )
        if finished:
            raise InputError(f"Order: {quote(finished[0])} is finished. Give the new order an id of its own.")
        for order in (job.order for job in entered.orders if job.id == name and replaces == f"order {job.order}"):
            cure = f"To enter the order anew, give {quote(order)} with its product and quantity."
            raise InputError(f"Order: {quote(name)} is one step of a route. {cure}")
        if not is_edit and any(name in (job.id, job.order) for job in version.problem.jobs):
            raise InputError(f"Order: {quote(name)} is taken. Give the order an id of its own.")
        entries, notes = self._entries(version, sources)
        forget = [replaces] if replaces and not is_edit else []
        forget += (f"cancelled {one}" for one in cancelled)
        ids = {job.id for job in entries.orders}  # it may have had other steps or lots
        forget += (f"order {job.id}" for job in entered.orders if job.order == name and job.id not in ids)
        return Updates(entries=entries, forget=forget), notes

    def _entries(self, version: Version, sources: Sources) -> tuple[Entries, list[str]]:
        """The order as an entry, and what its blank fields have come to mean."""
        problem, typed, name = version.problem, Typed(version.problem.clock), self.id.strip()
        if not name:
            raise InputError('Order: "" is empty. Give the order an id of its own.')
        given: dict[str, Any] = {
            "release": typed.moment("Ready", self.release, is_end=False),
            "due": typed.moment("Due", self.due),
            "weight": typed.number("Weight", self.weight),
            "dirt": typed.number("Dirt", self.dirt),
        }
        duration = typed.length("Run time", self.duration)
        if (self.product or self.quantity) and version.source.reading["mapping"]:
            entries = self._as_row(version, sources, duration)
        else:
            entries = Entries(orders=[self._as_job(version, duration, typed.number("Quantity", self.quantity))])
        jobs = _with_fields(entries.orders, {key: value for key, value in given.items() if value is not None})
        counts_dirt = any(cycle.counts == "dirt" for rules in plant_of(problem) for cycle in rules.cleanings)
        notes = [f"{name} has no due date, so it is never late."] * (
            jobs[-1].due is None and version.report.schedule.has_dues
        )
        notes += [f"{name} counts nothing towards a cleaning."] * (
            counts_dirt and given["dirt"] is None and not jobs[0].dirt
        )
        return Entries(orders=jobs, setups=entries.setups), notes

    def _as_job(self, version: Version, duration: float | None, quantity: float | None) -> Job:
        if duration is None:
            raise InputError("Run time: it is empty. Give one, or a product and a quantity.")
        families = {fold(job.family): job.family for job in version.problem.jobs if job.family}
        family = families.get(
            fold(self.family or self.product or ""), (self.family or self.product or "").strip() or None
        )
        dirt = quantity if context_of(version.problem).quantity else 0
        machines = [self.machine] if self.machine else None
        return Job(id=self.id.strip(), duration=duration, family=family, dirt=dirt or 0, machines=machines)

    def _as_row(self, version: Version, sources: Sources, duration: float | None) -> Entries:
        mapping, clock = version.source.reading["mapping"], version.problem.clock
        typed = {
            "id": self.id,
            "product": self.product,
            "family": self.family,
            "quantity": self.quantity,
            "machine": self.machine,
        }
        typed["duration"] = None if duration is None else f"{duration} {clock.unit}" if clock else duration
        cells: dict[str, Cell] = {
            field
            if field == "family" and mapping.get(field) == mapping.get("product") and self.product
            else mapping.get(field, field): value
            for field, value in typed.items()
            if value not in (None, "")
        }
        sheet = Sheet(Place("The new order"), [[*cells], [*cells.values()]])
        if not (entries := sources.entries_from(version.source, more_orders=sheet)).orders:
            raise InputError(
                f"Order: {quote(self.id)} is among the orders already, or a filter under Data leaves it out."
            )
        return entries
