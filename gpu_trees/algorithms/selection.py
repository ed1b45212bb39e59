"""Choosing rows by their costs, hashes and distances, within each run. Ties go by position, so that seeds reproduce."""

from __future__ import annotations

import numpy as np

from gpu_trees.engine.rows import ByRun, Rows
from gpu_trees.engine.streams import fractions, further
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators

NEIGHBOURS = 8  # the next better trees, which a tree is compared with


def ranking(costs: Array) -> Array:
    return np.argsort(costs, kind="stable")


def living(ops: Operators, trees: Trees) -> Array:
    """The rows of runs that have not ended."""
    return np.flatnonzero(trees.rows.each(ops.runs.live))


def tournament(ops: Operators, trees: Trees, count: ByRun | Rows, size: ByRun = 2) -> Array:
    """For each run, `count` times the cheapest of `size` random rows."""
    seats, costs = ops.runs.rows(count), ops.costs(trees)
    turns = np.arange(np.max(size))[:, None]
    luck = fractions(further(ops.runs.streams.keys(seats), turns if np.ptp(size) == 0 else turns % seats.each(size)))
    winners, *rivals = trees.rows.member(seats.run, (luck * trees.rows.sizes[seats.run]).astype(np.int64))
    for rival in rivals:
        winners = np.where(costs[rival] < costs[winners], rival, winners)
    return winners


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


def clones(hashes: Array, rows: Rows | None = None) -> Array:
    """Whether each row repeats an earlier one of its run."""
    rows = Rows(np.zeros(len(hashes), int), 1) if rows is None else rows
    order, repeated = rows.sorted_by(hashes), np.zeros(len(hashes), bool)
    repeated[order[1:]] = (np.diff(hashes[order]) == 0) & (np.diff(rows.run[order]) == 0)
    return repeated


def best_of_each(groups: Array, costs: Array) -> Array:
    """The position of the least cost in each group."""
    order = ranking(costs)
    return order[np.unique(groups[order], return_index=True)[1]]


def by_fitness(rows: Rows, costs: Array, hashes: Array) -> Array:
    """The rows by run, the cheapest first and clones last."""
    return rows.sorted_by(clones(hashes, rows), costs)


def varied_ranks(trees: Trees, costs: Array, diversity: ByRun) -> Array:
    """By cost, and by distance from the nearest better tree of like cost. The best always ranks first."""
    rows = trees.rows
    order = by_fitness(rows, costs, trees.hashes())
    ranks = rows.ranks_in(order)
    better = order[rows.starts[rows.run, None] + np.maximum(ranks[:, None] - np.arange(1, NEIGHBOURS + 1), 0)]
    apart = np.where(ranks == 0, trees.device.n, trees.distances(np.arange(len(rows))[:, None], better).min(axis=1))
    score = ranks + rows.each(diversity) * rows.ranks(-apart, ranks) + 4 * rows.size * (apart == 0)
    return rows.ranks(score, ranks)


def fit_then_distant(trees: Trees, costs: Array, elite: ByRun, count: ByRun) -> Array:
    """For each run its `elite` best rows, and then those whose nearest one among them is farthest."""
    rows, hashes = trees.rows, trees.hashes()
    order = by_fitness(rows, costs, hashes)
    ranks, pairs = rows.ranks_in(order), Rows.of(np.minimum(rows.each(elite), rows.size))
    apart = pairs.least(trees.distances(pairs.run, order[rows.starts[rows.run[pairs.run]] + pairs.place]))
    apart[clones(hashes, rows)] = 0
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
    rows, costs = first.rows + second.rows, np.append(ops.costs(first), ops.costs(second))
    ranks = np.split(rows.ranks_in(by_fitness(rows, costs, np.append(first.hashes(), second.hashes()))), [len(first)])
    own_ranks, new_ranks = ranks[::-1] if drift else ranks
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
