"""Our short run beside the peers' long ones, on generated shops. Run `python -m benchmarks.peers.shops --help`."""

import argparse
from functools import partial
from itertools import product
from pathlib import Path

from benchmarks.peers.results import Results, alone
from runorder.generators.shop import shop

_PEERS = ("rules", "CP-SAT", "PyJobShop")


def _cell(objective):
    return "no plan" if objective is None else "; ".join(f"{level:,}" for level in objective)


def main():
    about = (
        "Prints a Markdown table of weighted tardiness and total setup. `rules` is the plan that the peers start from."
    )
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--orders", type=int, nargs="+", default=[100, 200, 500])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1000, 1001, 1002])
    parser.add_argument("--our-seconds", type=float, default=1)
    parser.add_argument("--seconds", type=float, default=10, help="of the peers")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--peers", nargs="+", default=_PEERS, choices=_PEERS)
    about = "a line for each of the peers' runs, which a rerun takes from here; runorder always runs afresh"
    parser.add_argument("-o", "--output", type=Path, default=Path("shop-peers.jsonl"), help=about)
    options = parser.parse_args()

    peers = (f"{peer}, {options.seconds:g} s" if peer != "rules" else peer for peer in options.peers)
    headers, saved = (
        ["orders", "seed", f"runorder, {options.our_seconds:g} s", *peers, "no worse"],
        Results(options.output),
    )
    print(f"| {' | '.join(headers)} |\n|{' --- |' * len(headers)}")
    for orders, seed in product(options.orders, options.seeds):
        load, key = (
            partial(shop, seed, orders),
            {"orders": orders, "seed": seed, "limit": options.seconds, "workers": options.workers},
        )
        theirs = [
            saved.run(key | {"solver": peer}, (peer, "shop", load, options.seconds, options.workers, seed))["objective"]
            for peer in options.peers
        ]
        ours = alone(("runorder", "shop", load, options.our_seconds, options.workers, seed))["objective"]
        is_no_worse = ours is not None and all(one is None or ours <= one for one in theirs)
        cells = [orders, seed, *map(_cell, [ours, *theirs]), "yes" if is_no_worse else "NO"]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
