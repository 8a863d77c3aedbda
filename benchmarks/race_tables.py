"""The tables that are made of saved races. A row without results is left out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from benchmarks.cells import Table, mean_percent, number, percent, seconds, so_many
from benchmarks.races import US, Entrant, Race, Row, finished
from benchmarks.results import Results

_SOONER, _NOTICEABLE = 1.5, 0.1  # a factor, and seconds


def _with_results(rows: Sequence[Row], results: Results) -> Iterator[tuple[Row, list[Race]]]:
    return ((row, races) for row in rows if (races := finished(results, row)))


def entrants_of(rows: Sequence[Row]) -> list[Entrant]:
    every = dict.fromkeys(one for row in rows for one in row.entrants)
    return sorted(every, key=lambda one: one.solver != US)


def _excess(races: Sequence[Race], entrant: Entrant) -> str:
    shares = [race.excess(entrant) for race in races if entrant in race.runs]
    return mean_percent(shares) if shares else "no model"


def values(rows: Sequence[Row], bounded: Entrant, heading: str, results: Results) -> Table:
    """A line for each instance, with the gap of the `bounded` entrant."""
    entrants = entrants_of(rows)
    yield heading, *entrants, f"gap to runorder's bound, {bounded.limit:g} s"
    for row, races in _with_results(rows, results):
        for race in races:
            cells = (number(race.value(one)) if one in race.runs else "not run" for one in entrants)
            yield row.about + f", {race.instance}" * (row.size > 1), *cells, percent(race.gap(bounded))


def grouped_excess(groups: Mapping[str, Sequence[Row]], entrants: Sequence[Entrant], results: Results) -> Table:
    yield "weeks", "instances", *entrants
    for label, rows in groups.items():
        if races := [race for row in rows for race in finished(results, row)]:
            yield label, len(races), *(_excess(races, one) for one in entrants)


def _peer_is_better(race: Race, ours: Entrant) -> bool:
    return any(race.value(one) < race.value(ours) for one in race.runs)


def _peer_proves_sooner(race: Race, ours: Entrant) -> bool:
    times = {one: run["seconds"] if run["proven"] else math.inf for one, run in race.runs.items()}
    return times[ours] > max(_NOTICEABLE, _SOONER * min(times.values()))


def excess(rows: Sequence[Row], results: Results) -> Table:
    ours, *_ = entrants = entrants_of(rows)
    yield "problem", "instances", *(one.solver for one in entrants), "a peer has a better plan"
    for row, races in _with_results(rows, results):
        wins = so_many([_peer_is_better(race, ours) for race in races])
        yield row.about, len(races), *(_excess(races, one) for one in entrants), wins


def proofs_beside_peers(rows: Sequence[Row], results: Results) -> Table:
    ours, *_ = entrants = [one for one in entrants_of(rows) if one.solver != "PyVRP"]  # it proves nothing
    yield "problem", *(f"{one.solver} proves" for one in entrants), "a peer proves sooner"
    for row, races in _with_results(rows, results):
        flags = ([race.runs[one]["proven"] for race in races if one in race.runs] for one in entrants)
        wins = so_many([_peer_proves_sooner(race, ours) for race in races])
        yield row.about, *(so_many(own) if own else "no model" for own in flags), wins


def against_published(rows: Sequence[Row], results: Results) -> Table:
    yield "set", "instances", "above the published value", "at most", "reach it", "proven", "gap to runorder's bound"
    for row, races in _with_results(rows, results):
        ours = row.entrants[0]
        above = [race.excess(ours, race.known) for race in races]
        counts = so_many([share <= 0 for share in above]), so_many([race.runs[ours]["proven"] for race in races])
        gap = mean_percent([race.gap(ours) for race in races])
        yield row.about, len(races), mean_percent(above), percent(max(above)), *counts, gap


def proofs(rows: Sequence[Row], results: Results) -> Table:
    yield "problem", "time limit", "proven", "median time of a proof", "longest", "mean gap of the others"
    for row, races in _with_results(rows, results):
        ours = row.entrants[0]
        times = [race.runs[ours]["seconds"] for race in races if race.runs[ours]["proven"]]
        gaps = [race.gap(ours) for race in races if not race.runs[ours]["proven"]]
        spans = map(seconds, (median(times), max(times))) if times else ("", "")
        yield (
            row.about,
            f"{ours.limit:g} s",
            f"{len(times)} of {len(races)}",
            *spans,
            mean_percent(gaps) if gaps else "",
        )


def gaps(rows: Sequence[Row], results: Results) -> Table:
    yield "problem", "instances", "mean gap", "largest gap"
    for row, races in _with_results(rows, results):
        shares = [race.gap(row.entrants[0]) for race in races]
        yield row.about, len(races), mean_percent(shares), percent(max(shares))


def instances(row: Row, results: Results) -> Table:
    """Every run of one row."""
    yield "instance", "best known before", "solver", "value", "bound", "proven", "time"
    for race in finished(results, row):
        for entrant, run in race.runs.items():
            figures = (
                "" if one in (None, math.inf) else f"{one:,.12g}" for one in (race.known, run["value"], run["bound"])
            )
            known, *claims = figures
            yield race.instance, known, entrant, *claims, "yes" if run["proven"] else "no", seconds(run["seconds"])
