"""Time and memory of the whole command: on the largest inputs that it takes, and on those that it refuses."""

import random
import sys
import tempfile
from pathlib import Path

import runorder
from benchmarks.commands import run
from benchmarks.oversize import LARGE, SMALL
from runorder.generators.shop import shop
from runorder.generators.week import week

_FAMILIES = 2000


def _orders(path: Path, jobs: int, remark: int = 0, families: int = _FAMILIES) -> Path:
    rng = random.Random(0)
    rows = (
        f"J{n},F{rng.randrange(families)},{rng.randint(5, 99)},{rng.randrange(80 * jobs)},{'x' * remark}{n}"
        for n in range(jobs)
    )
    path.write_text("\n".join(["Order,Family,Duration,Due (min),Remark", *rows]), encoding="utf-8")
    return path


def _grid(path: Path, as_rows: bool, families: int = _FAMILIES) -> Path:
    rng, names = random.Random(0), [f"F{n}" for n in range(families)]
    times = ([0 if a == b else rng.randint(5, 99) for b in names] for a in names)
    with path.open("w", encoding="utf-8") as file:
        file.write("From,To,Time\n" if as_rows else f"From \\ To,{','.join(names)}\n")
        for a, row in zip(names, times, strict=True):
            pairs = (f"{a},{b},{time}\n" for b, time in zip(names, row, strict=True))
            file.writelines(pairs if as_rows else [f"{a},{','.join(map(str, row))}\n"])
    return path


def _taken(folder: Path):
    """Each a label, and a command."""
    plan = folder / "plan.json"
    for jobs in (2000, 20_000, 50_000, 100_000):
        runorder.write(week(1000, jobs), problem := folder / "week.json")
        yield f"every rule, {jobs:,} jobs", ["solve", problem, "-o", plan]
        yield "  check", ["check", problem, plan]
        yield "  with a workbook and a report", ["solve", problem, "-o", folder / "a.xlsx", "-o", folder / "a.html"]
    orders, grid = _orders(folder / "orders.csv", 50_000), _grid(folder / "grid.csv", as_rows=False)
    yield "50,000 jobs, 2,000 families, CSV grid", ["solve", orders, "--changeovers", grid, "-o", plan]
    rows = _grid(folder / "rows.csv", as_rows=True)
    yield "  as from/to/time rows", ["solve", orders, "--changeovers", rows, "-o", plan]
    for name in ("grid.json", "grid.xlsx"):
        yield f"  convert to {name}", ["convert", orders, "--changeovers", grid, "-o", folder / name]
        yield f"  from {name}", ["solve", folder / name, "-o", plan]
    yield (
        "50,000 jobs in 100 MB of CSV",
        ["solve", _orders(orders, 50_000, 2000), "--default-changeover", 9, "-o", plan],
    )


def _plants(folder: Path):
    """As `_taken`, with several machines."""
    plan, problem = folder / "plan.json", folder / "plant.json"
    for jobs, machines in ((2000, 10), (20_000, 20), (5000, 200), (100_000, 10)):
        runorder.write(week(1000, jobs, machines, "all"), problem)
        yield f"every rule, {jobs:,} jobs, {machines} machines", ["solve", problem, "-o", plan]
        yield "  check", ["check", problem, plan]
        yield "  re-plan", ["replan", problem, plan, "--done-until", 600, "--freeze", 2, "-o", folder / "next.json"]
        yield "  with a workbook and a report", ["solve", problem, "-o", folder / "a.xlsx", "-o", folder / "a.html"]
    names = [f"L{number}" for number in range(1, 11)]
    lines, orders = ["--machines", ",".join(names)], _orders(folder / "orders.csv", 20_000, families=500)
    grids = [f"--changeovers={_grid(folder / f'{name}.csv', as_rows=False, families=500)}" for name in names]
    yield "20,000 jobs, 10 grids of 500 families", ["solve", orders, *lines, *grids, "-o", plan]
    order = [f"--order={cell}" for cell in ("Order=N", "Family=F1", "Duration=60")]
    yield "  promise", ["promise", orders, plan, *lines, *grids, *order]
    lots = ["--lot-size", "12 min", "--default-changeover", 9]
    yield "  cut into 95,000 lots, without the grids", ["solve", orders, *lines, *lots, "-o", plan]


def _shops(folder: Path):
    """As `_taken`, with routes, moulds and setters."""
    plan, problem = folder / "plan.json", folder / "shop.json"
    runorder.write(shop(1000, 5000, stages=4), problem)
    yield "5,000 orders of four steps", ["solve", problem, "-o", plan]
    yield "  check", ["check", problem, plan]
    yield "  with a workbook and a report", ["solve", problem, "-o", folder / "a.xlsx", "-o", folder / "a.html"]


def _refused(folder: Path):
    for name, (content, _) in (SMALL | LARGE).items():
        made = content()
        (folder / name).write_bytes(made if isinstance(made, bytes) else made.encode())
        yield name, ["solve", folder / name]
        (folder / name).unlink()


def main() -> None:
    """`taken`, `plants`, `shops` or `refused` as an argument runs only that part."""
    parts = {"taken": _taken, "plants": _plants, "shops": _shops, "refused": _refused}
    with tempfile.TemporaryDirectory() as name:
        for part in sys.argv[1:] or parts:
            for label, arguments in parts[part](Path(name)):
                seconds, megabytes, status, messages = run(*arguments, most_seconds=300)
                is_right = status == 0 if part != "refused" else status == 2 and (SMALL | LARGE)[label][1] in messages
                fault = "" if is_right else f"  WRONG, status {status}: {messages[-300:]}"
                print(f"{label:<42} {seconds:6.1f} s {megabytes:6,.0f} MB{fault}", flush=True)


if __name__ == "__main__":
    main()
