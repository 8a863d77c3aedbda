"""The timing rules of shared resources, as a step around that of `extended_step`.

A setup and its job start as early as the resources that earlier jobs have left allow, so each delay is needed.
"""

from typing import NamedTuple

from runorder.engine.calendar import clock_time_at, work, working_time_at
from runorder.engine.costs import Costs, with_overrun
from runorder.engine.extended_step import advance_extended, begin_visit, finish_visit
from runorder.engine.extensions import NO_HOLD, ExtendedState, is_skip_row
from runorder.engine.jit import helper, subroutine
from runorder.engine.machine_data import MachineData, changeover
from runorder.engine.plant_data import PlantData
from runorder.engine.sharing import (
    AMOUNT,
    CREW,
    EQUIPMENT,
    FITS,
    KEPT,
    NEEDED,
    NO_JOB,
    OPERATOR,
    Sharing,
    Usage,
    first_clash,
    list_needs,
    take,
)
from runorder.engine.step import MachineState
from runorder.engine.visits import ACTIVITY, first_tool, job_of


class Earliest(NamedTuple):
    """When a job may begin on a machine."""

    previous: int  # the job before it there
    ready: int  # by its release and its predecessors
    hold: int
    setup_hold: int


class Booking(NamedTuple):
    """When a job holds what `Usage.wanted` lists. Without a setup, that begins and ends at `start`."""

    needs: int  # their number
    free: int  # when the job before ended
    period: int  # the index of the machine's downtime then
    setup_start: int
    setup_end: int
    start: int
    end: int
    delay: int  # this and the next are NO_HOLD unless they make a difference
    setup_delay: int
    blocker: int
    faults: int  # the counts that it exceeds, since no delay helps


@helper
def _no_booking(hold: int) -> Booking:
    return Booking(0, 0, 0, 0, 0, 0, 0, hold, NO_HOLD, NO_JOB, 0)


@helper
def advance_shared(
    sharing: Sharing | None,
    plant: PlantData,
    usage: Usage,
    number: int,
    data: MachineData,
    before: tuple[MachineState, Costs, ExtendedState],
    visit: int,
    position: int,
    earliest: Earliest,
) -> tuple[MachineState, Costs, ExtendedState, Booking]:
    """As `advance_extended`. Nothing is taken until `book` gets the booking. A fault is charged as overrun."""
    extensions, ready = plant.extensions, max(earliest.ready, earliest.hold)
    if sharing is None:
        machine, costs, extended = advance_extended(extensions, plant, number, data, before, visit, position, ready)
        return machine, costs, extended, _no_booking(NO_HOLD)
    job, booking = job_of(visit), _no_booking(NO_HOLD)
    is_skipped = is_skip_row(extensions, number)
    needs = 0 if is_skipped else list_needs(sharing, usage, len(data.jobs) + number, earliest.previous, job)
    machine, costs, extended = begin_visit(extensions, plant, number, data, before, visit)
    if needs or (max(earliest.hold, earliest.setup_hold) != NO_HOLD and not is_skipped):
        time, period, family, tool, dirt, lightened = machine
        if visit & ACTIVITY:
            (time, period), lightened = work(data, time, period, data.activity_time, False), 1
        tool_setup = data.tool_setup[first_tool(visit)]
        setup = changeover(data, family, data.jobs[job]["family"]) + tool_setup * (tool != first_tool(visit))
        lengths = setup, plant.runs[number, job] - tool_setup
        booking = _fit(sharing, usage, data, needs, before[0], time, job, lengths, earliest)
        ready, visit = max(earliest.ready, booking.delay), visit & ~ACTIVITY
        machine = MachineState(max(time, booking.setup_delay), period, family, tool, dirt, lightened)
    if not is_skipped:
        begun = machine, costs, extended
        machine, costs, extended = finish_visit(extensions, plant, number, data, begun, visit, position, ready)
    faults = booking.faults + (machine.time > sharing.horizon)
    return machine, with_overrun(costs, costs.overrun + faults * plant.penalty), extended, booking


@subroutine
def _span(data: MachineData, time: int, period: int, length: int, unbroken: bool) -> tuple[int, int]:
    """The first and last moment of work that starts as early as it can."""
    end = work(data, time, period, length, unbroken)[0]
    return end - length if unbroken or length == 0 else work(data, time, period, 1, False)[0] - 1, end


