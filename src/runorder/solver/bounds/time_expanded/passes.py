"""The passes over a network: the exact shortest path, and a smooth approximation of it with its gradient.

The approximation replaces each minimum by -T log2(sum of 2^(-x/T)) at a temperature T. Its gradient is the flow of a
random path that takes each arc in proportion to that arc's term. It only chooses the multipliers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Floats, helper, kernel, widen
from runorder.engine.vectors import (
    LANES,
    Singles,
    Vector,
    floor,
    from_bits,
    load,
    maximum,
    minimum,
    repeat,
    store,
    to_bits,
    total,
    where,
)
from runorder.solver.bounds.time_expanded.network import UNREACHED, Network

CEILING = 1 << 23  # exact values are cut off here, which can only lower a bound
_MANTISSA, _BIAS = float(1 << 23), 127.0
_LEAST_EXPONENT, _LEAST_TERM = -24.0, 2.0**-23.9  # smaller terms count as 0, which keeps denormal numbers away
_LEAST_FLOW = 1e-8


class Buffers(NamedTuple):
    values: Singles  # by node
    flows: Singles  # by node; all are 0 between two passes
    terms: Singles  # a vector for each arc of one block
    arc_flows: Singles  # by arc: the flow over all its lanes, if that is asked for


@helper
def _exp2(power: Vector) -> Vector:
    """A float's bit pattern is a piecewise linear logarithm, which a polynomial corrects (Schraudolph, 1999)."""
    power = maximum(power, _LEAST_EXPONENT)
    part = power - floor(power)
    correction = (part - part * part) * (part * 0.0791 + 0.3041)
    return maximum(from_bits((power - correction + _BIAS) * _MANTISSA) - _LEAST_TERM, 0.0)


@helper
def _log2(number: Vector) -> Vector:
    linear = to_bits(number) * (1 / _MANTISSA) - _BIAS
    part = linear - floor(linear)
    return linear + (part - part * part) * ((part * 0.0803 - 0.2367) * part + 0.4381)


@helper
def _least(network: Network, buffers: Buffers, prices: Floats, begin: int, end: int) -> Vector:
    """The least value that some arcs lead to. What each of them leads to is left in `terms`."""
    least = repeat(UNREACHED)
    for index in range(np.uint64(begin), np.uint64(end)):
        arc = network.arcs[index]
        value = where(
            arc["lanes"], load(buffers.values, arc["tail"]) + (arc["cost"] + prices[np.uint32(arc["slot"])]), UNREACHED
        )
        store(buffers.terms, LANES * (widen(index) - begin), value)
        least = minimum(least, value)
    return least


@helper
def _sum_terms(terms: Singles, count: int, least: Vector, coldness: float) -> Vector:
    """Replace each value by its term, relative to that of the least, and return the sum of the terms."""
    summed = repeat(0.0)
    for index in range(count):
        term = _exp2((least - load(terms, LANES * index)) * coldness)
        store(terms, LANES * index, term)
        summed = summed + term
    return summed


@kernel
def smooth_forward(
    network: Network, buffers: Buffers, prices: Floats, temperature: float, since: int, until: int
) -> None:
    """Compute the values of the blocks in [since, until)."""
    for number in range(since, until):
        block, begin = network.blocks[number], widen(network.blocks[number - 1]["arcs_to"])
        value, count = _least(network, buffers, prices, begin, widen(block["arcs_to"])), block["arcs_to"] - begin
        if count > 1:
            value = value - _log2(_sum_terms(buffers.terms, count, value, 1 / temperature)) * temperature
        value = value + (load(network.costs, block["cost"]) + prices[block["slot"]])
        store(buffers.values, block["node"], where(block["lanes"], value, load(buffers.values, block["node"])))


@kernel
def smooth_backward(
    network: Network, buffers: Buffers, prices: Floats, used: Floats, temperature: float, since: int, until: int
) -> None:
    """Hand the flow of the blocks in [since, until) back along their arcs, and add it to their slots of `used`."""
    for number in range(until - 1, since - 1, -1):
        block, begin = network.blocks[number], widen(network.blocks[number - 1]["arcs_to"])
        flow, end = load(buffers.flows, block["node"]), widen(block["arcs_to"])
        store(buffers.flows, block["node"], where(block["lanes"], 0.0, flow))
        flow = where(block["lanes"], maximum(flow - _LEAST_FLOW, 0.0), 0.0)
        amount = total(flow)
        if amount == 0:
            continue
        used[block["slot"]] += amount
        least = _least(network, buffers, prices, begin, end)
        flow = flow / _sum_terms(buffers.terms, end - begin, least, 1 / temperature)
        for index in range(begin, end):
            arc, share = network.arcs[np.uint64(index)], load(buffers.terms, LANES * (index - begin)) * flow
            store(buffers.flows, arc["tail"], load(buffers.flows, arc["tail"]) + share)
            if arc["slot"]:
                used[np.uint32(arc["slot"])] += total(share)
            if len(buffers.arc_flows):
                buffers.arc_flows[index] = total(share)


@kernel
def keep_arcs(network: Network, is_kept: NDArray[np.bool_], core: Network) -> int:
    """Copy the kept arcs, and the blocks that have some, to `core`. Return its number of blocks."""
    blocks, count = 1, 0
    for number in range(1, len(network.blocks)):
        for index in range(network.blocks[number - 1]["arcs_to"], network.blocks[number]["arcs_to"]):
            if is_kept[index]:
                core.arcs[count], count = network.arcs[index], count + 1
        if count > core.blocks[blocks - 1]["arcs_to"]:
            core.blocks[blocks] = network.blocks[number]
            core.blocks[blocks]["arcs_to"], blocks = count, blocks + 1
    return blocks


@kernel
def exact_forward(network: Network, buffers: Buffers, prices: Floats, since: int, until: int) -> bool:
    """Compute the shortest distances of the blocks in [since, until), and return whether none is below -CEILING.

    Costs and prices must be whole numbers, and those of one arc and its head at most CEILING in all. No sum then passes
    2^24, so single precision holds each exactly.
    """
    lowest = repeat(0.0)
    for number in range(since, until):
        block, begin = network.blocks[number], widen(network.blocks[number - 1]["arcs_to"])
        value = _least(network, buffers, prices, begin, widen(block["arcs_to"]))
        value = minimum(value + (load(network.costs, block["cost"]) + prices[block["slot"]]), CEILING)
        store(buffers.values, block["node"], where(block["lanes"], value, load(buffers.values, block["node"])))
        lowest = minimum(lowest, value)
    return total(minimum(lowest + CEILING, 0.0)) == 0


@kernel
def smooth_to_sink(
    network: Network, to_sink: Singles, prices: Floats, temperature: float, since: int, until: int
) -> None:
    """Add the paths through the blocks in [since, until) to their tails' smooth distances to the sink."""
    for number in range(until - 1, since - 1, -1):
        block = network.blocks[number]
        value = load(to_sink, block["node"]) + (load(network.costs, block["cost"]) + prices[block["slot"]])
        for index in range(network.blocks[number - 1]["arcs_to"], block["arcs_to"]):
            arc = network.arcs[index]
            new = where(arc["lanes"], value + (arc["cost"] + prices[arc["slot"]]), UNREACHED)
            old = load(to_sink, arc["tail"])
            least = minimum(old, new)
            term = _exp2((least - maximum(old, new)) * (1 / temperature))
            store(to_sink, arc["tail"], least - _log2(term + 1.0) * temperature)
