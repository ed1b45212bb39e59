"""Set partitioning over a pool of branches. Where few uneven loads fill a branch, annealing packs them badly."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_trees.graphs.distances import Array

from .pool import SMALL, Cover, Pool, least_of

FREED = (30, 30, 50, 80)  # vertices that are partitioned anew, in turn
IDLE_TURNS = 0.3  # for each vertex, after which a partition is left
TIES = 3  # best branches for each vertex, which say what else to free


def partitions(pool: Pool, rng: np.random.Generator) -> Iterator[Array | None]:
    """After each dive, the branches of the partition if it is better than before. When stuck, it begins anew."""
    while True:
        yield from _descent(pool, rng)


def _descent(pool: Pool, rng: np.random.Generator) -> Iterator[Array | None]:
    reduced, idle = pool.reduced_costs, 0
    chosen = _dive(pool, reduced, pool.free, np.inf, rng)
    yield chosen
    while chosen is not None and idle < IDLE_TURNS * pool.n:
        left, free = _loosened(pool, reduced, chosen, FREED[idle % len(FREED)], rng)
        before = pool.costs[chosen[left]].sum()
        new = _dive(pool, reduced, free, before + SMALL, rng)
        chosen = chosen if new is None else np.append(chosen[~left], new)
        idle = 0 if new is not None and pool.costs[new].sum() < before - SMALL else idle + 1
        yield None if idle else chosen


def _loosened(pool: Pool, reduced: Array, chosen: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Masks of some poor branches with those that good ones tie to them, and of their vertices."""
    owner, good = np.zeros(pool.n + 1, np.int64), pool.members[pool.singles : pool.singles + TIES * pool.n]
    owner[pool.members[chosen]] = np.arange(len(chosen))[:, None]
    left, sizes = np.zeros(len(chosen), bool), (good < pool.n).sum(axis=1)
    left[[_roulette(np.maximum(reduced[chosen], 0) + 0.05, rng) for _ in range(2)]] = True
    while (free := left[owner[:-1]] & pool.free).sum() < count:
        inside = np.append(free, False)[good].sum(axis=1)
        if not (pull := (inside / sizes) ** 3 * (inside < sizes)).any():
            break
        tie = good[_roulette(pull, rng)]
        left[owner[tie[tie < pool.n]]] = True
    return left, free


def _roulette(odds: Array, rng: np.random.Generator) -> int:
    totals = np.cumsum(odds)
    return int(np.searchsorted(totals, rng.random() * totals[-1], "right"))


def _dive(pool: Pool, reduced: Array, free: Array, most: float, rng: np.random.Generator) -> Array | None:
    """Solves the program and fixes a branch with a large share, until all are covered or it costs too much."""
    hopeful = (reduced < most - pool.prices[:-1] @ free) | (np.arange(len(reduced)) < pool.singles)
    names = np.flatnonzero(hopeful & np.append(free, True)[pool.members].all(axis=1))
    members, costs, cover, taken = pool.members[names], pool.costs[names], Cover(free), np.append(~free, False)
    new, fixed = np.arange(min(5 * free.sum(), len(names))), []
    while not taken[:-1].all():
        cover.add(new, members[new], costs[new])
        gains = costs - cover.prices()[members].sum(axis=1)
        clashing: Any = taken[members].any(axis=1)
        if len(new := least_of(np.where(clashing, 0, gains), cover.columns, pool.n, -SMALL)):
            continue
        shares = cover.shares() * ~clashing[cover.columns]
        if cover.value > most or not shares.max() > SMALL:
            return None
        for column in sorted({(shares * rng.uniform(2, 3, len(shares))).argmax(), *np.flatnonzero(shares > 0.99)}):
            cover.fix(int(column))
            fixed.append(names[cover.columns[column]])
            taken[pool.members[fixed[-1]]], taken[-1] = True, False
    return np.array(fixed) if pool.costs[fixed].sum() <= most else None
