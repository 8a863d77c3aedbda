"""Weeks on several lines: how near runorder comes to the best known plan in 1 s and in 10 s, beside Timefold.

It uses only the library's public names, so PYTHONPATH can point it at another release.
"""

import argparse
import math
import sys
from itertools import product
from pathlib import Path
from statistics import fmean, median

import runorder
from benchmarks import line_weeks
from benchmarks.peers import line_data, timefold
from benchmarks.peers.results import Results
from benchmarks.peers.runs import first_level

_MOST_LOADING = 0.1  # of the time limit; while one worker compiles, the other searches off the clock


def _value(run):
    return run["trace"][-1][1] if run["trace"] else math.inf


def _cell(runs, best):
    """The mean value, and its excess."""
    if not all(runs):
        return "declined"
    value = fmean(map(_value, runs))
    return "no plan" if value == math.inf else f"{value:,.0f} ({(value - best) / max(1, best):.1%})"


def _row(name, seed, best, columns, timed):
    """`columns` has a list of runs for each solver and time limit, and `timed` is the one of runorder's longest."""
    cells = [f"`{name}`", str(seed), f"{best:,.15g}"]
    for column, runs in columns.items():
        cells.append(_cell(runs, best))
        if column == timed:
            times = [run["trace"][-1][0] for run in runs if run["trace"]]
            cells.append(f"{median(times):.2f} s" if times else "")
            cells.append(f"{sum(run['proven'] for run in runs)} of {len(runs)}")
    return f"| {' | '.join(cells)} |"


def table(runs, bests, seeds, columns):
    """Markdown lines: a row for each seed, and one for their mean. `runs` is by week, seed and column."""
    timed = max((column for column in columns if column[0] == "runorder"), default=None)
    headings = ["week", "seed", "best known"]
    for column in columns:
        headings += ["{}, {:g} s".format(*column), *["final value after", "proven"] * (column == timed)]
    yield from (f"| {' | '.join(headings)} |", "| --- " * len(headings) + "|")
    groups = {seed: [seed] for seed in seeds} | ({"mean": seeds} if len(seeds) > 1 else {})
    for (name, best), (label, own) in product(bests.items(), groups.items()):
        yield _row(name, label, best, {column: [runs[name, s, column] for s in own] for column in columns}, timed)


def contradictions(week, runs, best):
    """A plan below a proven value, or a proof or a bound above a plan, is a bug."""
    if week.is_proven and best < week.best:
        yield f"{week.name}: {best:.15g} was found, but {week.best:.15g} is listed as proven"
    for run in runs:
        if (run["proven"] and _value(run) > best) or (run["bound"] or 0) > best:
            yield f"{week.name}: a run claims {_value(run)} with bound {run['bound']}, but {best:.15g} is known"


def _record(week, runs, keeps):
    """A sentence about the best run, if it beats the best known value or is the first to prove it."""
    run = min(runs, key=lambda run: (_value(run), not run["proven"]))
    value, known = _value(run), math.inf if week.best is None else week.best
    if (value, not run["proven"]) >= (known, not week.is_proven):
        return None
    against = "is the first value" if week.best is None else f"beats {known:.15g}" if value < known else "is now proven"
    news = f"{week.name}: {value:.15g} {against}"
    if not keeps:
        return f"{news}; --keep stores it."
    verdict = runorder.check(week.load(), run["order"])
    if not verdict or first_level(verdict.objective) > value:
        return f"{news}, but it is not stored: from its order alone, `check` reaches only {verdict.objective}."
    line_weeks.keep(week.name, run["order"], first_level(verdict.objective), run["proven"])
    return f"{news}, and is stored."


def _options(arguments):
    parser = argparse.ArgumentParser(description=__doc__)
    about = "a stored week, `stored` for all of them (the default), or a generated one such as busy-200x5-s1"
    parser.add_argument("weeks", nargs="*", default=["stored"], metavar="WEEK", help=about)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2], metavar="SEED", help="the solvers' seeds")
    parser.add_argument("--solvers", nargs="+", default=["runorder"], choices=("runorder", "Timefold"))
    parser.add_argument("--seconds", type=float, nargs="+", default=[1.0, 10.0], help="Timefold gets only the longest")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--keep", action="store_true", help="store the plans that beat the best known ones")
    about = "a line a run; a rerun resumes, so delete it when the solver has changed"
    parser.add_argument("-o", "--output", type=Path, default=Path("headline.jsonl"), help=about)
    options = parser.parse_args(arguments)
    names = [name for given in options.weeks for name in (line_weeks.stored() if given == "stored" else [given])]
    try:
        options.weeks = [line_weeks.instance(name) for name in dict.fromkeys(names)]
    except ValueError as error:
        parser.error(str(error))
    if "Timefold" in options.solvers and (advice := timefold.missing()):
        parser.error(advice)
    return options


def _run(results, week, seed, solver, seconds, workers):
    source = str(Path(runorder.__file__).parent) if solver == "runorder" else None  # releases may share a file
    key = {"instance": week.name, "seed": seed, "solver": solver, "limit": seconds, "workers": workers, "from": source}
    run = results.run(key, (solver, "lines", week.load, seconds, workers, seed))
    outcome = _value(run) if run else f"declined, since its model lacks {', '.join(line_data.lacking(week.load()))}"
    label = f"{week.name}, seed {seed}, {solver}, {seconds:g} s"
    print(f"{label}: {outcome}", file=sys.stderr)
    if run and run.get("loading", 0) > _MOST_LOADING * seconds:
        print(f"{label}: WARNING: {run['loading']:.1f} s of compiling or loading were off its clock", file=sys.stderr)
    return run


def main(arguments=None):
    options = _options(arguments)
    results, limits = Results(options.output), sorted(set(options.seconds))
    columns = [(name, limit) for name in options.solvers for limit in (limits if name == "runorder" else limits[-1:])]
    runs = {
        (week.name, seed, column): _run(results, week, seed, *column, options.workers)
        for week, seed, column in product(options.weeks, options.seeds, columns)
    }
    bests, records, errors = {}, [], []
    for week in options.weeks:
        saved = [one["run"] for one in results.saved if one["instance"] == week.name and one["run"]]
        planned = [run for run in saved if run["trace"]]
        bests[week.name] = min([math.inf if week.best is None else week.best, *map(_value, planned)])
        if own := list(contradictions(week, saved, bests[week.name])):
            errors += own
        elif planned and (record := _record(week, planned, options.keep)):
            records.append(record)
    print("\n".join(table(runs, bests, options.seeds, columns)), *records, sep="\n\n")
    if errors:
        sys.exit("\n".join(errors))


if __name__ == "__main__":
    main()
