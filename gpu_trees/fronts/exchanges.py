"""Steps for objectives that price an exchange of edges at once: sums of weights, the routing cost, and degrees."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.network import adjacency
from gpu_trees.engine.problem import Pricing
from gpu_trees.engine.stages import Heats
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among, distinct_pairs
from tree_kernels.adjacency import LISTED
from tree_kernels.arrays import INFINITE
from tree_kernels.fronts.blends import WHOLE, anneal_blends
from tree_kernels.fronts.neighbours import MOVE_BITS, Finds, Sifted, make_neighbours, rule_out_chords, sift_neighbours
from tree_kernels.fronts.prices import Prices
from tree_kernels.fronts.sieve import Sieve

from .gauge import Gauge
from .objectives import Posed
from .operators import FrontOperators
from .sieve import sieve_of

KERNELS = (sift_neighbours, make_neighbours, rule_out_chords, anneal_blends)
SLOTS = 32  # for the finds of a row
CHORDS_A_PART = 16  # at least
WARMEST, WARMTH_OCTAVES = 2, 8  # the first heat, against a vertex's share of the blend
COOLED = 0.02  # of the heat, after the hot sweeps
FINE_OCTAVES = 8  # a fine is up to so many above a vertex's share of the blend


def prices_exchanges(objectives: Sequence[Posed | Gauge]) -> bool:
    return all(each.problem.pricing for each in objectives) and objectives[0].graph.num_nodes ** 2 < 1 << MOVE_BITS - 8


class Exchanges:
    def __init__(self, ops: FrontOperators) -> None:
        self._search, self._device, self._archive = ops.search, ops.device, ops.search.judge.archive
        self._gauges = gauges = ops.search.prepared.gauges
        last = next(
            (at for at, gauge in enumerate(gauges) if gauge.problem.pricing is Pricing.ROUTING), len(gauges) - 1
        )
        self._axes = [3 if at == last else at - (at > last) for at in range(len(gauges))]  # of a Point
        self._limit = next((gauge.prepared.limit for gauge in gauges if gauge.prepared.limit is not None), None)
        self.only_sums = self._limit is None and all(gauge.problem.pricing is Pricing.SUM for gauge in gauges)
        self._finds: Finds | None = None
        self._sieve: tuple[Array, Sieve] | None = None  # with the archive's points that it was made of
        self._list(ops.prepared.edges, len(ops.prepared.edges.tails))

    @property
    def chords(self) -> int:
        return self._prices.chords

    def _list(self, edges: Edges, chords: int) -> None:
        """The first so many are tried."""
        device, count, self._edges = self._device, len(edges.tails), edges
        weight, length, rise = np.zeros((count, 4), np.int64), np.zeros(count, np.int64), np.zeros((1, 4), np.int64)
        for axis, gauge in zip(self._axes, self._gauges, strict=True):
            problem: Any = gauge.problem
            if problem.pricing is Pricing.DEGREES:
                rise = np.pad(rise, ((0, max(len(problem.counts) - len(rise), 0)), (0, 0)))
                rise[: len(problem.counts) - 1, axis] = np.diff(problem.counts) * (-1 if problem.maximise else 1)
            else:
                (weight[:, axis] if problem.pricing is Pricing.SUM else length)[:] = gauge.weights(edges)
        tidy = np.lexsort((edges.heads, edges.tails))
        first, neighbour, edge = adjacency(edges.subset(tidy)._replace(weights=tidy), device.n)
        arcs = {"first": device.ints(first), "neighbour": device.ints(neighbour), "weight": device.longs(length[edge])}
        self._net = self._search.net._replace(rule=LISTED, **arcs)
        routed = any(gauge.problem.pricing is Pricing.ROUTING for gauge in self._gauges)
        by_edge = map(device.longs, (edges.tails, edges.heads, length, weight.ravel()))
        limit = device.ints([0] if self._limit is None else self._limit)
        self._prices = Prices._make(
            (device.ints(edge), *by_edge, chords, int(routed), device.longs(rise.ravel()), limit)
        )

    def cover(self, trees: Trees) -> None:
        """An objective's own search may use edges of a large complete graph that are not listed yet."""
        if self._search.prepared.lists_all:
            return
        parents, edges = trees.parents(), self._edges
        u, v = distinct_pairs(np.nonzero(parents >= 0)[1], parents[parents >= 0].astype(np.int64))
        if (new := ~among(u, v, edges[:2])).any():
            more = self._search.graph.select(u[new], v[new])
            self._list(Edges(*map(np.append, more, edges)), self.chords + len(more.tails))

    def rule_out(self, trees: Trees) -> None:
        """Stops trying the edges that these trees show to be in no unbeaten tree."""
        useless, count = self._device.ints(np.zeros(self.chords)), len(self._edges.tails)
        self._search.launch(rule_out_chords, len(trees), trees.batch.parent, self._net, self._prices, useless)
        idle = np.append(self._device.download(useless) < 0, np.ones(count - self.chords, bool))
        self._list(self._edges.subset(np.argsort(idle, kind="stable")), int(np.count_nonzero(~idle)))

    def anneal(self, trees: Trees, blends: Array, sizes: Array, sweeps: int) -> Trees:
        """`blends` weigh the objectives for each row, and `sizes` are about their values. Without sweeps, no heat."""
        search, share = self._search, WHOLE / self._device.n
        factors = np.zeros((len(trees), 5))
        factors[:, self._axes] = blends * WHOLE / (blends * np.maximum(np.abs(sizes), 1)).sum(axis=1, keepdims=True)
        factors[:, 4] = share * 2 ** (FINE_OCTAVES * search.runs.streams.uniform(trees.rows) - 2)
        arguments, factor = (self._net, self._prices, self._device.reals(factors)), COOLED ** (1 / max(sweeps, 1))
        heat = Heats([WARMEST * share if sweeps else 0], WARMTH_OCTAVES)
        search.anneal(anneal_blends, trees, heat, sweeps, factor, *arguments, after=lambda _: search.runs.check())
        return search.judge.evaluate(trees)

    def explore_open(self, chosen: Array) -> None:
        """Tries every exchange on these trees of the archive."""
        archive = self._archive
        self._explore(archive.parents, archive.rows[chosen], archive.points[chosen], chosen)

    def explore(self, trees: Trees) -> None:
        """The same for any trees."""
        points, excess = self._search.judge.show(trees)
        if len(rows := np.flatnonzero(excess == 0)):
            self._explore(trees.batch.parent, rows, points[rows], None)

    def _explore(self, parents: DeviceArray, rows: Array, points: Array, members: Array | None) -> None:
        """Where a wide device would stand idle, several rows share a tree's chords."""
        device, archive, search = self._device, self._archive, self._search
        parts = max(min(device.width // len(rows), self.chords // CHORDS_A_PART), 1)
        rows, points, count = np.repeat(rows, parts), np.repeat(points, parts, axis=0), len(rows) * parts
        finds, starts = self._room_for(count), device.longs(self._as_points(points).ravel())
        sifted = Sifted(parents, device.ints(rows), starts, parts)
        search.launch(sift_neighbours, count, sifted, self._net, self._prices, self._present_sieve(), finds)
        moves, found, passed, priced = (device.download(array[:count]) for array in finds)
        origin, slot = np.nonzero(moves < INFINITE)
        if members is not None:  # one whose finds did not all fit is tried again
            archive.open[members] = (passed > np.bincount(origin, minlength=count)).reshape(-1, parts).any(axis=1)

        def write(new: Array, target: DeviceArray, places: Array) -> None:
            made = device.ints(rows[origin[new]]), device.longs(moves[origin[new], slot[new]])
            device.launch(make_neighbours, len(new), parents, *made, self._prices, target, device.ints(places))

        archive.add(found.reshape(count, SLOTS, 4)[origin, slot][:, self._axes], write)
        search.runs.count(np.array([priced.sum()]))
        search.runs.check()

    def _present_sieve(self) -> Sieve:
        """It stays on the device until the archive changes."""
        points = self._archive.points
        if self._sieve is None or not np.array_equal(self._sieve[0], points):
            self._sieve = points, sieve_of(self._device, self._as_points(points), len(self._axes))
        return self._sieve[1]

    def _as_points(self, points: Array) -> Array:
        padded = np.zeros((len(points), 4), np.int64)
        padded[:, self._axes] = points
        return padded

    def _room_for(self, rows: int) -> Finds:
        if self._finds is None or len(self._finds.passed) < rows:
            shapes = (rows, SLOTS), (rows, 4 * SLOTS), (rows,), (rows,)
            self._finds = Finds(*(self._device.backend.empty(shape, "int64") for shape in shapes))
        return self._finds
