"""Large tables, as a planner would export them."""

import random
from datetime import datetime, timedelta
from pathlib import Path

from runorder.tables.cells.sheet import Sheet
from runorder.tables.log import Place
from runorder.tables.write.xlsx_writer import workbook_of


def workbook(path: Path, rows: int) -> Path:
    """Ten columns, of which the duration and the family come by way of a product table."""
    rng, start = random.Random(0), datetime(2027, 1, 11, 6)
    families = [f"F{number}" for number in range(60)]
    products = [[f"P{number}", rng.choice(families), rng.choice([300, 450, 720])] for number in range(1500)]
    orders = []
    for number in range(rows):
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
    path.write_bytes(workbook_of([Sheet(Place("", name), cells) for name, cells in tables.items()]))
    return path


def orders_and_grid(folder: Path, jobs: int, families: int) -> tuple[Path, Path]:
    """Two CSV files: the orders, and a changeover time for each pair of families."""
    rng, names = random.Random(0), [f"F{n}" for n in range(families)]
    orders, grid = folder / "orders.csv", folder / "grid.csv"
    rows = (f"J{n},{rng.choice(names)},{rng.randint(5, 99)},{rng.randrange(80 * jobs)}" for n in range(jobs))
    orders.write_text("\n".join(["Order,Family,Duration,Due (min)", *rows]), encoding="utf-8")
    rows = (",".join([a, *(str(rng.randint(5, 99) * (a != b)) for b in names)]) for a in names)
    grid.write_text("\n".join([",".join(["From \\ To", *names]), *rows]), encoding="utf-8")
    return orders, grid
