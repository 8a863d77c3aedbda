import random

from runorder.solver.presolve import families
from tests.support.exact import (
    assert_solved_exactly,
)
from tests.support.mixes import (
    RULES,
    random_mix,
)


def test_changeovers_held_without_a_table_of_all_pairs(seeds, monkeypatch):
    monkeypatch.setattr(families, "_ALL_IN_MATRIX", 0)
    for seed in seeds(150):
        data = random_mix(seed, 5, ["changeovers", *random.Random(seed).sample(RULES[1:], 3)])
        table = data["changeovers"]
        table["matrix"] = {
            before: dict(list(row.items())[:1]) for before, row in list(table.get("matrix", {}).items())[:1]
        }
        table.setdefault("default", seed % 4)
        assert_solved_exactly(data, seed)
