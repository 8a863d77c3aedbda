"""Keeps each job where its setup and its run fit into the hours of the people that they need.

Nothing pauses for a resource, and a problem's resources are always there once their downtime ends. So work that fits
into no shift would be planned after the last one that is laid out.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

from runorder.model.clock import SECONDS
from runorder.model.errors import listing, quote, quoted
from runorder.model.rules import Changeovers, changeover_time, forbidden_pairs
from runorder.tables.log import answer
from runorder.tables.parsers import Cells
from runorder.tables.read.assignment import keep_on, runs_on
from runorder.tables.read.calendars.shifts import Work, longest_change
from runorder.tables.read.calendars.windows import Windows
from runorder.tables.read.orders.jobs import Row
from runorder.timing.calendar import Calendar


class Site:
    """A machine, with its fields and the time until which its calendar is laid out, or 0 if it has no shifts."""

    def __init__(self, name: str | None, fields: Mapping[str, Any], horizon: float, data: Mapping[str, Any]) -> None:
        self.name, self.fields, self.horizon = name, fields, horizon
        self._table = fields.get("changeovers") or data["changeovers"] or {}
        self.families = dict[str, None]()  # of the jobs that may run on it

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar((float(a), float(b)) for a, b in self.fields["downtime"])

    @cached_property
    def _changeovers(self) -> Changeovers:
        return Changeovers.from_dict(self._table)

    @cached_property
    def _longest(self) -> float:
        return float(longest_change([self._table]))

    def most_into(self, family: str) -> float:
        is_plain = not (self._table.get("matrix") or self._table.get("initial"))
        return float(self._table.get("into", {}).get(family, self._longest)) if is_plain else self._longest

    def changes_into(self, family: str) -> dict[str | None, float]:
        """By the family before. None is a machine that is set up for nothing."""
        befores = [self.fields["family"], *(one for one in self.families if one != family)]
        table, forbidden = self._changeovers, forbidden_pairs(self._changeovers)
        return {one: changeover_time(table, one, family) for one in befores if (one, family) not in forbidden}


class _Part(NamedTuple):
    """A job's setup or run on one machine. `least` and `most` differ for a setup that depends on the job before."""

    what: str
    people: tuple[str, ...]
    windows: Windows
    least: float
    most: float
    room: float


def _family(row: Row) -> str:
    return str(row.job.get("family", row.job["id"]))


