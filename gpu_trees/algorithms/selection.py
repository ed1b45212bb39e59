"""Choosing rows by their costs, hashes and distances. Ties go by position, so that seeds reproduce."""

from __future__ import annotations

import numpy as np

from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array

NEIGHBOURS = 8  # the next better trees, which a tree is compared with


def ranking(costs: Array) -> Array:
    return np.argsort(costs, kind="stable")


def tournament(costs: Array, count: int, rng: np.random.Generator, size: int = 2) -> Array:
    entrants = rng.integers(len(costs), size=(count, size))
    return entrants[np.arange(count), costs[entrants].argmin(axis=1)]


def others(rows: Array, size: int, rng: np.random.Generator) -> Array:
    """For each row, a different one at random."""
    return (rows + rng.integers(1, max(size, 2), len(rows))) % size


def clones(hashes: Array) -> Array:
    """Whether each row repeats an earlier one."""
    repeated = np.ones(len(hashes), bool)
    repeated[np.unique(hashes, return_index=True)[1]] = False
    return repeated


def fittest(trees: Trees, costs: Array, count: int) -> Array:
    """The cheapest rows, in order, with clones only if there are too few others."""
    return np.lexsort((costs, clones(trees.hashes())))[:count]


def fit_and_varied(trees: Trees, costs: Array, count: int, diversity: float) -> Array:
    """Ranks by cost, and by distance from the nearest better tree of like cost. The best always stays."""
    order = fittest(trees, costs, len(trees))
    places = np.arange(len(order))
    better = np.maximum(places[:, None] - np.arange(1, NEIGHBOURS + 1), 0)
    apart = trees.distances(order[:, None], order[better]).min(axis=1)
    apart[0] = trees.device.n
    score = places + diversity * ranking(ranking(-apart)) + 4 * len(order) * (apart == 0)
    return order[np.sort(ranking(score)[:count])]


def best_of_each(groups: Array, costs: Array) -> Array:
    """The position of the least cost in each group."""
    order = ranking(costs)
    return order[np.unique(groups[order], return_index=True)[1]]


def fit_then_distant(trees: Trees, costs: Array, elite: int, count: int) -> Array:
    """The `elite` best rows, and then those whose nearest one among them is farthest."""
    best = fittest(trees, costs, elite)
    apart = trees.distances(np.arange(len(trees))[:, None], best[None, :]).min(axis=1)
    apart[clones(trees.hashes())] = 0
    apart[best] = -1
    return np.concatenate([best, ranking(-apart)[: count - len(best)]])


def replace_worst(search: Search, trees: Trees, newcomers: Trees) -> None:
    """The cheapest of both stay. Ties go to the newcomers, which lets a population drift."""
    survivors = ranking(np.append(search.costs(newcomers), search.costs(trees)))[: len(trees)]
    stays = np.zeros(len(newcomers) + len(trees), bool)
    stays[survivors] = True
    trees.put(np.flatnonzero(~stays[len(newcomers) :]), newcomers, np.flatnonzero(stays[: len(newcomers)]))
