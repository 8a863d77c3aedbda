"""What both peers' CP-SAT models say about a mould that stays in its press.

A press has no circuit. Each job either has its mould mounted, or begins at the very end of another job with that mould
on the same press. That is exact but for one case: the models may take a mould out of a press and put it back with no
other job between, which the rules don't allow. `ShopData.timed` mends such a plan.
"""

from itertools import pairwise

from benchmarks.peers.shop_data import orders_on_lines

_REACH = 6  # a job may follow this many of its mould's jobs on either side of it in the hinted plan


def keep_mounted(model, data, slots, runs):
    """By job on a press, `runs` has whether it needs mounting, its begin, its end, and a literal for each press."""
    hinted = {pair for order in orders_on_lines(data, slots) for pair in pairwise([None, *order])}
    for mould, nodes in data.moulds.items():
        order, followers = sorted(nodes, key=lambda node: slots[node].begin), {}
        for place, node in enumerate(order):
            is_mounted, begin, _, presses = runs[node]
            near = [other for other in order[max(0, place - _REACH) : place + _REACH + 1] if other != node]
            ways = [is_mounted]
            for other in [*near, None] if mould in data.mounted else near:
                ways.append(follows := model.new_bool_var(""))
                model.add_hint(follows, (other, node) in hinted and not slots[node].setup)
                followers.setdefault(other, []).append(follows)
                model.add(begin == (0 if other is None else runs[other][2])).only_enforce_if(follows)
                if other is None:
                    model.add_implication(follows, presses[data.mounted[mould]])
                else:
                    for m, is_here in presses.items():
                        model.add_bool_or(~follows, ~is_here, runs[other][3][m])
            model.add_exactly_one(ways)
        for literals in followers.values():
            model.add_at_most_one(literals)
