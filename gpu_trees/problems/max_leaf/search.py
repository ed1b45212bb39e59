"""The search for max-leaf."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.carving import Carving
from gpu_trees.backends.choice import Speed
from gpu_trees.common.caching import cached
from gpu_trees.engine.device import Buffer
from gpu_trees.engine.prepared import once
from gpu_trees.engine.rows import ByRun, Rows
from gpu_trees.engine.runs import Runs
from gpu_trees.engine.stages import Heats
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import degrees
from gpu_trees.problems.degrees import DegreePrepared, DegreeSearch
from tree_kernels.max_leaf.backbone import BARRED, FORCED, FREE
from tree_kernels.max_leaf.domination import Temper, shrink_backbone
from tree_kernels.max_leaf.priority_bfs import grow_leafy
from tree_kernels.max_leaf.separators import BOUND, FINISHED, SPARED, bound_inner, compare_neighbours

MOST_SQUARED = 3_000_000  # the sum of squared degrees up to which neighbourhoods are compared
ENTRIES_A_SLICE = 400_000
MOST_CALM = 1500  # inner vertices. Of more, a calm search never has all the graph dominated at once.
FULL_SIZE = 100  # vertices. A smaller graph has few local optima, and gets far fewer steps.
LONG_AGES = 6  # one age in so many has long searches
BROOD = 64
SPREAD = 300  # 1024ths by which a gene moves its vertex's count, in half of the constructions

# Random graphs want the calm searches, and geometric and nearly tree-like ones the restless.
TEMPERS = (
    Temper(weight=400, away=0, focus=1000, noise=400),
    Temper(weight=400, away=0, focus=3, noise=200),
    Temper(weight=50, away=1, focus=3, noise=0),
    Temper(weight=1, away=2, focus=1, noise=0),
)


class MaxLeafPrepared(DegreePrepared):
    @once
    def comparisons(self) -> tuple[DeviceArray, DeviceArray]:
        """For each arc, whether its ends lead on from each other; and for each vertex, whether it is outdone."""
        degree, empty = self.edges.degrees(self.n), self.device.backend.empty
        found = empty(len(self.net.neighbour), "int32"), empty(self.n, "int32")
        self.device.launch(compare_neighbours, 1, self.net, int(((degree + 1) ** 2).sum() <= MOST_SQUARED), *found)
        return found

    def bound_from(self, inner: int) -> int:
        return self.n - inner

    @once
    def roles(self) -> Array:
        """Cut vertices are always inner. A vertex never need be if a neighbour sees all that it sees."""
        roles, size = np.where(self.pieces > 1, FORCED, FREE), self.edges.degrees(self.n) + 1
        roles[(size == 2) | (self.device.download(self.comparisons[1]) > 0)] = BARRED
        built = self.graph.select(*self.graph.required)
        held = built.degrees(self.n)
        roles[(held > 0) & (roles == BARRED) & (size > 2)] = FREE
        roles[held > 1] = FORCED
        return roles

    @once
    def device_roles(self) -> DeviceArray:
        return self.device.ints(self.roles)

    @once
    def roots(self) -> DeviceArray:
        degree = self.edges.degrees(self.n)
        return self.device.ints(np.flatnonzero(degree >= (degree.max() if self.graph.complete else np.median(degree))))


class MaxLeafSearch(DegreeSearch):
    prepared: MaxLeafPrepared
    prepared_type = MaxLeafPrepared
    batches = True
    on_a_gpu = Speed(20, 38)
    kernels = (*DegreeSearch.kernels, grow_leafy, shrink_backbone, compare_neighbours, bound_inner)
    bounds_at_once = True

    def __init__(self, prepared: MaxLeafPrepared, runs: Runs) -> None:
        super().__init__(prepared, runs)
        self._spreads, self._roles = Buffer(self.device), Buffer(self.device)

    @classmethod
    def kept_bytes(cls, n: int) -> int:
        return Carving.of(shrink_backbone).size_in_bytes(n)

    @classmethod
    def bound_bytes(cls, n: int) -> int:
        return Carving.of(bound_inner).size_in_bytes(n)

    @classmethod
    def batches_on(cls, problem: Any, graph: Instance) -> bool:
        """The inner ends of required edges are chosen for a whole launch."""
        return cls.batches and not graph.has_required

    @classmethod
    def variant(cls, problem: Any, graph: Instance) -> Hashable | None:
        return None if graph.complete else super().variant(problem, graph)

    def first_bound(self) -> None:
        """Cut vertices are inner, and the inner vertices' degrees, less one each, sum to at least n - 2."""
        forced, degree = self.prepared.pieces > 1, self.graph.degrees()
        missing = self.n - 2 - (degree[forced] - 1).sum()
        reach = np.cumsum(np.sort(degree[~forced] - 1)[::-1])
        self.runs.prove(self.n - int(forced.sum() + (np.searchsorted(reach, missing) + 1 if missing > 0 else 0)))

    def bounds(self) -> Iterator[None]:
        return iter(()) if self.graph.complete else self.prove_rising(self._fewest_inner())

    def _fewest_inner(self) -> Iterator[Array]:
        device, prepared, graphs = self.device, self.prepared, Rows.of(np.ones(len(self.parts) or 1, np.int64))
        kept, state = device.backend.workspaces(bound_inner, len(graphs), device.n), np.zeros((len(graphs), SPARED + 1))
        arguments = device.longs(state), self.net, prepared.device_roles, prepared.comparisons[0], ENTRIES_A_SLICE
        while (self.runs.live & (state[:, FINISHED] == 0)).any():
            device.launch(bound_inner, graphs, *arguments, kept=kept)
            state = device.download(arguments[0])
            yield state[:, BOUND]

    def scale_of_age(self, age: int) -> tuple[int, int]:
        """A long search soon leaves its start behind. Many short ones near good trees find rare sets sooner."""
        return (BROOD // 4, 1) if self.brood_of_age(age) else super().scale_of_age(age)

    def brood_of_age(self, age: int) -> int:
        return BROOD if age > 1 and age % LONG_AGES else 0

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        """Priority-BFS. Left unperturbed, it finds the regular patterns that lattices need."""
        spread = self._spreads.holding(SPREAD * (self.runs.streams.shared_uniform(trees.rows) < 0.5))
        self.launch(grow_leafy, len(trees), self.net, trees.batch, genes, self.prepared.roots, spread)

    def refine(self, trees: Trees, effort: ByRun) -> None:
        if not self.prepared.lists_all:  # the search would not see the other edges of a tree, and a star is best anyway
            self.grow(trees, self.draw_genes(trees.rows))
        inner, numbers = self.n + np.minimum(self.runs.best_values, 0), np.arange(len(TEMPERS))[:, None]
        heats = Heats(np.where((inner > MOST_CALM) & (numbers < numbers[-1]), -1, numbers))
        steps = effort * (100 + 60 * inner) * np.minimum(self.n, FULL_SIZE) ** 3 // FULL_SIZE**3 + 1
        arguments = self.net, self._roles_now(), np.maximum(self.n - self.own.first_proof, 1), self._tempers
        kept, after = self.device.workspaces(shrink_backbone, len(trees)), self._restore if self._pinned else None
        self.anneal(shrink_backbone, trees, heats, steps, 1, *arguments, kept=kept, after=after)

    @property
    def _pinned(self) -> bool:
        return self.graph.has_required

    def _restore(self, trees: Trees) -> None:
        self.judge.admit(trees)

    def _roles_now(self) -> DeviceArray:
        """A required edge needs an inner end. If neither is forced, chance picks one: mostly the best tree's."""
        if not self._pinned:
            return self.prepared.device_roles
        (u, v), roles = self.graph.required, self.prepared.roles.copy()
        open_ = (roles[u] != FORCED) & (roles[v] != FORCED)
        degree = degrees(self.runs.only.parent) > 1 if self.runs.only.parent is not None else np.zeros(self.n)
        takes_u = degree[u] * 1.0 - degree[v] + self.runs.streams.generator.normal(0, 0.5 + 1 / len(u), len(u)) > 0
        roles[np.where(takes_u, u, v)[open_]] = FORCED
        return self._roles.holding(roles)

    @cached
    def _tempers(self) -> DeviceArray:
        return self.device.longs(TEMPERS)
