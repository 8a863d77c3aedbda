"""A generator of moulding shops, whose orders pass through several stages. Times are in minutes."""

import math
import random
from typing import Any, NamedTuple

from runorder.model.errors import InputError
from runorder.model.problem import Problem

_DAY, _WORKDAYS = 1440, 5
_CLOCK = {"start": "2027-01-04T06:00", "unit": "minutes"}  # a Monday
_TWO_SHIFTS, _SETTERS_DAY = 960, 600
_MEAN_MOULDING, _MEAN_MOUNTING = 480, 50
_PRESS_USE = 0.8  # a press that ends a job at night stands until the setter comes
_PRESSES_A_SETTER, _MOULDS_A_PRESS = 6, 4
_COLOURS = ("White", "Yellow", "Orange", "Red", "Green", "Blue", "Brown", "Black")


class _Stage(NamedTuple):
    """A stage after moulding."""

    machine: str
    families: tuple[str, ...]
    presses: float  # that one of its machines keeps up with
    changeover: int  # a typical one
    waits: tuple[int, ...]


_MIDDLE = (
    _Stage("Printer", _COLOURS, 2, 30, (30, 60, 120)),
    _Stage("Assembly", ("Clip", "Screw", "Weld"), 2.5, 20, (0,)),
    _Stage("Tester", ("Leak", "Load"), 4, 10, (0, 60)),
)
_PACKING = _Stage("Packer", ("Bag", "Box", "Tray"), 3, 10, (0,))
MOST_STAGES = len(_MIDDLE) + 2
MOST_ORDERS = 10_000


