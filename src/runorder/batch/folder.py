"""A batch's output folder: a plan for each problem, a summary, and a journal that lets a rerun skip solved ones."""

import contextlib
import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from runorder.api.replacing import check_replaceable, why_kept
from runorder.batch.work import Outcome, Work
from runorder.formats.disk import append, check_destination, is_same_file, make_folder, remove, write_whole
from runorder.model.errors import InputError, printable
from runorder.model.format_version import FORMAT_VERSION
from runorder.model.plan import relative_gap
from runorder.report.dispatch import Value
from runorder.report.dispatch_csv import csv_of

_JOURNAL = ".runorder-batch.jsonl"
_KEPT = ("status", "reason", "objective", "bound", "job_count", "metrics", "seconds")
_METRICS = ("late_jobs", "total_tardiness", "total_setup", "makespan")
_COSTS = ("weighted_earliness", "setup_cost", "skip_cost")


class Folder:
    def __init__(self, path: Path, inputs: Sequence[Path], tables: Sequence[Path], force: bool) -> None:
        """`tables` are the files that options name."""
        self.path, self._force = path, force
        self._entries: dict[str, dict[str, Any]] = {}  # by the input's identity
        # An input may be a link, either into the folder or out of it.
        homes = {home for file in inputs for home in (file.parent, Path(os.path.realpath(file)).parent)}
        if any(is_same_file(home, path) for home in homes):
            raise InputError(f"{printable(str(path))}: it holds inputs, which results could replace. Choose another.")
        make_folder(path)
        for kept in (one for one in path.iterdir() if one.is_symlink() or one.name == "summary.csv"):
            if any(is_same_file(kept, file) for file in (*inputs, *tables)):
                raise InputError(f"{printable(str(kept))}: it is an input, which a result could replace. Move it.")
        check_destination(path / "summary.csv", (".csv",))
        check_replaceable(path / "summary.csv", "summary", force)
        journal = path / _JOURNAL
        for line in journal.read_bytes().splitlines() if journal.exists() else ():
            with contextlib.suppress(ValueError, KeyError, TypeError):  # a killed run may have left half a line
                entry = json.loads(line)
                if Path(entry["name"]).name == entry["name"] and entry.keys() >= {"fingerprint", *_KEPT}:
                    self._entries[entry["identity"]] = entry
        write_whole(journal, "".join(f"{json.dumps(entry)}\n" for entry in self._entries.values()).encode())
        self.names = {identity: entry["name"] for identity, entry in self._entries.items()}

    def is_taken(self, name: str, extension: str = "json") -> bool:
        """Whether a plan of that name would replace a file that must be kept."""
        return not self._force and why_kept(self.path / f"{name}.{extension}", "plan") is not None

    def workbook_path(self, stem: str) -> Path:
        return self.workbook_path(f"{stem}-plans") if self.is_taken(stem, "xlsx") else self.path / f"{stem}.xlsx"

    def done_before(self, identity: str, work: Work) -> Outcome | None:
        """Return the earlier outcome, if the task is the same and its plan is still the file that was saved."""
        entry, path = self._entries.get(identity), self.path / f"{work.name}.json"
        if entry is None or entry["fingerprint"] != work.fingerprint or not _is_intact(path, entry.get("digest")):
            return None
        kept = {key: entry[key] for key in (*_KEPT, "skipped_jobs") if key in entry}
        return Outcome(work.name, work.source, **kept, path=path, skipped=True)

    def save(self, identity: str, fingerprint: str, outcome: Outcome) -> Outcome:
        """Write the plan and then its journal entry, so that the journal never lists a plan that is missing."""
        path = self.path / f"{outcome.name}.json"
        entry = {"identity": identity, "name": outcome.name, "fingerprint": fingerprint}
        if outcome._text:
            write_whole(path, content := outcome._text.encode())
            entry["digest"] = hashlib.sha256(content).hexdigest()
        elif identity in self._entries:  # a stale plan must not be taken for this run's
            remove(path)
        append(self.path / _JOURNAL, f"{json.dumps(entry | _fields(outcome, _KEPT))}\n")
        return replace(outcome, path=path, _text=None) if outcome._text else outcome

    def write_summary(self, outcomes: Sequence[Outcome]) -> None:
        write_whole(self.path / "summary.csv", csv_of(summary_rows(outcomes)))


def _is_intact(path: Path, digest: str | None) -> bool:
    with contextlib.suppress(OSError):
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == digest
    return False


def _fields(outcome: Outcome, keys: Sequence[str]) -> dict[str, Any]:
    return {key: getattr(outcome, key) for key in (*keys, *["skipped_jobs"] * bool(outcome.skipped_jobs))}


def summary_data(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    keys = ("name", "source", *_KEPT, "skipped")
    return {"version": FORMAT_VERSION, "outcomes": [_fields(one, keys) for one in outcomes]}


def summary_rows(outcomes: Sequence[Outcome]) -> list[list[Value]]:
    def spelt(value: float | list[float] | None) -> Value:
        return " / ".join(map(str, value)) if isinstance(value, list) else value

    # These come last, and only where some plan has them, so that the other columns keep their places.
    costs = [name for name in _COSTS if any(one.metrics.get(name) for one in outcomes)]
    skips = any(one.skipped_jobs for one in outcomes)
    rows: list[list[Value]] = [
        [
            "name",
            "source",
            "status",
            "jobs",
            "objective",
            "bound",
            "gap",
            *_METRICS,
            "seconds",
            "reason",
            *costs,
            *["skipped_jobs"] * skips,
        ]
    ]
    for one in outcomes:
        gap = relative_gap(one.objective, one.bound)
        figures = [
            one.job_count,
            spelt(one.objective),
            spelt(one.bound),
            gap and round(gap, 6),
            *map(one.metrics.get, _METRICS),
        ]
        more = [*map(one.metrics.get, costs), *[None if one.objective is None else one.skipped_jobs] * skips]
        rows.append([one.name, one.source, one.status, *figures, one.seconds, one.reason, *more])
    return rows
