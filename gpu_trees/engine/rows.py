"""Which run each row of a batch belongs to, and whole-array steps within those runs."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.graphs.distances import Array

ByRun = Any  # one value for all runs, or an array with a value for each

LARGEST = (1 << 63) - 1
REMEMBERED = 4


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
        vars(rows).update(place=rows._counting)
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
    def most(self) -> int:
        """In one run."""
        return int(self.sizes.max())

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

    def ranks_in(self, order: Array) -> Array:
        """For an order that goes by run."""
        ranks = np.empty(len(self), np.int64)
        ranks[order] = self._counting
        return ranks

    def ranks(self, keys: Array) -> Array:
        """Each row's rank within its run, from 0. Ties go by position."""
        return self.ranks_in(np.lexsort((keys, self.run)))

    def least(self, values: Array) -> Array:
        """For each run. One without rows has the largest integer."""
        least = np.full(self.runs, LARGEST)
        np.minimum.at(least, self.run, values.astype(np.int64, copy=False))  # far quicker with one type
        return least

    def total(self, values: Array) -> Array:
        return np.bincount(self.run, values, self.runs)
