"""The search for steiner, and its bound."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.common.caching import cached
from gpu_trees.engine.prepared import once
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import Scale, capped
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.problems.shared import candidates
from gpu_trees.problems.shared.ascent import steiner_bounds
from gpu_trees.problems.shared.lightest import MOST_LISTED, LightestPrepared
from gpu_trees.problems.shared.networks import Thermostat, among_the_wanted, links_on, needs_on
from gpu_trees.problems.shared.reduction import without_dead_ends, without_detours
from tree_kernels.adjacency import Net
from tree_kernels.arrays import SPARE
from tree_kernels.links import Links
from tree_kernels.networks.ascent import ascend
from tree_kernels.networks.steiner import anneal_paths, grow_by_paths

STEPS = 60  # for each wanted vertex and unit of effort
WARMTHS, OCTAVES = (0.1, 0.3, 0.8), 3


class PathPrepared(LightestPrepared):
    @cached
    def prizes(self) -> Array:
        prizes = self.problem.reach_in(self.graph).prizes
        return np.zeros(self.n, np.int64) if prizes is None else capped(prizes, self.cap)

    @cached
    def wanted(self) -> Array:
        return self.graph.needed | (self.prizes > 0)

    @cached
    def steps(self) -> int:
        return STEPS * max(int(self.wanted.sum()), math.isqrt(self.n))

    @property
    def integral(self) -> bool:
        return self.graph.integral and self.prizes.dtype.kind == "i"

    @once
    def heaviest_weight(self) -> Number:
        return max(self.graph.weights.heaviest(), self.prizes.max().item()) if self.cap is None else self.cap

    def choose_edges(self) -> Edges:
        edges = super().choose_edges()
        if not self.graph.complete or self.n <= MOST_LISTED or not self.wanted.any():
            return edges
        return candidates.union(self.graph, edges[:2], *among_the_wanted(self.graph, np.flatnonzero(self.wanted)))

    @once
    def scaled_prizes(self) -> Array:
        return Scale(self.scale.bits, self.prizes.dtype.kind == "i").apply(self.prizes)

    @once
    def net(self) -> Net:
        """No prizes pay for a phantom."""
        return self.network.net(self.edges, self.graph.is_phantom(*self.edges[:2]) * (self.scaled_prizes.sum() + 1))

    @once
    def evaluation(self) -> tuple[Any, ...]:
        return self.net, needs_on(self.device, self.graph, self.scaled_prizes)

    @once
    def reduced(self) -> Edges:
        """The edges that a best network may have, with their weights in the kernels' units."""
        edges = self.graph.buildable(self.edges)
        edges = without_dead_ends(edges._replace(weights=self.network.scaled(edges.weights)), self.wanted)
        return without_dead_ends(without_detours(self.graph, edges), self.wanted)

    @once
    def links(self) -> Links:
        return links_on(self.device, self.reduced)


class PathSearch(Search):
    prepared: PathPrepared
    prepared_type = PathPrepared
    batches = True
    kernels = (*Search.kernels, grow_by_paths, anneal_paths, ascend)
    budget = 4_000_000
    first_population = 2

    @classmethod
    def kept_bytes(cls, n: int) -> int:
        return 310 * (n + SPARE)

    def first_bound(self) -> None:
        self.runs.prove(0 if self.prepared.integral else 0.0)

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        needs = self.prepared.evaluation[1]
        self.launch(grow_by_paths, len(trees), self.net, trees.batch, genes, self.prepared.links, needs)

    def refine(self, trees: Trees, effort: ByRun) -> None:
        prepared = self.prepared
        self._thermostat.cool(trees, prepared.steps * effort, self.net, prepared.links, prepared.evaluation[1])

    def bounds(self) -> Iterator[None]:
        prepared = self.prepared
        if prepared.lists_all:
            for bound in steiner_bounds(prepared, prepared.reduced, prepared.scaled_prizes):
                self.runs.prove(Scale(prepared.scale.bits, prepared.integral).lower_bound(bound))
                yield

    @cached
    def _thermostat(self) -> Thermostat:
        return Thermostat(self, anneal_paths, WARMTHS, OCTAVES)
