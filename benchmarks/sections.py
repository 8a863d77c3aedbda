"""What each section of the page runs, and which tables it shows."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from benchmarks import large, race_tables, races, waiting
from benchmarks.cells import Table
from benchmarks.races import US, Entrant, Row, alone, beside_peers
from benchmarks.results import Results
from benchmarks.settings import Settings


class Section(NamedTuple):
    tables: Mapping[str, Callable[[Results], Table]]  # by the name in their markers
    run: Callable[[Results, Settings], None]
    rows: Sequence[Row] = ()


def _of_races(rows: Sequence[Row], tables: Mapping[str, Callable[[Results], Table]]) -> Section:
    return Section(tables, partial(races.run, rows), rows)


_OURS = Entrant(US, 10)
_WEEKS = {
    "`examples/plant.xlsx`, 120 jobs on 3 lines": [beside_peers("plant.xlsx", 1, 10, 1)],
    # Of each kind, the first week from seed 2000 on in which some job must be late, so that a percentage has a meaning.
    "120 jobs on 3 lines": [beside_peers(name, 1, 10, 1) for name in ("busy-120x3-s2000", "shipping-120x3-s2001")],
    # Here 10 s are far from enough, so a longer run shows what is left to gain.
    "250 to 450 jobs on 5 to 8 lines": [
        beside_peers(name, 1, 10, 1, 60) for name in ("busy-250x5-s31", "shipping-300x6-s32", "busy-450x8-s33")
    ],
}
PLANTS = [row for rows in _WEEKS.values() for row in rows]

# The flow shops differ too much for a sample.
_SHOP_SETS = {"hybrid_flow_shop": 23, "fjsp": 10, "job_shop_operators": 10, "job_shop_tardiness": 10}
_PUBLIC_SHOPS = [alone(name, size, 10) for name, size in _SHOP_SETS.items()]
_MADE_SHOPS = [beside_peers(name, 2, 10, 1) for name in ("shop-100", "shop-500")]

_PAPERS = ("priorities-300", "activity-500", "operations-50", "lateness-100", "cleaning-40")
# The sets on which a peer is known to win have the larger samples.
_CLASSICS = {"wt40": 5, "tanaka_wt": 5, "wt_sds": 3, "atsp": 3, "tsptw_afg": 5}
_ONE_MACHINE = [beside_peers(name, size, 5) for name, size in (dict.fromkeys(_PAPERS, 3) | _CLASSICS).items()]

_PROOFS = [
    alone("mixes-12", 100, 1),
    alone("plant-mixes-10", 100, 1),
    *(alone(name, 10, 10) for name in ("priorities-300", "operations-50", "lateness-50", "cleaning-20")),
    alone("activity-5000", 5, 10),
    *(alone(name, 10, 10) for name in ("wt100", "earliness", "vallada_small")),
    alone("parallel_wt", 5, 10),
]
_GAPS = [alone("week.xlsx", 1, 10), alone("moulding.xlsx", 1, 10)]
_GAPS += [alone(name, 2, 10) for name in ("week-100", "plant-500x8", "vallada_large")]

SECTIONS = {
    "plants": _of_races(
        PLANTS,
        {
            "headline": partial(race_tables.grouped_excess, _WEEKS, PLANTS[0].entrants),
            "plants": partial(race_tables.values, PLANTS, _OURS, "week"),
        },
    ),
    "shops": _of_races(
        [*_PUBLIC_SHOPS, *_MADE_SHOPS],
        {
            "public-shops": partial(race_tables.against_published, _PUBLIC_SHOPS),
            "generated-shops": partial(race_tables.values, _MADE_SHOPS, _OURS, "shop"),
        },
    ),
    "one-machine": _of_races(
        _ONE_MACHINE,
        {
            "one-machine-plans": partial(race_tables.excess, _ONE_MACHINE),
            "one-machine-proofs": partial(race_tables.proofs_beside_peers, _ONE_MACHINE),
        },
    ),
    "proofs": _of_races(
        [*_PROOFS, *_GAPS], {"proofs": partial(race_tables.proofs, _PROOFS), "gaps": partial(race_tables.gaps, _GAPS)}
    ),
    "waiting": Section({"waiting": waiting.table}, waiting.run),
    "large": Section({"large": large.taken, "refused": large.refused}, large.run),
}