class Fitting:
    def __init__(self, sites: Sequence[Site], horizons: Mapping[str, float], data: Mapping[str, Any], cells: Cells):
        """`horizons` says until when the calendar of each resource with shifts is laid out."""
        self._sites, self._horizons, self._data, self._cells, self._log = sites, horizons, data, cells, cells.log
        self._windows, self._changes = cache(self._windows_of), cache(Site.changes_into)

    def _windows_of(self, site: Site, people: tuple[str, ...], is_unbroken: bool) -> Windows:
        off = Calendar((float(a), float(b)) for name in people for a, b in self._data["resources"][name]["downtime"])
        end = min(filter(None, (site.horizon, *map(self._horizons.get, people))))
        return Windows(site.calendar, off, end, 7 * SECONDS["days"] / SECONDS[self._cells.unit], is_unbroken)

    def _parts(self, row: Row, site: Site) -> list[_Part]:
        job, parts = row.job, []
        needed = sorted({name for own in (job.get("needs", {}), site.fields["needs"]) for name in own if own[name]})
        steps = [self._data["operations"][name] for name in job.get("operations", ())]
        tool = float(min((step["setup"] for step in steps), default=0))
        for kind, what in (("crew", "setup"), ("operator", "run")):
            people = tuple(name for name in needed if self._data["resources"][name]["kind"] == kind)
            if self._horizons.keys().isdisjoint(people):
                continue
            windows = self._windows(site, people, what == "run" and bool(job.get("unbroken")))
            if what == "run":
                run = job["durations"][site.name] if "durations" in job else job.get("duration", 0)
                least = most = float(run + sum(step["setup"] + step["duration"] for step in steps)) - tool
                room = windows.longest(float(job.get("release", 0))) if most > windows.usual else windows.usual
            else:
                least, most, room = 0, site.most_into(_family(row)) + tool, windows.longest(0)
                if most > windows.usual and (times := self._changes(site, _family(row)).values()):
                    least, most = min(times) + tool, max(times) + tool
            parts.append(_Part(what, people, windows, round(least, 6), round(most, 6), room))
        return parts

    def fit(self, rows: Sequence[Row], work: Work) -> float:
        """Return how long the calendars must be for the work that needs these people."""
        places = {row: [site for site in self._sites if runs_on(row, site.name)] for row in rows}
        for row, site in ((row, site) for row, own in places.items() for site in own):
            site.families[_family(row)] = None
        spans, doubtful = defaultdict[str, float](float), []
        for row, sites in places.items():
            parts = {site: self._parts(row, site) for site in sites}
            misfits = {site: one for site, own in parts.items() for one in own if one.least > one.room}
            if misfits:
                self._keep_from(row, misfits, [site for site in sites if site not in misfits])
            kept = [(site, one) for site, own in parts.items() if site not in misfits for one in own]
            doubtful += [(row, site, one) for site, one in kept if one.most > one.room]
            if ends := [one.windows.end for _, one in kept if one.windows.usual < one.most <= one.room]:
                row.job["deadline"] = min(int(min(ends)), row.job.get("deadline", min(ends)))  # only overtime holds it
            for what in {one.what for _, one in kept}:
                spans[what] += max(one.windows.time_for(one.most) for _, one in kept if one.what == what)
        self._ask_about_changes(doubtful, rows)
        # A poor sequence may leave half of each window idle.
        span = sum(spans.values()) * work.overlap
        return span + min(span, 26 * 7 * SECONDS["days"] / SECONDS[self._cells.unit])

    def _too_long(self, row: Row, part: _Part, length: float, site: Site) -> str:
        unit, where = self._cells.unit, f" on {site.name}" * bool(site.name)
        text = f"the {part.what} of {quote(row.job['id'])} takes {length:g} {unit}{where}, and can't pause for"
        return f"{text} {quoted(part.people)}, on duty there for at most {part.room:g} at a stretch."

    def _keep_from(self, row: Row, misfits: Mapping[Site, _Part], others: Sequence[Site]) -> None:
        site, part = next(iter(misfits.items()))
        text, objective = self._too_long(row, part, part.least, site), self._data["objective"]
        cure = f"Give the machine the same hours{', give --lot-size,' * (part.what == 'run')} or lengthen the shift."
        if others:
            keep_on(row, names := [str(one.name) for one in others])
            self._log.note(None, f"{text[0].upper()}{text[1:]} It is kept to {listing(names)}.")
        elif "skip_cost" in row.job and (objective is None or "skip_cost" in str(objective)):
            row.job["deadline"] = 0  # no plan meets it, so every plan skips the job
            self._log.warnings.append(f"{row.place}: {text} It is SKIPPED, by a deadline at the start. {cure}")
        else:
            self._log.fault(row.place, f"{text} {cure}")

    def _ask_about_changes(self, doubtful: Sequence[tuple[Row, Site, _Part]], rows: Sequence[Row]) -> None:
        """The setup fits after some families, but not after all."""
        present = cache(lambda site: {site.fields["family"], *(_family(r) for r in rows if runs_on(r, site.name))})
        for row, site, part in {(_family(one[0]), one[1]): one for one in doubtful}.values():
            times = self._changes(site, family := _family(row))
            tool = part.most - max(times.values(), default=0)
            if long := [one for one, time in times.items() if time + tool > part.room and one in present(site)]:
                text = self._too_long(row, part, times[long[0]] + tool, site)
                before = "at the start" if long[0] is None else f"after {quote(long[0])}"
                answers = [answer("never make such a change", forbid=[f"{one}={family}" for one in long])]
                cure = "Give the machine the same hours, or lengthen the shift."
                self._log.ask(row.place, f"{before}, {text} {cure}", (), answers * (None not in long))
