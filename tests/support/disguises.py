"""The same problem under other names, in another order, or in other units. Each comes with its value's factor."""

from decimal import Decimal
from fractions import Fraction

from tests.support.mixes import METRICS

WEIGHTED = ("weighted_completion", "weighted_tardiness")
TEXTS = ("id", "family", "tool", "after", "operations")


def renamed(data, rng):
    names = {}

    def name(old):
        return names.setdefault(old, f"{rng.randrange(10**6)} é{len(names)}")

    def texts(record):
        found = {key: record[key] for key in TEXTS if key in record}
        return record | {key: name(v) if isinstance(v, str) else list(map(name, v)) for key, v in found.items()}

    def keys(table):
        return {name(key): keys(value) for key, value in table.items()} if isinstance(table, dict) else table

    return data | {
        "jobs": list(map(texts, data["jobs"])),
        "machine": texts(data.get("machine", {})),
        "changeovers": {kind: keys(table) for kind, table in data.get("changeovers", {}).items()},
        "operations": {name(key): times for key, times in data.get("operations", {}).items()},
    }, 1


def reordered(data, rng):
    def shuffled(value, key=None):
        if isinstance(value, dict):
            return {key: shuffled(value[key], key) for key in rng.sample(list(value), len(value))}
        if isinstance(value, list) and key in ("jobs", "after", "operations", "downtime"):
            return rng.sample(list(map(shuffled, value)), len(value))
        return value

    return shuffled(data), 1


def rescaled(data, rng):
    """Times, weights and dirt each get a unit of their own. The objective's terms all grow by the same factor."""
    time, weight, dirt = (Decimal(rng.choice(["60", "7", "0.01", "1000", "1.5"])) for _ in range(3))
    factors = {"weight": weight, "dirt": dirt, "limit": dirt, "initial_dirt": dirt, "priority": 2, "factor": 1}

    def scaled(value, key=None):
        if isinstance(value, dict):
            return {key: scaled(item, key) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(scaled, value))
        return value if isinstance(value, str | bool) else Decimal(str(value)) * factors.get(key, time)

    def level(terms):
        terms = {terms: 1} if isinstance(terms, str) else terms
        return {
            name: Decimal(str(k)) * (1 if name in WEIGHTED else weight) * (time if name == "late_jobs" else 1)
            for name, k in terms.items()
        }

    rest = {key: value for key, value in data.items() if key not in ("version", "objective", "clock", "jobs")}
    jobs = [{"weight": 1} | job for job in data["jobs"]]
    levels = data["objective"] if isinstance(data["objective"], list) else [data["objective"]]
    return scaled(rest | {"jobs": jobs}) | {"objective": list(map(level, levels))}, Fraction(time * weight)


DISGUISES = (renamed, reordered, rescaled)


def with_long_digits(value, key, rng, scale):
    """Times, dirt and weights become so large and so fine that their sums pass 64 bits."""
    if isinstance(value, dict):
        return {name: with_long_digits(item, name, rng, scale) for name, item in value.items()}
    if isinstance(value, list):
        return [with_long_digits(item, key, rng, scale) for item in value]
    if isinstance(value, str | bool) or key == "priority" or value == 0:
        return value
    noise = Decimal(rng.randrange(10**5)) / 10**6
    if key == "factor" or key in METRICS:
        return Decimal(str(value)) - noise / 2 // Decimal("0.000001") / 10**6
    return Decimal(str(value)) * scale + noise
