"""The folder of results: a plan each, the summary, and a ledger that lets a rerun skip what is done."""

import contextlib
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from runorder.fleet.inputs import Input
from runorder.fleet.work import Outcome, Work
from runorder.formats.files import check_destination, write_whole
from runorder.model.errors import InputError, printable
from runorder.model.plan import relative_gap
from runorder.report.dispatch import Value, csv_of

_LEDGER = ".runorder-batch.jsonl"
_KEPT = ("status", "message", "objective", "bound", "jobs", "metrics", "seconds")
_METRICS = ("late_jobs", "total_tardiness", "total_setup", "makespan")


class Folder:
    def __init__(self, path: Path, inputs: Sequence[Input]) -> None:
        self.path = path
        self._entries: dict[str, dict[str, Any]] = {}  # by the input's identity
        if any(isinstance(one.source, Path) and one.source.resolve().parent == path.resolve() for one in inputs):
            raise InputError(f"{printable(str(path))}: it holds inputs, which results could replace. Choose another.")
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{printable(str(path))}: can't make this folder ({error.strerror}). Choose another."
            ) from None
        check_destination(path / "summary.csv", (".csv",))
        ledger = path / _LEDGER
        for line in ledger.read_bytes().splitlines() if ledger.exists() else ():
            with contextlib.suppress(ValueError, KeyError, TypeError):  # a killed run may have left half a line
                entry = json.loads(line)
                if Path(entry["name"]).name == entry["name"] and entry.keys() >= {"fingerprint", *_KEPT}:
                    self._entries[entry["identity"]] = entry
        write_whole(ledger, "".join(f"{json.dumps(entry)}\n" for entry in self._entries.values()).encode())
        self.names = {identity: entry["name"] for identity, entry in self._entries.items()}

    def done_before(self, identity: str, work: Work) -> Outcome | None:
        entry, path = self._entries.get(identity), self.path / f"{work.name}.json"
        if entry is None or entry["fingerprint"] != work.fingerprint or not path.is_file():
            return None
        return Outcome(work.name, work.source, **{key: entry[key] for key in _KEPT}, path=path, is_skipped=True)

    def save(self, identity: str, fingerprint: str, outcome: Outcome) -> Outcome:
        """The plan first, so that the ledger never promises one that isn't there."""
        path = self.path / f"{outcome.name}.json"
        if outcome._text:
            write_whole(path, outcome._text.encode())
        elif identity in self._entries:  # yesterday's plan must not pass for today's
            path.unlink(missing_ok=True)
        entry = {"identity": identity, "name": outcome.name, "fingerprint": fingerprint}
        try:
            with (self.path / _LEDGER).open("a", encoding="utf-8") as ledger:
                ledger.write(f"{json.dumps(entry | {key: getattr(outcome, key) for key in _KEPT})}\n")
        except OSError as error:
            raise InputError(
                f"{printable(str(self.path))}: can't write there ({error.strerror}). Make room, and run again."
            ) from None
        return replace(outcome, path=path, _text=None) if outcome._text else outcome

    def write_summary(self, outcomes: Sequence[Outcome]) -> None:
        write_whole(self.path / "summary.csv", csv_of(summary_rows(outcomes)))


def summary_rows(outcomes: Sequence[Outcome]) -> list[list[Value]]:
    def spelt(value: float | list[float] | None) -> Value:
        return " / ".join(map(str, value)) if isinstance(value, list) else value

    rows: list[list[Value]] = [
        ["name", "source", "status", "jobs", "objective", "bound", "gap", *_METRICS, "seconds", "message"]
    ]
    for one in outcomes:
        gap = relative_gap(one.objective, one.bound)
        figures = [
            one.jobs,
            spelt(one.objective),
            spelt(one.bound),
            gap and round(gap, 6),
            *map(one.metrics.get, _METRICS),
        ]
        rows.append([one.name, one.source, one.status, *figures, one.seconds, one.message])
    return rows
