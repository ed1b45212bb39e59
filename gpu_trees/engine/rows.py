"""Which run each row of a batch belongs to, and whole-array steps within those runs."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.graphs.distances import Array

ByRun = Any  # one value for all runs, or an array with a value for each

LARGEST = (1 << 63) - 1
REMEMBERED = 4
MANY = 256  # rows, from which one sort of packed keys beats a stable sort of each


def lexical_order(*keys: Array) -> Array:
    """By the first key, then by the second, and so on. Ties go by position."""
    if len(keys[0]) >= MANY and all(key.dtype.kind != "f" for key in keys):
        order, prefixes, cut = _by_leading_bits(keys)
        ordered: Any = True
        for key in (key[order] for key in cut[::-1]):
            ordered = (key[:-1] < key[1:]) | ((key[:-1] == key[1:]) & ordered)
        if not cut or (ordered | (prefixes[:-1] != prefixes[1:])).all():
            return order
    return np.lexsort(keys[::-1])


def _by_leading_bits(keys: tuple[Array, ...]) -> tuple[Array, Array, tuple[Array, ...]]:
    """Sorts the bits of the keys that fit in a word with the position. Also gives those, and the keys that are cut."""
    count = len(keys[0])
    position_bits = count.bit_length()
    packed, room, fitted = np.zeros(count, np.uint64), 64 - position_bits, 0
    for key in keys:
        low = int(key.min())
        bits = (int(key.max()) - low).bit_length()
        taken = min(bits, room)
        packed <<= taken
        packed |= np.subtract(key, low, dtype=np.int64).view(np.uint64) >> bits - taken
        if taken < bits:
            break
        room, fitted = room - taken, fitted + 1
    packed <<= position_bits
    packed |= np.arange(count, dtype=np.uint64)
    packed.sort()
    return (packed & (1 << position_bits) - 1).view(np.int64), packed >> position_bits, keys[fitted:]


def best_of_each(groups: Array, costs: Array) -> Array:
    """The first position of the least cost in each group, in their order. Groups are numbers from 0."""
    least, first = np.full((2, groups.max(initial=-1) + 1), LARGEST)
    np.minimum.at(least, groups, costs)
    cheapest = (costs == least[groups]).nonzero()[0]
    np.minimum.at(first, groups[cheapest], cheapest)
    return first[first < LARGEST]


class Rows:
    """The rows of a run need not stand together. Nothing here lets a run's answer depend on the others."""

    def __init__(self, run: Array, runs: int) -> None:
        self.run, self.runs = run, runs
        self._derived: tuple[Rows, ...] = ()

    @classmethod
    def of(cls, counts: Array) -> Rows:
        """So many rows for each run in turn."""
        rows = cls(np.arange(len(counts)).repeat(counts), len(counts))
        vars(rows).update(sizes=np.array(counts, np.int64), order=np.arange(len(rows)))
        return rows

    def __len__(self) -> int:
        return len(self.run)

    def __getitem__(self, chosen: Any) -> Rows:
        return self._with(self.run[chosen])

    def __add__(self, other: Rows) -> Rows:
        return self._with(np.concatenate([self.run, other.run]))

    def _with(self, run: Array) -> Rows:
        """A steady loop lays out its rows as before, and then shares what has been worked out for them."""
        for known in (self, *self._derived):
            if run.shape == known.run.shape and (run == known.run).all():
                break
        else:
            known = Rows(run, self.runs)
        if known is not self:
            self._derived = (known, *(each for each in self._derived if each is not known))[:REMEMBERED]
        return known

    @cached
    def sizes(self) -> Array:
        return np.bincount(self.run, minlength=self.runs)

    @cached
    def starts(self) -> Array:
        """Where each run begins in an order that goes by run."""
        return self.sizes.cumsum() - self.sizes

    @cached
    def order(self) -> Array:
        return self.run.argsort(kind="stable")

    @cached
    def place(self) -> Array:
        """Each row's number within its run."""
        return self.ranks_in(self.order)

    @cached
    def size(self) -> Array:
        """Of each row's run."""
        return self.sizes[self.run]

    @cached
    def _counting(self) -> Array:
        """From 0 within each run, in an order that goes by run."""
        return np.arange(len(self)) - self.starts.repeat(self.sizes)

    def each(self, value: ByRun) -> Array:
        """The value of each row's run."""
        by_run = np.asarray(value)
        return by_run[self.run] if by_run.ndim else by_run.repeat(len(self.run))

    def member(self, run: Array, place: Array) -> Array:
        return self.order[self.starts[run] + place]

    def sorted_by(self, *keys: Array) -> Array:
        """By run, then by the first key, and so on. Ties go by position."""
        return lexical_order(self.run, *keys)

    def ranks_in(self, order: Array) -> Array:
        """For an order that goes by run."""
        ranks = np.empty(len(self), np.int64)
        ranks[order] = self._counting
        return ranks

    def order_of(self, ranks: Array) -> Array:
        """The reverse."""
        order = np.empty(len(self), np.int64)
        order[self.starts[self.run] + ranks] = np.arange(len(self))
        return order

    def ranks(self, *keys: Array) -> Array:
        """Each row's rank within its run, from 0."""
        return self.ranks_in(self.sorted_by(*keys))

    def least(self, values: Array) -> Array:
        """For each run. One without rows has the largest integer."""
        least = np.full(self.runs, LARGEST)
        np.minimum.at(least, self.run, values.astype(np.int64, copy=False))  # far quicker with one type
        return least

    def total(self, values: Array) -> Array:
        return np.bincount(self.run, values, self.runs)
