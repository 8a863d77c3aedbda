"""The form for a new order, which is added as a rush order or asked about."""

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
from runorder.planning.updates import Updates
from runorder.tables.cells.sheet import Cell, Sheet
from runorder.tables.cells.words import fold
from runorder.tables.log import Place
from runorder.tables.typed import Typed

Typing: TypeAlias = str | float | None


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
        is_edit = replaces == f"order {name}"
        if name in outset.finished:
            raise InputError(f"Order: {quote(name)} is finished. Give the new order an id of its own.")
        if not is_edit and any(job.id == name for job in version.problem.jobs):
            raise InputError(f"Order: {quote(name)} is taken. Give the order an id of its own.")
        forget = [replaces] if replaces and not is_edit else []
        if name in outset.cancelled:
            forget.append(f"cancelled {name}")
        entries, notes = self._entries(version, sources)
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
        changes = {key: value for key, value in given.items() if value is not None}
        if len(entries.orders) > 1:  # its lots have shared these already
            changes = {
                key: value / len(entries.orders) if key in ("weight", "dirt") else value
                for key, value in changes.items()
            }
        jobs = [job.replace(**changes) for job in entries.orders]
        counts_dirt = any(cycle.counts == "dirt" for rules in plant_of(problem) for cycle in rules.cleanings)
        notes = [f"{name} has no due date, so it is never late."] * (
            jobs[0].due is None and version.report.schedule.has_dues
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
