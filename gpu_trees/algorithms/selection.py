"""Choosing trees within each run. Ties go by position, so that seeds reproduce."""

from __future__ import annotations

import numpy as np

from gpu_trees.engine.rows import ByRun, Rows
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators
from tree_kernels.survivors import CHEAPEST, DISTANT, FITTEST, VARIED, WHOLE, Moves


def ranking(costs: Array) -> Array:
    return np.argsort(costs, kind="stable")


def living(ops: Operators, trees: Trees) -> Array:
    """The rows of runs that have not ended."""
    return np.flatnonzero(trees.rows.each(ops.runs.live))


def others(rows: Array, size: int, rng: np.random.Generator) -> Array:
    """For each of these rows of a single run, a different one at random."""
    return (rows + rng.integers(1, max(size, 2), len(rows))) % size


def all_pairs(ops: Operators, trees: Trees) -> tuple[Rows, Array, Array]:
    """Each row with every later one of its run: the runs of the pairs, their first rows and their second."""
    rows, chosen = trees.rows, living(ops, trees)
    pairs = Rows.of(rows.size[chosen] - 1 - rows.place[chosen])
    firsts = chosen[pairs.run]
    return rows[firsts], firsts, rows.member(rows.run[firsts], rows.place[firsts] + 1 + pairs.place)


def clones(hashes: Array) -> Array:
    """Whether each row of a single run repeats an earlier one."""
    repeated = np.ones(len(hashes), bool)
    repeated[np.unique(hashes, return_index=True)[1]] = False
    return repeated


def keep_fittest(ops: Operators, trees: Trees, newcomers: Trees, drift: bool = False) -> Moves:
    """The cheapest of both stay, with clones only if there are too few others. With `drift`, newcomers win ties."""
    return ops.selector.admit(trees, newcomers, FITTEST, drift=drift)


def keep_cheapest(ops: Operators, trees: Trees, newcomers: Trees) -> None:
    """Newcomers win ties, which lets a population drift."""
    ops.selector.admit(trees, newcomers, CHEAPEST)


def keep_varied(ops: Operators, trees: Trees, newcomers: Trees, diversity: ByRun, by_cost_alone: Array) -> None:
    """By cost, and by distance from the nearest better tree of like cost, except in the runs that are marked."""
    ops.selector.admit(trees, newcomers, np.where(by_cost_alone | ~ops.runs.live, CHEAPEST, VARIED), WHOLE * diversity)


def keep_fit_and_distant(ops: Operators, trees: Trees, newcomers: Trees) -> None:
    """The best of both fill half the places, and the newcomers that are farthest from those fill the rest."""
    ops.selector.admit(trees, newcomers, np.where(newcomers.rows.sizes, DISTANT, CHEAPEST), trees.rows.sizes // 2)


def fit_and_distant(ops: Operators, pool: Trees, count: ByRun) -> Trees:
    """So many of each run, by the same rule."""
    chosen = pool[pool.rows.place < pool.rows.each(count)]
    keep_fit_and_distant(ops, chosen, pool)
    return chosen


def left_unchanged(ops: Operators, trees: Trees, newcomers: Trees) -> Array:
    """Keeps the fittest, and tells the runs in which no newcomer was among them."""
    return ops.runs.live & ~ops.selector.changed_runs(keep_fittest(ops, trees, newcomers), newcomers)
