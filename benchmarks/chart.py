"""The chart of the plants: each solver's weighted tardiness against time."""

import math
from pathlib import Path

from benchmarks.races import Race

_SECONDS, _COLUMNS = 10, 3
_LINES = {
    "runorder": ("#0072b2", "-"),
    "Timefold": ("#009e73", "-."),
    "PyJobShop": ("#cc79a7", ":"),
    "CP-SAT": ("#d55e00", "--"),
}


def draw(races: list[Race], path: Path) -> None:
    from matplotlib.figure import Figure

    rows = math.ceil(len(races) / _COLUMNS)
    figure = Figure(figsize=(11, 2.7 * rows + 0.7), layout="constrained")
    panels, handles = figure.subplots(rows, _COLUMNS, sharex=True, squeeze=False).flat, {}
    for panel, race in zip(panels, races, strict=False):
        for (solver, limit), run in race.runs.items():
            if limit == _SECONDS and run["trace"]:
                times, values = zip(*run["trace"], (max(_SECONDS, run["seconds"]), run["value"]), strict=True)
                colour, dashes = _LINES[solver]
                (handles[solver],) = panel.step(times, values, where="post", color=colour, linestyle=dashes)
        worst = max(run["value"] or 1 for run in race.runs.values())  # first plans would flatten the rest
        panel.set(title=race.instance, xscale="log", xlim=(0.02, 1.2 * _SECONDS), ylim=(0, 1.3 * worst))
        panel.xaxis.set_major_formatter("{x:g}")
        panel.yaxis.set_major_formatter("{x:,.0f}")
    for panel in panels[len(races) :]:
        panel.set_visible(False)
    figure.supxlabel("seconds")
    figure.supylabel("weighted tardiness")
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=len(handles))
    figure.savefig(path, dpi=80)
