"""The table and the plot."""

import math
from collections import defaultdict
from statistics import fmean, median

import numpy as np

from benchmarks.peers.runs import PEERS

SOLVERS = ("runorder", *PEERS)
_LINES = {
    "runorder": "#0072b2-",
    "CP-SAT": "#d55e00--",
    "DIDPPy": "#009e73-.",
    "PyJobShop": "#cc79a7:",
    "PyVRP": "#e69f00--",
    "rules": "#777777:",
}


def _by_class(results):
    """For each class, its runs of one instance and seed, by solver."""
    classes = defaultdict(lambda: defaultdict(dict))
    for result in results:
        if result["run"]:
            classes[result["class"]][result["instance"], result["seed"]][result["solver"]] = result["run"] | {
                "known": result["known"]
            }
    return {name: [race for race in races.values() if "runorder" in race] for name, races in classes.items()}


def _value(run, at=math.inf):
    return min((value for seconds, value in run["trace"] if seconds <= at), default=math.inf)


def _excess(race, solver, at=math.inf):
    """Over the best value that anyone has, published ones included."""
    best = min(min(_value(run), math.inf if run["known"] is None else run["known"]) for run in race.values())
    value = _value(race[solver], at)
    return 0 if value == best < math.inf else (value - best) / max(1, abs(best)) if value < math.inf else math.inf


def _cell(races, solver):
    if not (own := [race for race in races if solver in race]):
        return ""
    gaps = [gap for race in own if (gap := _excess(race, solver)) < math.inf]
    proofs = [race[solver]["seconds"] for race in own if race[solver]["proven"]]
    gap = f"{100 * fmean(gaps):.2f}%" if any(gaps) else "0" if gaps else "no plan"
    gap = "over 1,000%" if gaps and fmean(gaps) > 10 else gap
    missing = f" ({len(own) - len(gaps)} no plan)" if 0 < len(gaps) < len(own) else ""
    return gap + missing + (f"; {len(proofs)} in {median(proofs):.2f} s" if proofs else "")


def table(results):
    """Markdown lines."""
    yield f"| class | runs | {' | '.join(SOLVERS)} | we match the best peer after | a peer wins |"
    yield "| --- " * (len(SOLVERS) + 4) + "|"
    for name, races in _by_class(results).items():
        times, losses = [], defaultdict(int)
        for race in races:
            ours, peers = race["runorder"], [run for solver, run in race.items() if solver != "runorder"]
            target = min(map(_value, peers), default=math.inf)
            times.append(next((seconds for seconds, value in ours["trace"] if value <= target), math.inf))
            proofs = [run["seconds"] for run in peers if run["proven"]]
            losses["plan"] += _value(ours) > target
            losses["proof"] += bool(proofs) and not ours["proven"]
            losses["quicker proof"] += bool(proofs) and ours["proven"] and max(0.1, 1.5 * min(proofs)) < ours["seconds"]
        matched = "never" if max(times) == math.inf else f"{max(times):.2f} s"
        lost = ", ".join(f"**{what}** ({count})" for what, count in losses.items() if count)
        yield f"| `{name}` | {len(races)} | {' | '.join(_cell(races, s) for s in SOLVERS)} | {matched} | {lost} |"


def plant_table(results):
    """Markdown lines with every run of the plant-* and rules-* classes, or none if there is no such run."""
    solvers = [solver for solver in SOLVERS if solver not in ("DIDPPy", "PyVRP")]
    races = _by_class([result for result in results if result["class"].startswith(("plant-", "rules-"))])
    if races:
        headings = ["class", *solvers, "we match the best peer after", "our first plan", "it matches"]
        yield from ("", f"| {' | '.join(headings)} |", "| --- " * len(headings) + "|")
    for name, race in ((key, one) for key, own in races.items() for one in own):
        trace = race["runorder"]["trace"]
        target = min((_value(run) for solver, run in race.items() if solver != "runorder"), default=math.inf)
        values = [
            "" if s not in race else f"{_value(race[s]):,.1f}" if race[s]["trace"] else "no plan" for s in solvers
        ]
        matched = next((f"{seconds:.3f} s" for seconds, value in trace if value <= target), "never")
        first = f"{trace[0][1]:,.1f} at {trace[0][0]:.3f} s" if trace else ""
        cells = [f"`{name}`", *values, matched, first, "yes" if trace and trace[0][1] <= target else "no"]
        yield f"| {' | '.join(cells)} |"


def contradictions(results):
    """A proof or a bound that another solver's plan refutes means a wrong model, or a bug of ours."""
    for name, races in _by_class(results).items():
        for race in races:
            best = min(map(_value, race.values()))
            for solver, run in race.items():
                if (run["proven"] and _value(run) > best) or (run["bound"] or -math.inf) > best + 1e-6 * abs(best):
                    yield f"{name}: {solver} claims {_value(run)} with bound {run['bound']}, but {best} was found"


def plot(results, seconds, path):
    import matplotlib.pyplot as plt

    classes, times = _by_class(results), np.geomspace(0.01, seconds * 1.2, 80)
    rows = math.ceil(len(classes) / 6)
    figure, panels = plt.subplots(
        rows, 6, figsize=(15, 2.1 * rows + 0.6), sharex=True, squeeze=False, layout="constrained"
    )
    handles = {}
    for panel, (name, races) in zip(panels.flat, classes.items(), strict=False):
        for solver in reversed(SOLVERS):
            if own := [race for race in races if solver in race]:
                gaps = np.array([100 * fmean(_excess(race, solver, at) for race in own) for at in times])
                style = {
                    "color": _LINES[solver][:7],
                    "linestyle": _LINES[solver][7:],
                    "linewidth": 1.2 + (solver == "runorder"),
                }
                (handles[solver],) = panel.step(times, np.where(np.isfinite(gaps), gaps, np.nan), where="post", **style)
        panel.set(title=name, xscale="log")
        panel.set_yscale("symlog", linthresh=0.1)
        panel.set_ylim(bottom=-0.02, top=max(0.2, 2 * panel.get_ylim()[1]))
    for panel in panels.flat[len(classes) :]:
        panel.set_visible(False)
    figure.supxlabel("seconds")
    figure.supylabel("% above the best known value")
    drawn = [solver for solver in SOLVERS if solver in handles]
    figure.legend([handles[solver] for solver in drawn], drawn, loc="outside upper center", ncols=len(drawn))
    figure.savefig(path, dpi=80)
