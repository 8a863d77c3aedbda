"""The least that the jobs still to run can cost, under any mix of rules, in time linear in their number.

Each job is given the least machine time that it can take with its setup, and the classic optimal rules
of one machine do the rest. Sums of work are in working time, which downtime doesn't count in.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, Records, helper
from runorder.engine.shop import (
    COMPLETION,
    LATE_JOBS,
    LATENESS,
    MAKESPAN,
    NEVER,
    NOTHING,
    SETUP,
    TADC,
    TARDINESS,
    W_COMPLETION,
    W_TARDINESS,
    Shop,
)
from runorder.engine.step import Machine, Tally

NEED = np.dtype(
    [
        ("least", np.int64),  # the job with its setup
        ("setup", np.int64),  # how much of that counts in total_setup
        ("body", np.int64),  # the least from its start to its end
        ("release", np.int64),  # in working time, as are the next two
        ("due", np.int64),
        ("deadline", np.int64),
    ],
    align=True,
)

# Rows of `Outlook.orders`.
BY_LEAST, BY_RATIO, BY_DUE, BY_DEADLINE, BY_RELEASE, BY_DIRT = range(6)


class Outlook(NamedTuple):
    """What the bounds need, worked out once, and their scratch space."""

    needs: Records
    orders: Ints
    entry: Ints  # by family: what entering it costs on top of its jobs' `least`
    head_start: int  # the most that the first job saves on a machine that is set up for nothing
    cleaning_time: int  # 0 where `least` and `entry` already pay for cleanings
    wanted: Ints  # by metric: whether the goal holds it
    left: Ints  # by job: 1 if it is still to run
    ends: Ints  # by job: its earliest end
    entered: Ints  # by family: the last scan that paid its entry; the final slot counts the scans


@helper
def worked_by(shop: Shop, machine: Machine) -> int:
    """The machine's time in working time."""
    period = machine.period
    while shop.downtime[period]["opens"] <= machine.time:
        period += 1
    down = shop.downtime[period]
    return int(down["worked"] - max(0, down["closes"] - machine.time))


@helper
def _clock(shop: Shop, machine: Machine, worked: int) -> int:
    """The first time, from the machine's on, at which the working time is `worked`."""
    low, high = machine.period, len(shop.downtime) - 1
    while low < high:
        middle = (low + high) >> 1
        if shop.downtime[middle]["worked"] < worked:
            low = middle + 1
        else:
            high = middle
    down = shop.downtime[low]
    return int(max(machine.time, worked + down["closes"] - down["worked"]))


