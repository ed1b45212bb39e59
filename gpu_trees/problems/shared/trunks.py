"""The loop for a large sparse graph: a shrinking population of trees, whose trunks are moved and blended."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpu_trees.algorithms.selection import ranking
from gpu_trees.engine.rows import best_of_each
from gpu_trees.engine.trees import Trees

from .trunk_moves import MOST_FOUNDERS, TrunkMoves

FEWEST_ROWS = 8  # in a launch, so that trials of different lengths even out
TRIALS_A_TREE = 32  # after which the worst tree goes
POLISHED_AFTER = 200  # trials
REJOINING = 4  # trees are left when the best of earlier ages joins, lest it take over


def shrinking_ages(moves: TrunkMoves) -> Iterator[Trees]:
    """Yields the founders, and the trees after each round of trials. When one tree is left, a larger age begins."""
    founders, trials, champion = moves.first_founders, 0, None
    trees = moves.found(founders, with_initials=True)
    while True:
        yield trees
        count, before = max(moves.width, min(FEWEST_ROWS, founders + 1)), trials
        _keep_gains(trees, *moves.try_moves(trees, count))
        trials += min(count, 2 * len(trees) + FEWEST_ROWS)  # many trials on one tree count for less
        if trials // POLISHED_AFTER > before // POLISHED_AFTER:
            moves.polish(trees)
        for _ in range(min(trials // TRIALS_A_TREE - before // TRIALS_A_TREE, max(len(trees) - 1, 1))):
            if len(trees) == 1:
                champion, founders = moves.polish(trees), min(founders * 3 // 2, MOST_FOUNDERS)
                trees = moves.found(founders)
            elif len(trees := leaders(trees, len(trees) - 1)) < REJOINING and champion:
                trees, champion = trees + champion, None


def leaders(trees: Trees, count: int) -> Trees:
    """Copies, the best first."""
    return trees[ranking(trees.values)[:count]]


def _keep_gains(trees: Trees, children: Trees, parents: np.ndarray) -> None:
    """A child takes its parent's place if it is better, and like no other."""
    best = best_of_each(parents, costs := children.values)
    best = best[(costs[best] < trees.values[parents[best]]) & ~np.isin(costs[best], trees.values)]
    trees.put(parents[best], children, best)