def shop(seed: int, orders: int = 100, stages: int = 3, operators: int = 0, load: float = 1.0) -> Problem:
    """Presses that share moulds and setters, then cooling, printing and packing, from Monday to Friday.

    The presses work three shifts, the later stages two, and the setters days. With `operators`, each machine after
    the presses needs one of that many. A higher `load` brings the due dates forward. A valid plan always exists.
    """
    rng = random.Random(seed)
    count = max(2, round(orders**0.6 / 3.2))
    span = round(orders * (_MEAN_MOULDING + _MEAN_MOUNTING) / count / _PRESS_USE)  # of the presses' working time
    weeks = 3 * span // (_WORKDAYS * _DAY) + 2
    paces = {f"Press{number + 1}": rng.uniform(0.75, 1.25) for number in range(count)}
    moulds = _moulds(rng, list(paces), min(_MOULDS_A_PRESS * count, max(count, orders // 3)))
    machines = _presses(rng, moulds, list(paces), weeks)
    resources: dict[str, Any] = {mould: {"kind": "equipment"} for mould in moulds}
    setters = math.ceil(count / _PRESSES_A_SETTER)
    resources["Setter"] = {"kind": "crew", "count": setters, "downtime": _time_off(_SETTERS_DAY, weeks)}
    routes = {mould: [_moulding(rng, mould, {name: paces[name] for name in fits})] for mould, fits in moulds.items()}
    for stage in [*_MIDDLE[: stages - 2], _PACKING] if stages > 1 else []:
        names = [f"{stage.machine}{number + 1}" for number in range(math.ceil(count / stage.presses))]
        rules = {"downtime": _time_off(_TWO_SHIFTS, weeks), "changeovers": _changeovers(rng, stage)}
        machines |= dict.fromkeys(names, rules | {"needs": {"Operator": 1} if operators else {}})
        # The stage is busy for about three quarters of its two shifts.
        mean = 0.75 * _TWO_SHIFTS / _DAY * span * len(names) / orders - stage.changeover / 2
        speeds = {name: rng.uniform(0.85, 1.15) for name in names}
        for route in routes.values():
            times = {name: mean * pace for name, pace in speeds.items()}
            route.append(_Step(stage.families, times, rng.uniform(0.7, 1.3), rng.choice(stage.waits), {}))
    if operators:
        if stages == 1:
            raise InputError("shop: operators work in the stages after moulding. Ask for two stages or more.")
        resources["Operator"] = {"kind": "operator", "count": operators}
    demand = [rng.uniform(0.4, 1.6) for _ in routes]
    chosen = rng.choices(list(routes.values()), demand, k=orders)
    jobs = [job for number, route in enumerate(chosen, 1) for job in _order(rng, f"O{number}", route, span / load)]
    return Problem.from_dict({"clock": _CLOCK, "resources": resources, "machines": machines, "jobs": jobs})


class _Step(NamedTuple):
    """A step of a product's route."""

    families: tuple[str, ...]  # each order takes one
    times: dict[str, float]  # by machine, for an order of the usual size
    effort: float  # how much longer this product takes than others
    wait: int
    needs: dict[str, int]


def _moulds(rng: random.Random, presses: list[str], count: int) -> dict[str, list[str]]:
    """The presses that each mould fits. They are dealt in turn, so that every press gets its share."""
    fits = {}
    for number in range(count):
        chosen = {presses[number % len(presses)], presses[(number + 1) % len(presses)], rng.choice(presses)}
        fits[f"M{number + 1}"] = [name for name in presses if name in chosen]
    return fits


def _presses(rng: random.Random, moulds: dict[str, list[str]], names: list[str], weeks: int) -> dict[str, Any]:
    """Each begins with a mould of its own mounted."""
    mounting = {"into": {mould: _MEAN_MOUNTING + 5 * rng.randint(-4, 4) for mould in moulds}}
    rules = {"downtime": _time_off(_DAY, weeks), "needs": {"Setter": 1}, "changeovers": mounting}
    return {name: rules | {"family": mould} for name, mould in zip(names, moulds, strict=False)}


def _moulding(rng: random.Random, mould: str, paces: dict[str, float]) -> _Step:
    times = {name: _MEAN_MOULDING * pace for name, pace in paces.items()}
    return _Step((mould,), times, rng.uniform(0.7, 1.3), rng.choice((120, 240, 480, 720)), {mould: 1})


def _changeovers(rng: random.Random, stage: _Stage) -> dict[str, Any]:
    """Going back in the list, as from a dark colour to a light one, takes twice as long."""
    families = list(enumerate(stage.families))
    times = {
        before: {
            after: round(stage.changeover * rng.uniform(0.5, 0.9) * (2 if place < own else 1))
            for place, after in families
            if place != own
        }
        for own, before in families
    }
    return {"matrix": times}


def _time_off(worked: int, weeks: int) -> list[list[int]]:
    """The nights and weekends of those who work this long on each weekday."""
    days = [(7 * week + day) * _DAY for week in range(weeks) for day in range(_WORKDAYS)]
    periods = zip((day + worked for day in days), [*days[1:], 7 * weeks * _DAY], strict=True)
    return [[start, end] for start, end in periods if start < end]


def _with_weekends(worked: float) -> int:
    """The time at which the presses have worked this long."""
    weeks, rest = divmod(round(worked), _WORKDAYS * _DAY)
    return 7 * weeks * _DAY + rest


def _order(rng: random.Random, name: str, route: list[_Step], span: float) -> list[dict[str, Any]]:
    size, lead, jobs = rng.uniform(0.4, 1.6), 0.0, list[dict[str, Any]]()
    for number, step in enumerate(route, 1):
        durations = {machine: max(1, round(time * step.effort * size)) for machine, time in step.times.items()}
        wait = step.wait if number < len(route) else 0
        job = {"id": f"{name}/{10 * number}", "order": name, "family": rng.choice(step.families), "wait": wait}
        jobs.append(job | {"durations": durations, "needs": step.needs, "after": [jobs[-1]["id"]] if jobs else []})
        lead += min(durations.values()) + wait
    # Material comes at most a week before the order should be moulded.
    moulded = 0.85 * span * rng.random()
    jobs[0]["release"] = _with_weekends(max(0, moulded - rng.uniform(2, _WORKDAYS) * _DAY))
    jobs[-1] |= {"due": _with_weekends(moulded + 1.3 * lead), "weight": rng.choice([1, 1, 1, 2, 3, 5])}
    return jobs
