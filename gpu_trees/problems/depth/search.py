"""The search for bdmst and hop-mst, and the cases that are plainly impossible."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.choice import Speed
from gpu_trees.engine.prepared import once
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.masks import first_true
from gpu_trees.problems.shared.lightest import LightestPrepared, LightestSearch
from tree_kernels.arrays import SPARE
from tree_kernels.depth.construction import grow_from_centre
from tree_kernels.depth.levels import anneal_levels
from tree_kernels.networks.ascent import ascend

from .bounds import layered_bounds
from .entries import tree_with_required
from .hops import hop_counter, layers_round_a_centre

TINY, TINY_POPULATION = 16, 8


class LevelPrepared(LightestPrepared):
    @once
    def layers(self) -> Array | str:
        """Each vertex's least level on a sparse graph, and 0 on a complete one; or why no tree can exist."""
        graph, (centre, top) = self.graph, self.problem.outline(self.n)
        if centre and top < centre:
            return f"A diameter of 1 allows only two nodes, and there are {self.n:,}."
        anywhere = np.zeros(self.n, np.int64)
        if centre:
            diameter = 2 * top + 1 - centre
            return anywhere if graph.complete else layers_round_a_centre(graph, diameter, self.clock.check_clock)
        if graph.complete:  # but for forbidden edges
            hops = np.where(graph.has_edges(np.arange(self.n)[:, None], np.array([graph.roots])).any(axis=1), 1, 2)
            hops[list(graph.roots)] = 0
        else:
            hops = hop_counter(graph.edges(), self.n)(graph.roots)
        if (v := first_true(hops > top)) is not None:
            return f"Node {graph.labels[v]} is {hops[v]} hops from the root at best, over the limit of {top}."
        return anywhere if graph.complete else hops

    @once
    def seed(self) -> DeviceArray | None:
        """One row. Greedy trees seldom keep the limit once the required edges are in."""
        if len(self.graph.required[0]) == len(self.graph.ties()[0]):
            return None
        centre, top = self.problem.outline(self.n)
        parent = tree_with_required(self.graph, self.edges, centre, top, self.clock.check_clock)
        return None if parent is None else self.device.ints([parent])

    @once
    def device_layers(self) -> DeviceArray:
        return self.device.ints(np.zeros(self.n) if isinstance(self.layers, str) else self.layers)


class LevelSearch(LightestSearch):
    prepared: LevelPrepared
    prepared_type = LevelPrepared
    batches = True
    kernels = (*LightestSearch.kernels, grow_from_centre, anneal_levels)
    host_kernels = (ascend,)
    annealer = anneal_levels
    steps, most_steps, heats, coldest = 3000, 4_000_000, (0.15, 0.4, 1.0), 0.04
    first_population = 2
    on_a_gpu = Speed(7, 140)
    wide_cut = 1

    @classmethod
    def kept_bytes(cls, n: int) -> int:
        return 70 * (n + SPARE)

    @classmethod
    def variant(cls, problem: Any, graph: Instance) -> Hashable | None:
        """Required edges have a first tree of their own."""
        usual = None if len(graph.required[0]) > len(graph.ties()[0]) else super().variant(problem, graph)
        return usual and (usual, graph.num_nodes <= TINY)

    def first_bound(self) -> None:
        if isinstance(self.prepared.layers, str):
            self.runs.refute(self.prepared.layers)
        self.runs.prove(0 if self.graph.integral else 0.0)

    def scale_of_age(self, age: int) -> tuple[int, int]:
        """Annealing seldom moves the centre of a tiny tree, where rows cost little. So more centres are tried."""
        size, effort = super().scale_of_age(age)
        return max(size, TINY_POPULATION * (self.device.n <= TINY)), effort

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        arguments = self.prepared.links, self.prepared.evaluation[2], self.prepared.device_layers
        self.launch(grow_from_centre, len(trees), self.net, trees.batch, genes, *arguments)
        if (seed := self.prepared.seed) is not None:
            places = np.flatnonzero(trees.rows.place % 2 == 0)
            trees.put(places, self.judge.holding(seed), np.zeros_like(places))

    def refine(self, trees: Trees, effort: ByRun) -> None:
        self.cool(trees, effort, self.prepared.evaluation[2])

    def bounds(self) -> Iterator[None]:
        yield from super().bounds()
        for bound in layered_bounds(self.prepared):
            self.runs.prove(bound)
            yield