@subroutine
def _clash(
    sharing: Sharing, usage: Usage, data: MachineData, needs: int, kind: int, period: int, start: int, end: int
) -> tuple[int, int]:
    """`first_clash` for the needs of one kind. People are not held while the machine stands still."""
    for row in range(needs):
        resource, amount = usage.wanted[row, NEEDED], usage.wanted[row, AMOUNT]
        own, time, index = sharing.resources[resource], start, period
        while own["kind"] == kind and amount <= own["count"] and time < end:
            stop = end if kind == EQUIPMENT else min(end, data.downtime[index]["closes"])
            if time < stop:
                over, blocker = first_clash(sharing, usage, resource, amount, time, stop)
                if over != FITS:
                    return over, blocker
            time, index = end if stop == end else max(time, data.downtime[index]["opens"]), index + 1
    return FITS, NO_JOB


@helper
def _fit(
    sharing: Sharing,
    usage: Usage,
    data: MachineData,
    needs: int,
    left: MachineState,
    time: int,
    job: int,
    lengths: tuple[int, int],
    earliest: Earliest,
) -> Booking:
    """`left` is the state after the job before, and `time` is when the stops since then end."""
    (setup, run), period, blocker = lengths, left.period, NO_JOB
    is_tied, unbroken = data.setup_needs_job and setup > 0, data.jobs[job]["unbroken"] != 0
    first = max(time, earliest.ready) if data.setup_needs_job else time
    setup_from, run_from = (
        max(first, earliest.setup_hold * (setup > 0), earliest.hold * is_tied),
        max(earliest.ready, earliest.hold),
    )
    while True:
        setup_start, setup_end = _span(data, setup_from, period, setup, False)
        start, end = _span(data, max(setup_end, run_from), period, run, unbroken)
        kind, begin = CREW, setup_start if setup else start
        over, other = _clash(sharing, usage, data, needs, kind, period, setup_start, setup_end)
        if over == FITS:
            kind = EQUIPMENT
            over, other = _clash(sharing, usage, data, needs, kind, period, begin, end)
        if over == FITS:
            kind = OPERATOR
            over, other = _clash(sharing, usage, data, needs, kind, period, start, end)
        if over == FITS:
            break
        blocker = other if other != NO_JOB else blocker
        if kind == OPERATOR and is_tied:  # the job follows its setup at once, so that must end when it can start
            setup_from = max(setup_start + 1, clock_time_at(data, working_time_at(data, over, period) - setup, period))
        elif kind == OPERATOR or not setup:
            run_from = over
        else:
            setup_from = over
    faults = 0
    for row in range(needs):
        resource, amount, kept = usage.wanted[row, NEEDED], usage.wanted[row, AMOUNT], usage.wanted[row, KEPT]
        own = sharing.resources[resource]
        if amount > own["count"]:
            held = setup if own["kind"] == CREW else run if own["kind"] == OPERATOR else setup + run
            faults += held > 0
        if kept and left.time < begin:
            faults += kept > own["count"] or first_clash(sharing, usage, resource, kept, left.time, begin)[0] != FITS
    delay = setup_delay = NO_HOLD
    if setup and setup_from > first and setup_start > _span(data, first, period, setup, False)[0]:
        setup_delay = setup_start
    if (
        run_from > max(setup_end, earliest.ready)
        and start > _span(data, max(setup_end, earliest.ready), period, run, unbroken)[0]
    ):
        # A hold that is only put off by downtime stays as it was given, since it may not pass the due date.
        delay = run_from if run_from == earliest.hold else start
    return Booking(
        needs, left.time, period, begin, setup_end if setup else start, start, end, delay, setup_delay, blocker, faults
    )


@helper
def book(sharing: Sharing | None, usage: Usage, data: MachineData, job: int, booking: Booking) -> None:
    """Take the resources. No other job may have been tried since the booking was made."""
    if sharing is not None:
        usage.delays[job], usage.delays[len(data.jobs) + job] = booking.delay, booking.setup_delay
        usage.blockers[job] = booking.blocker
        for row in range(booking.needs):
            resource, amount = usage.wanted[row, NEEDED], usage.wanted[row, AMOUNT]
            kind, period = sharing.resources[resource]["kind"], booking.period
            time, end = (booking.setup_start, booking.setup_end) if kind == CREW else (booking.start, booking.end)
            if kind == EQUIPMENT:
                take(sharing, usage, resource, usage.wanted[row, KEPT], booking.free, booking.setup_start, job)
                take(sharing, usage, resource, amount, booking.setup_start, end, job)
            while kind != EQUIPMENT and time < end:
                take(sharing, usage, resource, amount, time, min(end, data.downtime[period]["closes"]), job)
                time, period = max(time, data.downtime[period]["opens"]), period + 1
