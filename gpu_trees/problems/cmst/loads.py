"""Loads and the capacity as whole numbers, which the host and the kernels add up alike."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_trees.engine.run import Number
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.masks import first_true

MOST_BITS, SUM_BITS = 44, 60
ROUNDING = 1e-12  # of the capacity, by which a sum of fractions may pass it: 0.1 + 0.2 fits in 0.3


class Loading(NamedTuple):
    given: Array  # in the user's units, with 0 at the roots and wherever there is no terminal
    units: Array
    capacity: int
    smaller: tuple[int, ...] = ()  # the capacities of the other kinds of link, in rising order

    @classmethod
    def of(cls, graph: Instance, loads: Array, capacity: Number, smaller: Sequence[Number] = ()) -> Loading:
        if loads.ndim != 1:
            raise InputError("Each node takes one load.")
        given = np.where(np.isin(np.arange(len(loads)), graph.roots), 0, loads)
        given = given if graph.reach is None else np.where(graph.reach.terminals, given, 0)
        if (v := first_true(~(np.isfinite(given) & (given >= 0)))) is not None:
            raise InputError(f"The load of node {graph.labels[v]} is {given[v]}, and not a number from 0 up.")
        capacity = min(capacity, 2 * float(given.sum(dtype=float)) + 1)
        bits = min(MOST_BITS, SUM_BITS - len(given).bit_length())
        bounded = np.minimum(given, 2 * capacity)  # a load over the capacity need only stay over it
        steps = [min(each, capacity) for each in (*smaller, capacity)]
        if (given == np.floor(given)).all() and capacity < 1 << bits:
            units, limits = np.ceil(bounded), [math.floor(each) for each in steps]
        else:
            units = bounded / capacity * 2**bits
            limits = [math.floor(each / capacity * 2**bits * (1 + ROUNDING)) for each in steps]
        return cls(given, units.astype(np.int64), limits[-1], tuple(limits[:-1]))

    def kinds_for(self, units: Array) -> Array:
        """The first that carries each, or else the last."""
        return np.searchsorted(np.array(self.smaller, np.int64), units)

    @property
    def fewest_branches(self) -> int:
        return max(-(-int(self.units.sum()) // max(self.capacity, 1)), 1)