@helper
def _cleanings(shop: Shop, outlook: Outlook, held: int, added: int) -> int:
    """The time of the cleanings that `added` dirt forces on a machine that holds `held`."""
    over = min(held, shop.dirt_limit) + added - shop.dirt_limit
    if over <= 0 or outlook.cleaning_time == 0:
        return 0
    return outlook.cleaning_time * ((over - 1) // shop.dirt_limit + 1)


@helper
def _start_scan(outlook: Outlook, family: int) -> None:
    outlook.entered[-1] += 1
    outlook.entered[family] = outlook.entered[-1]


@helper
def _enter(outlook: Outlook, family: int) -> int:
    """The family's entry, the first time that a scan meets it."""
    entry = 0 if outlook.entered[family] == outlook.entered[-1] else outlook.entry[family]
    outlook.entered[family] = outlook.entered[-1]
    return int(entry)


@helper
def look_ahead(shop: Shop, outlook: Outlook, machine: Machine, done: int) -> tuple[int, Tally]:
    """Bounds on the makespan and on the tally of the jobs in `outlook.left`, of which there are some.

    The setup includes the tear-down. An overrun above 0 means that a deadline can't be met.
    """
    refund = outlook.head_start if machine.family == NOTHING else 0
    now = worked_by(shop, machine) - refund
    _start_scan(outlook, machine.family)
    work = setup = dirt = entries = overrun = 0
    completion = weighted_completion = tardiness = weighted_tardiness = 0
    lateness, final = -NEVER, NEVER
    for number in range(len(shop.jobs)):
        if outlook.left[number]:
            job, need = shop.jobs[number], outlook.needs[number]
            entries += _enter(outlook, job["family"])
            work += need["least"]
            setup += need["setup"]
            dirt += job["dirt"]
            final = min(final, shop.families[job["family"]]["final"])
            alone = now + need["least"] + (0 if job["family"] == machine.family else outlook.entry[job["family"]])
            alone = max(alone, need["release"] + need["body"])
            end = max(_clock(shop, machine, alone), job["release"] + need["body"])
            outlook.ends[number] = end
            overrun |= (alone > need["deadline"]) | (end > job["deadline"])
            completion += end
            weighted_completion += job["light_weight"] * end
            lateness = max(lateness, end - job["due"])
            tardiness += max(0, end - job["due"])
            weighted_tardiness += job["light_weight"] * max(0, end - job["due"])
    overhead = entries + _cleanings(shop, outlook, machine.dirt, dirt) + final

    wanted = outlook.wanted
    makespan = late_jobs = tadc = 0
    if shop.has_deadlines and not overrun:
        overrun = _worst_excess(shop, outlook, machine, now, BY_DEADLINE) > 0
    if not overrun:
        if wanted[MAKESPAN]:
            makespan = _clock(shop, machine, max(now + work + overhead, _released_end(shop, outlook) + final))
        if wanted[LATENESS]:
            lateness = max(lateness, _worst_excess(shop, outlook, machine, now, BY_DUE))
        if wanted[COMPLETION]:
            completion = max(completion, _shortest_first(shop, outlook, machine, now, False))
        if wanted[TARDINESS]:
            tardiness = max(tardiness, _shortest_first(shop, outlook, machine, now, True))
        if wanted[W_COMPLETION]:
            weighted_completion = max(weighted_completion, _smiths_rule(shop, outlook, machine, now, False))
        if wanted[W_TARDINESS]:
            weighted_tardiness = max(weighted_tardiness, _smiths_rule(shop, outlook, machine, now, True))
        if wanted[LATE_JOBS]:
            late_jobs = _fewest_late(shop, outlook, now)
        if wanted[TADC]:
            tadc = _v_shape(shop, outlook, done)
    setup = max(0, setup + overhead - refund) if wanted[SETUP] else 0
    return makespan, Tally(
        setup, completion, weighted_completion, lateness, tardiness, weighted_tardiness, late_jobs, tadc, overrun
    )


@helper
def _worst_excess(shop: Shop, outlook: Outlook, machine: Machine, now: int, order: int) -> int:
    """Jackson's rule: of the jobs due by some date, the last ends after all their work."""
    _start_scan(outlook, machine.family)
    worst, dirt = -NEVER, 0
    for number in outlook.orders[order]:
        if outlook.left[number]:
            job, need = shop.jobs[number], outlook.needs[number]
            if (job["due"] if order == BY_DUE else need["deadline"]) == NEVER:
                break
            now += need["least"] + _enter(outlook, job["family"])
            dirt += job["dirt"]
            end = now + _cleanings(shop, outlook, machine.dirt, dirt)
            if order == BY_DUE:
                worst = max(worst, _clock(shop, machine, end) - job["due"])
            else:
                worst = max(worst, end - need["deadline"])
    return worst


@helper
def _released_end(shop: Shop, outlook: Outlook) -> int:
    """The jobs released from some time on all run after it, and only the first is set up beforehand."""
    _start_scan(outlook, NOTHING)
    end = work = dirt = longest_setup = 0
    for number in outlook.orders[BY_RELEASE]:
        if outlook.left[number]:
            job, need = shop.jobs[number], outlook.needs[number]
            work += need["least"] + _enter(outlook, job["family"])
            dirt += job["dirt"]
            longest_setup = max(longest_setup, need["least"] - need["body"] + outlook.entry[job["family"]])
            end = max(end, need["release"] + work - longest_setup + _cleanings(shop, outlook, 0, dirt))
    return end


@helper
def _next_left(outlook: Outlook, order: int, rank: int) -> int:
    while not outlook.left[outlook.orders[order, rank]]:
        rank += 1
    return rank


@helper
def _shortest_first(shop: Shop, outlook: Outlook, machine: Machine, now: int, tardiness: bool) -> int:
    """The k-th end comes after the k shortest jobs and the k least dirts; it meets the k-th due date at best."""
    total = dirt = 0
    by_due = by_dirt = -1
    for number in outlook.orders[BY_LEAST]:
        if outlook.left[number] and not (tardiness and shop.jobs[number]["due"] == NEVER):
            now += outlook.needs[number]["least"]
            by_dirt = _next_left(outlook, BY_DIRT, by_dirt + 1)
            dirt += shop.jobs[outlook.orders[BY_DIRT, by_dirt]]["dirt"]
            end = _clock(shop, machine, now + _cleanings(shop, outlook, machine.dirt, dirt))
            if tardiness:
                by_due = _next_left(outlook, BY_DUE, by_due + 1)
                end = max(0, end - shop.jobs[outlook.orders[BY_DUE, by_due]]["due"])
            total += end
    return total


@helper
def _smiths_rule(shop: Shop, outlook: Outlook, machine: Machine, now: int, tardiness: bool) -> int:
    """Jobs by time per weight, each delayed only by the downtime before its start.

    Weighted tardiness is at least the weighted lateness of any subset; here, of the jobs that come out late.
    """
    total = 0
    for number in outlook.orders[BY_RATIO]:
        if outlook.left[number]:
            job, least = shop.jobs[number], outlook.needs[number]["least"]
            end = _clock(shop, machine, now) + least - max(0, worked_by(shop, machine) - now)
            if not tardiness or end > job["due"]:
                total += job["light_weight"] * (end - job["due"] if tardiness else end)
                now += least
    return total


@helper
def _fewest_late(shop: Shop, outlook: Outlook, now: int) -> int:
    """Moore's rule, as if each job that it sets aside were the longest so far."""
    late = longest = 0
    for number in outlook.orders[BY_DUE]:
        if outlook.left[number]:
            need = outlook.needs[number]
            if outlook.ends[number] > shop.jobs[number]["due"]:
                late += 1
            else:
                now += need["least"]
                longest = max(longest, need["least"])
                if now > need["due"] and longest:
                    now -= longest
                    late += 1
    return late


@helper
def _v_shape(shop: Shop, outlook: Outlook, done: int) -> int:
    """Kanet's rule: the longest jobs go where their time separates the fewest pairs."""
    count, total = len(shop.jobs), 0
    front, back = done, count - 1
    for rank in range(count - 1, -1, -1):
        number = outlook.orders[BY_LEAST, rank]
        if outlook.left[number]:
            if front * (count - front) <= back * (count - back):
                total += front * (count - front) * outlook.needs[number]["least"]
                front += 1
            else:
                total += back * (count - back) * outlook.needs[number]["least"]
                back -= 1
    return total
