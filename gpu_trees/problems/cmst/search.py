"""The search for cmst, its bound, and the cases that are plainly impossible."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.prepared import once
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import rounded_down
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array, Points
from gpu_trees.graphs.edges import distinct_pairs
from gpu_trees.graphs.masks import first_true
from gpu_trees.problems.shared.lightest import LightestPrepared, LightestSearch
from tree_kernels.arrays import SPARE
from tree_kernels.cmst.annealing import anneal_branches
from tree_kernels.cmst.construction import grow_esau_williams, grow_sectors
from tree_kernels.cmst.rules import Rules

from .crossings import first_clash

SPREAD = 12  # 256ths of a gate's weight, which a gene adds to it
MANY, MOST_CROWDING = 1000, 1000  # vertices, from which a search has to be more careful; and by how much at most
LARGEST_BRANCH = 2000  # vertices. A step takes their square, so with more it would overrun a time limit.
HALVINGS = 14  # of the range in which the bound's best discount on gates lies


class BranchPrepared(LightestPrepared):
    @property
    def rules(self) -> Rules:
        return self.evaluation[2]

    @once
    def homes(self) -> Array:
        """Each vertex's nearest root, in a complete graph."""
        roots = np.array(self.graph.roots)
        return roots[self.graph.weights.between(np.arange(self.n)[:, None], roots[None, :]).argmin(axis=1)]

    @once
    def around(self) -> DeviceArray:
        """The vertices by their nearest root and their angle there, above those roots."""
        others, places = np.setdiff1d(np.arange(self.n), self.graph.roots), np.asarray(self.graph.coordinates)
        x, y = (places[others] - places[self.homes[others]]).T
        order = others[np.lexsort((np.arctan2(y, x), self.homes[others]))]
        return self.device.ints(np.array([order, self.homes[order]]))


class BranchSearch(LightestSearch):
    prepared: BranchPrepared
    prepared_type = BranchPrepared
    batches = True
    kernels = (*LightestSearch.kernels, grow_esau_williams, grow_sectors, anneal_branches)
    annealer = anneal_branches
    steps, most_steps, heats, coldest = 1000, 400_000, (0.25, 0.6, 1.4), 0.15
    first_population = 2

    @classmethod
    def kept_bytes(cls, n: int) -> int:
        return 220 * (n + SPARE)

    def first_bound(self) -> None:
        graph, problem, refute = self.graph, self.problem, self.runs.refute
        loading, labels = problem.loading(graph), graph.labels
        if (v := first_true(loading.units > loading.capacity)) is not None:
            refute(f"Node {labels[v]} has a load of {loading.given[v]:g}, over the capacity of {problem.capacity:g}.")
        gates = (graph.degrees() - graph.select(*graph.ties()).degrees(self.n))[list(graph.roots)]
        most = int(np.minimum(gates, problem.max_branches or self.n).sum())
        if most < loading.fewest_branches and self.n > len(graph.roots):
            refute(
                f"The total load of {loading.given.sum():g} needs {loading.fewest_branches} branches, but there can be "
                f"only {most} at {', '.join(str(labels[root]) for root in graph.roots[:8])}."
            )
        built = self.prepared.without_ties(graph.select(*graph.required))
        if problem.planar and (clash := first_clash(graph, built.tails, built.heads)):
            refute(f"{clash} That is among the required edges.")
        self.runs.prove(0 if graph.integral else 0.0)

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        if (
            self.problem.planar
            and self.graph.complete
            and not len(self.graph.forbidden[0])
            and len(self.prepared.around[0])
        ):
            self.launch(
                grow_sectors,
                len(trees),
                self.net,
                trees.batch,
                genes,
                self.prepared.links,
                self.prepared.rules,
                self.prepared.around,
            )
        else:
            self.merge(trees, genes, int(SPREAD / self._crowding))

    def merge(self, trees: Trees, genes: DeviceArray, spread: int) -> None:
        self.launch(
            grow_esau_williams,
            len(trees),
            self.net,
            trees.batch,
            genes,
            self.prepared.links,
            self.prepared.rules,
            spread,
        )

    def refine(self, trees: Trees, effort: ByRun) -> None:
        if min(self.prepared.rules.capacity // self.prepared.rules.typical, self.n) > LARGEST_BRANCH:
            self.judge.evaluate(trees)
        else:
            self.cool(trees, effort, self.prepared.rules, int(self.prepared.typical * self._crowding))

    def bounds(self) -> Iterator[None]:
        """The lightest tree with as many gates as the loads need, by a Lagrangian discount on every gate."""
        graph, needed = self.graph, self.problem.loading(self.graph).fewest_branches
        self.runs.prove(self._bound_by_distances())
        edges = yield from self.prepared.edges_of_lightest_tree()
        if not self.prepared.lists_all:
            edges = graph.select(*distinct_pairs(*map(np.append, edges[:2], (np.arange(self.n), self.prepared.homes))))
        is_gate = np.isin(edges.tails, graph.roots) != np.isin(edges.heads, graph.roots)
        discount: Number = 0
        low, high = discount, edges.weights[is_gate].max(initial=0).item()
        for _ in range(HALVINGS):
            tree = self.prepared.without_ties(
                edges.lightest_tree(self.n, graph.required, edges.weights - discount * is_gate)
            )
            gates = np.count_nonzero(np.isin(tree.tails, graph.roots) | np.isin(tree.heads, graph.roots))
            relaxed = rounded_down(tree.total() + discount * (needed - gates), graph.integral)
            self.runs.prove(relaxed if discount else self.prepared.exact_sum(tree))
            if gates == needed or (gates > needed and not discount):
                return
            low, high = (discount, high) if gates < needed else (low, discount)
            discount = (low + high) // 2 if graph.integral else (low + high) / 2
            yield

    def _bound_by_distances(self) -> float:
        """Each load travels at least its distance from the roots, and no link carries more than the capacity."""
        from scipy.sparse.csgraph import dijkstra

        graph, (_, units, capacity) = self.graph, self.problem.loading(self.graph)
        if self.prepared.lists_all:
            distances = dijkstra(self.edges.symmetric(self.n), indices=graph.roots, min_only=True)
        elif isinstance(graph.weights, Points) and graph.weights.metric == "euclidean":
            distances = graph.weights.between(np.arange(self.n), self.prepared.homes)
        else:
            distances = np.zeros(self.n)
        return rounded_down(distances @ (units / max(capacity, 1)), graph.integral)

    @property
    def _crowding(self) -> float:
        """With very many branches, there is no time to repair noise, and some would always overflow at a low price."""
        return min(max(self.n / MANY, 1) ** 3, MOST_CROWDING)
