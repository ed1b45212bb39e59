"""Drives the kernels of the centroid's bound, for one graph or for a bundle.

Any vertex may be the centroid, so those with the lowest bounds so far are looked at more closely, twice at most.
What a graph does in a slice depends on no other graph.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_trees.backends.binding import Kernel
from gpu_trees.engine.rows import Rows
from gpu_trees.graphs.distances import Array
from tree_kernels.arrays import INFINITE
from tree_kernels.mrct.centroids import (
    SIZES,
    Errands,
    Tables,
    bound_centroids,
    choose_mates,
    measure_distances,
    split_at_centroids,
)

KERNELS = measure_distances, choose_mates, bound_centroids, split_at_centroids
WORK_A_SLICE = 1_000_000  # about the nanoseconds of a core
MOST_WORK = 30_000_000  # of a launch for one graph, and in arcs and cells of a split at one root
SCATTER = 2_654_435_761  # a prime, whose multiples take the vertices from all over the graph
FIRST_LOOKS = 4  # at once. Later there are more.


class Centroids:
    def __init__(self, search: Any) -> None:
        """The search has a `RoutingPrepared`."""
        self._search, self._device, self._n = search, search.device, np.atleast_1d(search.n)
        graphs = [each.graph for each in search.parts or [search]]
        self._vertices = vertices = Rows.of(self._n)
        self._degree = np.concatenate([graph.degrees() for graph in graphs])
        arcs, empty = vertices.total(self._degree).astype(np.int64), search.device.backend.empty
        searches_paths = ~np.asarray(search.prepared.goes_straight)
        is_cheap = self._degree * vertices.each(arcs + self._n**2 // 2) <= MOST_WORK
        self._can_split = is_cheap & vertices.each(searches_paths | search.prepared.lists_all)
        self._path_work = 35 * self._n + 4 * arcs * searches_paths
        rows = (empty((len(vertices), columns), "int64") for columns in (search.device.n, SIZES))
        self._tables = Tables(*rows, *(search.device.longs(np.zeros(len(vertices))) for _ in range(3)))
        self._looks, self._bounds = np.zeros((2, len(vertices)), np.int64)
        self._done = np.zeros((3, len(graphs)), np.int64)  # the vertices that have been through each first kernel
        self._spent, self._sums = np.zeros((2, len(graphs)), np.int64)
        self._busy = np.ones(len(graphs), bool)

    def bounds(self) -> Iterator[Array | None]:
        """After each slice, one for each graph in the units of its distances, or None if nothing was done.

        Launches grow, so that they fill a device, and a graph then rests for as many slices as it has used up.
        """
        earned, is_filled = 0, self._done[-1] == self._n
        while (busy := self._busy & self._search.runs.live).any():
            resting = max(int(self._spent[busy].min()) - earned, 0) // WORK_A_SLICE
            yield from [None] * resting
            earned += (resting + 1) * WORK_A_SLICE
            due = busy & self._search.runs.live & (self._spent < earned)
            limit = (self._spent + np.minimum(np.maximum(self._spent, WORK_A_SLICE), MOST_WORK)) * due
            if not is_filled.all():
                self._fill_tables(limit)
                is_filled = self._done[-1] == self._n
            self._look_closer((limit - self._spent) * is_filled)
            yield np.maximum(self._sums // 2, self._vertices.least(self._bounds) * is_filled)

    def _fill_tables(self, limit: Array) -> None:
        n, prepared, is_ready = self._n, self._search.prepared, np.True_
        stages: Any = (
            (measure_distances, self._path_work, (prepared.bounding_net, prepared.bounding)),
            (choose_mates, 6 * n + 300, (self._search.n,)),
            (bound_centroids, SIZES * n, (self._search.n,)),
        )
        for done, (kernel, work, arguments) in zip(self._done, stages, strict=True):
            if np.count_nonzero(
                count := np.minimum(np.maximum(-((self._spent - limit) // work), 0), n - done) * is_ready
            ):
                rows = Rows.of(count)
                vertices = (rows.each(done) + rows.place) * SCATTER % rows.each(n)
                self._launch(kernel, rows.each(self._vertices.starts) + vertices, *arguments)
                done += count
                self._spent += count * work
                if kernel is measure_distances:
                    self._sums[:] = -np.add.reduceat(self._device.download(self._tables.credit), self._vertices.starts)
                elif kernel is bound_centroids:
                    self._bounds = self._device.download(self._tables.bound)
            if not (is_ready := done == n).any():
                return

    def _look_closer(self, allowance: Array) -> None:
        vertices, bounds, prepared = self._vertices, self._bounds, self._search.prepared
        if not (is_due := allowance > 0).any():
            return
        ceiling = vertices.least(np.where(self._can_split & (self._looks < 2), INFINITE, bounds))
        roots = np.flatnonzero(bounds < vertices.each(np.where(is_due, ceiling, -INFINITE)))
        rows, closely = vertices[roots], self._looks[roots]
        self._busy &= ~is_due | (rows.sizes > 0)
        n, degree = rows.each(self._n), self._degree[roots]
        work = degree * (rows.each(self._path_work) + SIZES * (8 * n + 300) + n * n // 8 + closely * n * (6 * n + 300))
        most = rows.each(FIRST_LOOKS + vertices.total(self._looks))
        if (chosen := rows.ranks(bounds[roots]) < np.clip(rows.each(allowance) // work, 1, most)).any():
            arguments = prepared.bounding_net, prepared.bounding, self._device.ints(closely[chosen])
            room = 1 << int((n * degree)[chosen].max()).bit_length()  # of few sizes, as a back end keeps each
            self._launch(split_at_centroids, roots[chosen], *arguments, room=room)
            self._looks[roots[chosen]] += 1
            self._spent += rows.total(work * chosen).astype(np.int64)
            self._bounds = self._device.download(self._tables.bound)

    def _launch(self, kernel: Kernel, places: Array, *arguments: Any, room: int | None = None) -> None:
        rows, ints = self._vertices[places], self._device.ints
        first = rows.each(self._vertices.starts)
        self._device.launch(
            kernel, rows, Errands(ints(places - first), ints(first)), self._tables, *arguments, room=room
        )
