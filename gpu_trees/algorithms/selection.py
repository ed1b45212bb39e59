"""Choosing rows by their costs, hashes and distances, within each run. Ties go by position, so that seeds reproduce."""

from __future__ import annotations

import functools
import operator

import numpy as np

from gpu_trees.engine.rows import ByRun, Rows
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators
from tree_kernels.batch import hash_trees
from tree_kernels.survivors import rank_fittest

NEIGHBOURS = 8  # the next better trees, which a tree is compared with


def ranking(costs: Array) -> Array:
    return np.argsort(costs, kind="stable")


def living(ops: Operators, trees: Trees) -> Array:
    """The rows of runs that have not ended."""
    return np.flatnonzero(trees.rows.each(ops.runs.live))


def partners(ops: Operators, trees: Trees, chosen: Array) -> Array:
    """For each of these rows, a different one of its run at random."""
    rows, seats = trees.rows, trees.rows[chosen]
    size = rows.sizes[seats.run]
    steps = 1 + (ops.runs.streams.uniform(seats) * (size - 1)).astype(np.int64)
    return rows.member(seats.run, (rows.place[chosen] + steps) % size)


def others(rows: Array, size: int, rng: np.random.Generator) -> Array:
    """The same for a single run."""
    return (rows + rng.integers(1, max(size, 2), len(rows))) % size


def all_pairs(ops: Operators, trees: Trees) -> tuple[Array, Array]:
    """Each row with every later one of its run."""
    rows, chosen = trees.rows, living(ops, trees)
    pairs = Rows.of(rows.sizes[rows.run[chosen]] - 1 - rows.place[chosen])
    firsts = chosen[pairs.run]
    return firsts, rows.member(rows.run[firsts], rows.place[firsts] + 1 + pairs.place)


def clones(hashes: Array) -> Array:
    """Whether each row of a single run repeats an earlier one."""
    repeated = np.ones(len(hashes), bool)
    repeated[np.unique(hashes, return_index=True)[1]] = False
    return repeated


def fitness_ranks(costs: Array, *batches: Trees) -> Array:
    """Of their trees in turn, within each run: the cheapest first, and clones last. Below, 1 marks each clone."""
    device, rows, first = batches[0].device, functools.reduce(operator.add, (each.rows for each in batches)), 0
    hashes, ranks = device.backend.empty(len(rows), "int64"), device.backend.empty((2, len(rows)), "int32")
    for trees in batches:
        device.launch(hash_trees, len(trees), trees.batch.parent, hashes, first)
        first += len(trees)
    runs, room = device.groups(rows), device.backend.empty((2, len(rows)), "int32")
    device.launch(rank_fittest, rows.runs if len(rows) else 0, runs, device.longs(costs), hashes, room, ranks)
    return device.download(ranks)


def varied_ranks(trees: Trees, costs: Array, diversity: ByRun) -> Array:
    """By cost, and by distance from the nearest better tree of like cost. The best always ranks first."""
    rows, (ranks, _) = trees.rows, fitness_ranks(costs, trees)
    order = rows.order_of(ranks)
    better = order[rows.starts[rows.run, None] + np.maximum(ranks[:, None] - np.arange(1, NEIGHBOURS + 1), 0)]
    apart = np.where(ranks == 0, trees.device.n, trees.distances(np.arange(len(rows))[:, None], better).min(axis=1))
    score = ranks + rows.each(diversity) * rows.ranks(-apart, ranks) + 4 * rows.size * (apart == 0)
    return rows.ranks(score, ranks)


def fit_then_distant(trees: Trees, costs: Array, elite: ByRun, count: ByRun) -> Array:
    """For each run its `elite` best rows, and then those whose nearest one among them is farthest."""
    rows, (ranks, is_clone) = trees.rows, fitness_ranks(costs, trees)
    order, pairs = rows.order_of(ranks), Rows.of(np.minimum(rows.each(elite), rows.size))
    apart = pairs.least(trees.distances(pairs.run, order[rows.starts[rows.run[pairs.run]] + pairs.place]))
    apart[is_clone > 0] = 0
    chosen = rows.sorted_by(np.minimum(ranks, rows.each(elite)), -apart)
    return chosen[(rows.ranks_in(chosen) < rows.each(count))[chosen]]


def admit(trees: Trees, newcomers: Trees, own_ranks: Array, new_ranks: Array) -> tuple[Array, Array]:
    """Each run keeps as many as it had, by their ranks among both. Returns the places filled, and by whom."""
    places, entrants = trees.rows.order, newcomers.rows.order  # both by run, so that they pair up
    places = places[(own_ranks >= trees.rows.size)[places]]
    entrants = entrants[(new_ranks < newcomers.rows.each(trees.rows.sizes))[entrants]]
    trees.put(places, newcomers, entrants)
    return places, entrants


def keep_fittest(ops: Operators, trees: Trees, newcomers: Trees, drift: bool = False) -> tuple[Array, Array]:
    """The cheapest of both stay, with clones only if there are too few others. With `drift`, newcomers win ties."""
    first, second = (newcomers, trees) if drift else (trees, newcomers)
    ranks, _ = fitness_ranks(np.concatenate([ops.costs(first), ops.costs(second)]), first, second)
    halves = ranks[: len(first)], ranks[len(first) :]
    own_ranks, new_ranks = halves[::-1] if drift else halves
    return admit(trees, newcomers, own_ranks, new_ranks)


def ranks_by_cost(ops: Operators, newcomers: Trees, trees: Trees) -> Array:
    """Of the newcomers and then the trees. Newcomers win ties, which lets a population drift."""
    return (newcomers.rows + trees.rows).ranks(np.append(ops.costs(newcomers), ops.costs(trees)))


def keep_cheapest(ops: Operators, trees: Trees, newcomers: Trees) -> None:
    ranks = ranks_by_cost(ops, newcomers, trees)
    admit(trees, newcomers, ranks[len(newcomers) :], ranks[: len(newcomers)])


def keep_varied(ops: Operators, trees: Trees, newcomers: Trees, diversity: ByRun, by_cost_alone: Array) -> None:
    """Survivors by cost and variety, except in the runs that are marked."""
    ranks = ranks_by_cost(ops, newcomers, trees)
    if (varied := (newcomers.rows + trees.rows).each(~by_cost_alone & ops.runs.live)).any():
        rivals = newcomers + trees if varied.all() else (newcomers + trees)[varied]
        ranks[varied] = varied_ranks(rivals, ops.costs(rivals), diversity)
    admit(trees, newcomers, ranks[len(newcomers) :], ranks[: len(newcomers)])


def left_unchanged(ops: Operators, trees: Trees, newcomers: Trees) -> Array:
    """Keeps the fittest, and tells the runs in which no newcomer was among them."""
    places, _ = keep_fittest(ops, trees, newcomers)
    return ops.runs.live & (trees.rows[places].sizes == 0)
