"""How many workers a solve has by default."""

import os

MOST_WORKERS = 256
_FEW_CORES = 2


def cores_at_hand() -> int:
    """The number of cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    # A container may see all of a large host's cores; loky reads its quota, but is slow to import.
    if cores > _FEW_CORES:
        from loky import cpu_count

        cores = cpu_count()
    return min(MOST_WORKERS, cores)
