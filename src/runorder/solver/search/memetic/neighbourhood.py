"""Finds each job's machines and relatives, and draws the recipes of the moves."""

import numpy as np

from runorder.engine.jit import Ints, Records
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT
from runorder.solver.search.memetic.instance import Instance
from runorder.solver.search.memetic.moves import FRACTION_BITS, RECIPE, Move, Neighbourhood
from runorder.solver.search.memetic.parameters import MoveMix

_SOURCES = 12
_RECIPES, _RUN = 4096, 16  # like recipes follow each other in runs, so that the processor predicts their branches
_WHOLE = 2**14  # as a number of positions


def build_neighbourhood(instance: Instance, mix: MoveMix, random: np.random.Generator) -> Neighbourhood:
    jobs, rules = instance.data.jobs, instance.rules
    runs = instance.tasks["run"]
    can = runs[: rules.skip_line if rules and rules.skip_line >= 0 else len(runs)].T != CANNOT
    dates = np.minimum(jobs["due"], jobs["deadline"])
    dates = np.where(dates == NEVER, jobs["release"] + jobs["run"], dates)
    relatives = np.lexsort((dates, jobs["family"]))
    sizes = np.bincount(jobs["family"], minlength=instance.families.shape[1])
    sources = _cheapest_sources(instance, sizes > 0, random)
    return Neighbourhood(
        _draw_recipes(instance, mix, float((sizes[jobs["family"]] > 1).mean()), random),
        np.ascontiguousarray(np.nonzero(can)[1]),
        np.append(0, np.cumsum(can.sum(axis=1))),
        dates,
        relatives,
        np.append(0, np.cumsum(sizes)),
        np.argsort(relatives),
        sources,
        mix.ruin,
    )


def forbidden_share(instance: Instance) -> float:
    """The share of the pairs of jobs that may not follow each other, on the machine where it is highest."""
    size = instance.matrices.shape[1]
    shares = np.bincount(instance.jobs["family"], minlength=size)[:size] / len(instance.jobs)
    return float(max(shares @ (table < 0) @ shares for table in instance.matrices))


def _cheapest_sources(instance: Instance, is_used: np.ndarray, random: np.random.Generator) -> Ints:
    """By the first machine's times and costs. A family with too few allowed sources repeats them."""
    times, costs = (
        instance.matrices[instance.lines["table"][0]],
        instance.cost_matrices[instance.lines["cost_table"][0]],
    )
    sources, size = np.repeat(np.arange(len(is_used))[:, None], 1 + _SOURCES, axis=1), len(times)
    keys = (times / max(1, times.max()) + (costs / max(1, costs.max()) if len(costs) == size else 0)).T
    keys = np.where((times.T < 0) | ~is_used[:size] | np.eye(size, dtype=bool), np.inf, keys)
    keys += 1e-6 * random.random(keys.shape, np.float32)
    nearest = np.argpartition(keys, np.arange(min(size, _SOURCES)), axis=1)[:, :_SOURCES]
    allowed = np.isfinite(keys).sum(axis=1, keepdims=True)
    picks = np.take_along_axis(nearest, np.arange(_SOURCES) % np.maximum(1, allowed), axis=1)
    sources[:size, 1:] = np.where(allowed > 0, picks, sources[:size, 1:])
    return sources


def _shares(instance: Instance, mix: MoveMix, related: float) -> dict[Move, float]:
    data, rules, has_setups = instance.data, instance.rules, instance.families.shape[1] > 2
    beside, lines = mix.beside * has_setups, len(instance.lines) - bool(rules and rules.skip_line >= 0)
    # It pays most where batches have a choice of lines.
    rebuilding = mix.lesser_rebuild ** ((lines == 1) + 1 - related * has_setups)
    return {
        Move.RELOCATE: (1 - beside) * (1 - mix.swap),
        Move.SWAP: (1 - beside) * mix.swap,
        Move.JOIN: beside * (1 - mix.swap),
        Move.SWAP_BESIDE: beside * mix.swap * related,
        Move.RELINK: mix.relink * (1 + 3 * (1 - related)) * has_setups + 2 * forbidden_share(instance) ** 2,
        Move.SKIP: mix.skip * bool(rules and rules.skip_line >= 0),
        Move.CLEANING: mix.decision * data.early_cleaning_pays * (1 + 4 * data.has_tadc),
        Move.TOOLS: mix.decision * 2 * bool(rules and rules.has_tools),
        Move.ACTIVITY: mix.activity * data.has_activity,
        Move.HOLDS: mix.decision * 4 * bool(rules and rules.has_holds),
        Move.REBUILD: mix.rebuild * rebuilding * (not data.has_tadc),
    }


def _draw_recipes(instance: Instance, mix: MoveMix, related: float, random: np.random.Generator) -> Records:
    """`related` is the share of the jobs that have another in their family."""

    def chance(share: float, run: int = 1) -> np.ndarray:
        return np.repeat(random.random(_RECIPES // run) < share, run)

    def mostly_small(most: float) -> np.ndarray:
        return np.floor(most ** random.random(_RECIPES))

    recipes, shares = np.zeros(_RECIPES, RECIPE), np.array(list(_shares(instance, mix, related).values()))
    kinds = np.searchsorted(np.cumsum(shares / shares.sum()), (np.arange(_RECIPES) + 0.5) / _RECIPES)
    recipes["kind"] = kinds.reshape(-1, _RUN)[random.permutation(_RECIPES // _RUN)].ravel()
    batching = related * (instance.families.shape[1] > 2)
    for prefix in ("", "other_"):
        is_batch, part = chance(mix.batch * batching, _RUN), np.repeat(random.random(_RECIPES // _RUN), _RUN)
        recipes[f"{prefix}back"] = _WHOLE * (is_batch & (part > mix.half_batch / 2))
        recipes[f"{prefix}forward"] = _WHOLE * (is_batch & (part < 1 - mix.half_batch / 2))
        recipes[f"{prefix}extra"] = mostly_small(mix.longest_block) * (~is_batch & chance(mix.block, _RUN))
    is_beside = np.isin(recipes["kind"], (Move.JOIN, Move.SWAP_BESIDE, Move.RELINK))
    recipes["line"] = np.where(chance(mix.own_line, _RUN), -1, random.integers(1 << FRACTION_BITS, size=_RECIPES))
    recipes["offset"] = np.where(is_beside, mostly_small(mix.relative_reach), mostly_small(mix.reach)) - 1
    recipes["direction"], recipes["side"] = 2 * chance(0.5) - 1, chance(0.5)
    recipes["source"] = np.where(chance(related * (1 - mix.other_family)), 0, mostly_small(_SOURCES + 1))
    recipes["source"] = np.where(recipes["kind"] == Move.RELINK, mostly_small(_SOURCES + 2) - 1, recipes["source"])
    # The cost of time doesn't point to the jobs that matter for `tadc`, or to those that are skipped.
    minds_slopes = not (instance.data.has_tadc or (instance.rules and instance.rules.skip_line >= 0))
    recipes["snaps"], recipes["has_rival"] = chance(mix.snap * batching, _RUN), chance(mix.rival * minds_slopes, _RUN)
    recipes["is_screened"] = (recipes["kind"] <= Move.SKIP) & ~chance(mix.unscreened) & (not instance.data.has_tadc)
    recipes["is_far"] = chance(mix.far, _RUN)
    recipes["choice"] = random.integers(1 << FRACTION_BITS, size=_RECIPES)
    return recipes
