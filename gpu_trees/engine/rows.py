"""Which run each row of a batch belongs to, and whole-array steps within those runs."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpu_trees.caching import cached
from gpu_trees.graphs.distances import Array

ByRun = Any  # one value for all runs, or an array with a value for each

MANY = 256  # rows, from which two quick sorts beat a stable one


def stable_order(key: Array) -> Array:
    """NumPy's stable sort is quick only on short keys, so the rank and the position of long ones are sorted as one."""
    if len(key) < MANY or key.itemsize <= 2:
        return np.argsort(key, kind="stable")
    order = np.argsort(key)
    if (is_new := key[order[1:]] != key[order[:-1]]).all():
        return order
    return np.sort(np.append(0, np.cumsum(is_new)) << 32 | order) & 0xFFFFFFFF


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
        return Rows(self.run[chosen], self.runs)

    def __add__(self, other: Rows) -> Rows:
        return Rows(np.concatenate([self.run, other.run]), self.runs)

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

    def each(self, value: ByRun) -> Array:
        """The value of each row's run."""
        return value[self.run] if np.ndim(value) else np.full(len(self), value)

    def member(self, run: Array, place: Array) -> Array:
        return self.order[self.starts[run] + place]

    def sorted_by(self, *keys: Array) -> Array:
        """By run, then by the first key, and so on. Ties go by position."""
        order = np.arange(len(self))
        for key in (*keys[::-1], self.run.astype(np.min_scalar_type(self.runs))):
            order = order[stable_order(key[order])]
        return order

    def ranks_in(self, order: Array) -> Array:
        ranks = np.empty(len(self), np.int64)
        ranks[order] = np.arange(len(self)) - self.starts[self.run[order]]
        return ranks

    def ranks(self, *keys: Array) -> Array:
        """Each row's rank within its run, from 0."""
        return self.ranks_in(self.sorted_by(*keys))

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
