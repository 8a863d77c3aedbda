"""How long a 20,000-row workbook takes to read.

python -m benchmarks.tables
"""

import random
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import runorder
from runorder.tables.cells.sheet import Sheet
from runorder.tables.log import Place
from runorder.tables.write.xlsx_writer import workbook_of

ROWS = 20_000


def workbook(path, lines=1):
    """Ten columns, of which the duration and the family come by way of a product table. Lines have their own rates."""
    rng, start = random.Random(0), datetime(2027, 1, 11, 6)
    families = [f"F{number}" for number in range(60)]
    products = [[f"P{number}", rng.choice(families), rng.choice([300, 450, 720])] for number in range(1500)]
    orders = []
    for number in range(ROWS):
        ready = start + timedelta(minutes=rng.randrange(10**6))
        due, urgency = ready + timedelta(hours=rng.randint(24, 200)), rng.choice(["Normal", "High", "Rush"])
        own = [f"C{rng.randrange(400)}", "open", f"SO-{rng.randrange(10**6)}", round(rng.uniform(10, 9000), 2)]
        orders.append([f"{number:07}", rng.choice(products)[0], rng.randint(50, 600), ready, due, urgency, *own])
    header = ["Order", "Material", "Qty", "Ready", "Needed on", "Priority", "Customer", "Status", "Ref 2", "Value"]
    tables = {
        "Orders": [header, *orders],
        "Products": [["Material", "Family", "Units per hour"], *products],
        "Changeovers": [
            ["From \\ To", *families],
            *([a, *(rng.randint(5, 90) * (a != b) for b in families)] for a in families),
        ],
        "Calendar": [["Kind", "Days", "From", "To"], ["shift", "Mon-Fri", "06:00", "22:00"]],
        "Settings": [["Setting", "Value"], ["start", start], ["time zone", "Europe/Berlin"]],
    }
    if lines > 1:
        names = [f"L{number}" for number in range(1, lines + 1)]
        rates = [
            [name, family, line, rng.choice([300, 450, 720])]
            for name, family, _ in products
            for line in rng.sample(names, 8)
        ]
        tables["Products"] = [["Material", "Family", "Line", "Units per hour"], *rates]
        tables["Machines"] = [["Line", "Set up for"], *([name, rng.choice(families)] for name in names)]
    path.write_bytes(workbook_of([Sheet(Place("", name), rows) for name, rows in tables.items()]))


def timed(call):
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "orders.xlsx"
        workbook(path)
        command = [sys.executable, "-m", "runorder", "convert", path, "-o", path.with_suffix(".json")]
        print(f"read:    {sorted(timed(lambda: runorder.read(path)) for _ in range(3))[1]:.2f} s")
        print(f"convert: {timed(lambda: subprocess.run(command, check=True, capture_output=True)):.2f} s")
        workbook(path, lines=20)
        print(f"read, 20 lines: {sorted(timed(lambda: runorder.read(path)) for _ in range(3))[1]:.2f} s")


if __name__ == "__main__":
    main()
