"""Whatever a header is called, a plant's tables give the same problem or a question, and every answer is usable."""

import random
import string

import pytest

import runorder
from tests.support.tables import outcomes

START = "2027-03-01 06:00"  # a Monday


def plant(seed):
    """Tables by option, each a list of rows under its header."""
    rng, lines = random.Random(seed), ["North", "South", "East"]
    families = rng.sample(["White", "Cream", "Yellow", "Green", "Black"], 3)
    products = {f"P-{100 + n}": families[n % 3] for n in range(6)}
    orders = [
        ["Order", "Customer", "Product", "Qty", "Release", "Due", "Priority", "Line", "After", "Price", "Created"]
    ]
    for n in range(12):
        day, quantity = rng.randint(2, 5), 100 * rng.randint(6, 30)
        own = [f"2027-03-0{day - 1} 08:00", f"2027-03-0{day} 14:00", rng.choice(["Rush", "High", "Normal"])]
        own += [lines[n % 2] * (n % 3 == 0), f"WO-{n - 1}" * (n % 5 == 4), rng.randint(1000, 9999) / 100, "2027-02-12"]
        orders.append([f"WO-{n}", rng.choice(["Acme", "Bolt"]), [*products][n % 6], quantity, *own])
    rates = [[name, family, 100 * rng.randint(3, 9), 100 * rng.randint(3, 9), 450] for name, family in products.items()]
    pairs = [[a, b, 5 * rng.randint(2, 12), "yes"] for a in families for b in families if a != b]
    pairs[0][3] = "no"
    return {
        "orders": orders,
        "products": [["Product", "Family", *(f"{line} (pcs/h)" for line in lines)], *rates],
        "machines": [
            ["Line", "Set up for", "Free from", "Efficiency", "Status"],
            ["North", families[0], "2027-03-01 09:00", 0.9, "Active"],
            ["South", families[1], "", 0.8, "Active"],
            ["East", "", "", 1, "Out of service"],
        ],
        "changeovers": [["From", "To", "Minutes", "Allowed"], *pairs],
        "calendar": [
            ["Kind", "Days", "From", "To", "Break", "Line"],
            ["shift", "Mon-Fri", "06:00", "14:00", "10:00-10:30", ""],
            ["shift", "Mon-Thu", "14:00", "22:00", "", "North"],
            ["stop", "", "2027-03-02 08:00", "2027-03-02 09:00", "", "South"],
        ],
        "cleanings": [["Name", "Clean after", "Time (min)", "Cost", "Resets setup"], ["Wash", "20h", 45, 80, "yes"]],
    }


def saved(desk, tables):
    texts = {name: "".join(",".join(map(str, row)) + "\n" for row in rows) for name, rows in tables.items()}
    options = {name: desk.file(f"{name}.csv", text) for name, text in texts.items()}
    return options.pop("orders"), options | {"start": START}


def without_notes(problem):
    return problem.replace(jobs=[job.replace(notes={}) for job in problem.jobs])


@pytest.mark.parametrize("role", plant(0))
def test_any_one_header_may_be_unknown(desk, seeds, role):
    for seed in seeds(2):
        tables, rng = plant(seed), random.Random(seed)
        orders, options = saved(desk, tables)
        right = without_notes(runorder.read(orders, **options))
        for index, header in enumerate(list(tables[role][0])):
            tables[role][0][index] = "Q" + "".join(rng.choices(string.ascii_lowercase, k=7))
            assert right in map(without_notes, outcomes(*saved(desk, tables))), header
            tables[role][0][index] = header
