"""Loads and the capacity as whole numbers, which the host and the kernels add up alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.engine.run import Number
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.masks import first_true

MOST_BITS, SUM_BITS = 44, 60
ROUNDING = 1e-12  # of the capacity, by which a sum of fractions may pass it: 0.1 + 0.2 fits in 0.3


class Loading(NamedTuple):
    given: Array  # in the user's units, with 0 at the roots and at every vertex that is not wanted
    units: Array
    capacity: int
    smaller: tuple[int, ...] = ()  # the capacities of the other kinds of link, in rising order
    existing: Array | None = None  # those of the links that are there already
    supply: Array | None = None  # by root

    @classmethod
    def of(
        cls,
        graph: Instance,
        loads: Array,
        capacity: Number,
        smaller: Sequence[Number] = (),
        existing: Array | None = None,
        supply: Array | None = None,
    ) -> Loading:
        if loads.ndim != 1:
            raise InputError("Each node takes one load.")
        given = np.where(np.isin(np.arange(len(loads)), graph.roots), 0, loads)
        if (reach := graph.reach) is not None:
            given = np.where(reach.terminals if reach.optional is None else reach.terminals | reach.optional, given, 0)
        if (v := first_true(~(np.isfinite(given) & (given >= 0)))) is not None:
            raise InputError(f"The load of node {graph.labels[v]} is {given[v]}, and not a number from 0 up.")
        ample = 2 * float(given.sum(dtype=float)) + 1
        largest = min(capacity if existing is None else max(capacity, existing.max(initial=0)), ample)
        bits = min(MOST_BITS, SUM_BITS - len(given).bit_length())
        bounded = np.minimum(given, 2 * largest)  # a load over every capacity need only stay over them
        is_whole = (given == np.floor(given)).all() and largest < 1 << bits

        def in_units(limits: Any) -> Any:
            limits = np.minimum(np.array(limits, float), min(ample, 2 * largest * len(given)))
            return np.floor(limits if is_whole else limits / largest * 2**bits * (1 + ROUNDING)).astype(np.int64)

        units = (np.ceil(bounded) if is_whole else bounded / largest * 2**bits).astype(np.int64)
        *lesser, most = in_units([*smaller, capacity]).tolist()
        others = (None if each is None else in_units(each) for each in (existing, supply))
        return cls(given, units, most, tuple(lesser), *others)

    @property
    def largest(self) -> int:
        """The most that any link can carry."""
        return self.capacity if self.existing is None else max(self.capacity, int(self.existing.max(initial=0)))

    def kinds_for(self, units: Array) -> Array:
        """The first that carries each, or else the last."""
        return np.searchsorted(np.array(self.smaller, np.int64), units)

    def fewest_branches(self, graph: Instance) -> int:
        return max(-(-int(self.units[graph.needed].sum()) // max(self.largest, 1)), 1)
