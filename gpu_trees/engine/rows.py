"""Which run each row of a batch belongs to, and whole-array steps within those runs."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.graphs.distances import Array

ByRun = Any  # one value for all runs, or an array with a value for each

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


class Rows:
    """The rows of a run need not stand together. Nothing here lets a run's answer depend on the others."""

    def __init__(self, run: Array, runs: int) -> None:
        self.run, self.runs = run, runs

    @classmethod
    def of(cls, counts: Array) -> Rows:
        """So many rows for each run in turn."""
        return cls(np.repeat(np.arange(len(counts)), counts), len(counts))

    def __len__(self) -> int:
        return len(self.run)

    def __getitem__(self, chosen: Any) -> Rows:
        """Children mostly lie as their parents do, and then share what has been worked out."""
        run = self.run[chosen]
        return self if np.array_equal(run, self.run) else Rows(run, self.runs)

    def __add__(self, other: Rows) -> Rows:
        return self._twice if other is self else Rows(np.concatenate([self.run, other.run]), self.runs)

    @cached
    def _twice(self) -> Rows:
        return Rows(np.tile(self.run, 2), self.runs)

    @cached
    def sizes(self) -> Array:
        return np.bincount(self.run, minlength=self.runs)

    @cached
    def starts(self) -> Array:
        """Where each run begins in an order that goes by run."""
        return np.cumsum(self.sizes) - self.sizes

    @cached
    def order(self) -> Array:
        return np.argsort(self.run, kind="stable")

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
        return np.arange(len(self)) - np.repeat(self.starts, self.sizes)

    def each(self, value: ByRun) -> Array:
        """The value of each row's run."""
        return value[self.run] if np.ndim(value) else np.full(len(self), value)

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

    def ranks(self, *keys: Array) -> Array:
        """Each row's rank within its run, from 0."""
        return self.ranks_in(self.sorted_by(*keys))

    def mean_ranks(self, key: Array) -> Array:
        """The same, but rows that tie share the mean of their ranks."""
        order, opens = self.sorted_by(key), self._counting == 0
        key = key[order]
        opens[1:] |= key[1:] != key[:-1]
        firsts = np.flatnonzero(opens)
        lengths, ranks = np.diff(firsts, append=len(self)), np.empty(len(self))
        ranks[order] = np.repeat(self._counting[firsts] + (lengths - 1) / 2, lengths)
        return ranks

    def least(self, values: Array) -> Array:
        """For each run. One without rows has the largest integer."""
        least = np.full(self.runs, np.iinfo(np.int64).max)
        np.minimum.at(least, self.run, values)
        return least

    def first_of_each(self, chosen: Array) -> Array:
        """The first row that a mask marks, of each run that has one."""
        rows = np.flatnonzero(chosen)
        return rows[np.unique(self.run[rows], return_index=True)[1]]

    def total(self, values: Array) -> Array:
        return np.bincount(self.run, values, self.runs)
