"""The kernel of the dynamic program."""

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Ints, kernel

UNREACHED = 2**62


@kernel
def cheapest_sides(
    lengths: Ints, heavy: Ints, light: Ints, resume: int, costs: Ints, went_before: NDArray[np.bool_]
) -> int:
    """The least cost with exactly `len(costs) - 1` of work before an activity that ends at `resume`.

    Jobs come in WSPT order, and `costs` is indexed by the work put before the activity so far.
    """
    costs[:] = UNREACHED
    costs[0] = done = 0
    for job in range(len(lengths)):
        length = lengths[job]
        done += length
        for work in range(min(done, len(costs) - 1), -1, -1):
            after = costs[work] + light[job] * (resume + done - work)
            before = costs[work - length] + heavy[job] * work if work >= length else UNREACHED
            went_before[job, work] = before < after
            costs[work] = min(before, after, UNREACHED)
    return int(costs[-1])
