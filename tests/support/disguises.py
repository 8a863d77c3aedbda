"""The same problem under other names, in another order, or in other units. Each comes with its value's factor."""

from decimal import Decimal
from fractions import Fraction

from tests.support.mixes import METRICS
from tests.support.oracle import default_goal

WEIGHTED = ("weighted_completion", "weighted_tardiness", "weighted_earliness", "setup_cost", "skip_cost")
TEXTS = ("id", "job", "family", "tool", "after", "operations", "machines", "forbidden", "name", "cycle")
KEYED_BY_NAMES = ("operations", "machines", "durations", "into", "initial", "final", "row")


def renamed(data, rng):
    names = {}

    def name(old):
        return names.setdefault(old, f"{rng.randrange(10**6)} é{len(names)}")

    def walk(value, key=None):
        if isinstance(value, list):
            return [walk(item, key) for item in value]
        if not isinstance(value, dict):
            return name(value) if key in TEXTS else value
        if key == "matrix" or key in KEYED_BY_NAMES:
            return {name(old): walk(item, "row" if key == "matrix" else None) for old, item in value.items()}
        return {field: walk(item, field) for field, item in value.items()}

    return walk(data), 1


def reordered(data, rng):
    # A frozen job's operations run in the order in which they are listed.
    is_frozen = any(one.get("frozen") for one in (data, *data.get("machines", {}).values()))
    unordered = ("jobs", "after", "downtime", "machines", "forbidden", *["operations"] * (not is_frozen))

    def shuffled(value, key=None):
        if isinstance(value, dict):
            return {key: shuffled(value[key], key) for key in rng.sample(list(value), len(value))}
        if isinstance(value, list) and key in unordered:
            return rng.sample(list(map(shuffled, value)), len(value))
        return value

    return shuffled(data), 1


def rescaled(data, rng):
    """Times, weights and dirt each get a unit of their own. The objective's terms all grow by the same factor."""
    time, weight, dirt = (Decimal(rng.choice(["60", "7", "0.01", "1000", "1.5"])) for _ in range(3))
    factors = {"weight": weight, "earliness_weight": weight, "dirt": dirt, "priority": 2, "factor": 1}
    factors |= dict.fromkeys(("changeover_costs", "cost", "skip_cost"), time * weight)

    def scaled(value, factor=time):
        if isinstance(value, dict):
            counted = {"dirt": dirt, "jobs": 1}.get(value.get("counts", "dirt"), time)
            own = factors | {"limit": counted, "initial_dirt": counted}
            return {key: scaled(item, own.get(key, factor)) for key, item in value.items()}
        if isinstance(value, list):
            return [scaled(item, factor) for item in value]
        return value if isinstance(value, str | bool) else Decimal(str(value)) * factor

    def level(terms):
        terms = {terms: 1} if isinstance(terms, str) else terms
        return {
            name: Decimal(str(k)) * (1 if name in WEIGHTED else weight) * (time if name == "late_jobs" else 1)
            for name, k in terms.items()
        }

    rest = {key: value for key, value in data.items() if key not in ("version", "objective", "clock", "jobs")}
    jobs = [{"weight": 1} | job for job in data["jobs"]]
    goal = data.get("objective") or default_goal(data)
    levels = goal if isinstance(goal, list) else [goal]
    return scaled(rest | {"jobs": jobs}) | {"objective": list(map(level, levels))}, Fraction(time * weight)


DISGUISES = (renamed, reordered, rescaled)


def with_long_digits(value, key, rng, scale):
    """Times, dirt and weights become so large and so fine that their sums pass 64 bits."""
    if isinstance(value, dict) and key not in ("needs", "mounted"):
        return {name: with_long_digits(item, name, rng, scale) for name, item in value.items()}
    if isinstance(value, list):
        return [with_long_digits(item, key, rng, scale) for item in value]
    if isinstance(value, str | bool) or key in ("priority", "count", "amount", "needs", "mounted") or value == 0:
        return value
    noise = Decimal(rng.randrange(10**5)) / 10**6
    if key == "factor" or key in METRICS:
        return Decimal(str(value)) - noise / 2 // Decimal("0.000001") / 10**6
    return Decimal(str(value)) * scale + noise
