"""What the relaxation of one machine says about the cost that a partial plan has still to pay.

That is its smooth distance to the sink, less the multipliers of the jobs that it has done.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints
from runorder.engine.references import by_reference
from runorder.engine.vectors import Singles
from runorder.solver.bounds.time_expanded.relaxation import Relaxation


@by_reference
class EstimateToGo(NamedTuple):
    """Costs are scaled as in the relaxation. A layer is 1 once the weight activity is done."""

    scale: float
    origin: float  # the working time of step 0, for a clean machine
    steps_per_time: float
    time_per_dirt: float  # of the cleaning that the jobs share
    period: int  # in steps
    # By layer and job, for its own vertex and then for its family's: the first step, the last, and the index of step 0.
    windows: Ints
    to_sink: Singles
    most_to_sink: Floats  # by layer and step: a higher distance counts as this one
    job_prices: Floats  # by period and job
    family_prices: Floats  # by period and job: what the subtour cuts to come pay for being in its family
    dirt_prices: Floats  # by period, for a unit
    done: Floats  # by period and job: the share of the flow that has ended the job
    overdue: Floats  # by period and job: by how much its cost exceeds its multiplier if it starts then
    temperature: float


def estimate_to_go(relaxation: Relaxation, point: Floats, temperature: float) -> Generator[int, None, EstimateToGo]:
    dual, (layers,), (windows,), scale = relaxation.dual, relaxation.layers, relaxation.windows, relaxation.scale
    (slots,), machine, vertices = dual.constraints.slots, windows.machine, relaxation.vertices
    done, count = slots.shares_done(dual.used).T, len(machine.jobs)
    done /= np.maximum(done[-1], 1)  # the ascent has not converged, so a job's flow is only about 1
    to_sink = yield from dual.to_sink(point, temperature)
    nodes, least = np.zeros((len(layers), count, 2, 3), np.int64), np.full((len(layers), windows.horizon + 1), np.inf)
    for number, layer in enumerate(layers):
        own = np.column_stack([layer.ended, layer.done[machine.family]])
        nodes[number] = np.stack(
            [vertices["first"][own], np.where(own < 0, -1, vertices["last"][own]), vertices["node"][own]], axis=2
        )
        for vertex in vertices[layer.done[layer.done >= 0]]:
            row = least[number, : vertex["last"] + 1]
            np.minimum(row, to_sink[vertex["node"] : vertex["node"] + len(row)], out=row)

    by_slot, dirt_prices = dual.constraints.prices_apart(point)
    periods = np.clip(np.arange(slots.periods)[:, None], slots.first, slots.first + np.maximum(1, slots.lengths) - 1)
    job_prices = np.where(slots.lengths > 0, by_slot[np.minimum(slots.jobs + periods, slots.end - 1)], -point[:count])
    starts = np.arange(slots.periods) * slots.period
    ends = windows.clock[np.minimum(windows.horizon, starts[:, None] + windows.least)]
    costs = np.column_stack([machine.costs(job, ends[:, job], "light_weight") for job in range(count)])
    limit = max(1, machine.data.dirt_limit)
    yield 100 * done.size + 30_000 * count
    return EstimateToGo(
        scale,
        machine.origin + float(machine.start_dirt * machine.shared.time),
        float(1 / windows.step),
        machine.shared.time / limit,
        slots.period,
        nodes,
        to_sink,
        np.where(np.isfinite(least), least, 0) + 10 * temperature + np.abs(point[:count]).mean() / 2,
        np.ascontiguousarray(job_prices),
        dual.constraints.prices(point)[slots.entering[machine.family] + np.arange(slots.periods)[:, None]],
        dirt_prices / limit,
        np.ascontiguousarray(done),
        np.ascontiguousarray(np.maximum(0, scale * costs - point[:count])),
        temperature,
    )


class SharedEstimates:
    """Hands the estimates from the bound to the beam search."""

    def __init__(self) -> None:
        self.estimates: list[EstimateToGo] = []
        self.is_final = False
