"""The search for cmst and cables, and the cases that are plainly impossible."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.backends.choice import Speed
from gpu_trees.common.caching import cached
from gpu_trees.engine.rows import ByRun, Rows
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.crossings import first_clash
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.masks import first_true
from gpu_trees.problems.shared.lightest import LightestSearch
from gpu_trees.problems.shared.networks import Thermostat
from tree_kernels.arrays import SPARE
from tree_kernels.cables.annealing import anneal_cables, grow_cables
from tree_kernels.cmst.annealing import anneal_branches
from tree_kernels.cmst.construction import grow_esau_williams, grow_sectors
from tree_kernels.networks.ascent import ascend

from .bounds import price_bounds
from .partition import partitions
from .prepared import BranchPrepared, is_a_packing, is_plain, moves_paths

SPREAD = 12  # 256ths of a gate's weight, which a gene adds to it
MANY, MOST_CROWDING = 1000, 1000  # vertices, from which a search has to be more careful; and by how much at most
PATH_STEPS, MOST_PATH_STEPS = 300, 400_000  # for each terminal, and in all, in a unit of effort
PACKING = 5e-5  # seconds for each pair of vertices, under which a time limit leaves no room for set partitioning
WARMTHS, OCTAVES = (0.1, 0.3, 0.8), 4
TOWN, TOWN_STEPS, TOWN_WARMTHS = 250, 60_000, (0.8, 2.0, 4.0)


class BranchSearch(LightestSearch):
    prepared: BranchPrepared
    prepared_type = BranchPrepared
    batches = True
    annealer = anneal_branches
    host_kernels = (ascend,)
    steps, most_steps, heats, coldest = 1000, 400_000, (0.25, 0.6, 1.4), 0.15
    first_population = 2
    on_a_gpu = Speed(33, 14)

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        graph = Instance.of(graph)
        annealer = anneal_cables if moves_paths(problem, graph) else anneal_branches
        growers = (grow_esau_williams, grow_sectors) if graph.reach is None else ()
        return (
            *super().kernels_for(problem, graph),
            annealer,
            *growers,
            *([] if is_plain(problem, graph) else [grow_cables]),
        )

    @classmethod
    def variant(cls, problem: Any, graph: Instance) -> Hashable | None:
        if is_a_packing(problem, graph) or (usual := super().variant(problem, graph)) is None:
            return None
        return usual, is_plain(problem, graph), _is_a_town(graph), _suits_sectors(graph)

    @classmethod
    def kept_bytes(cls, n: int) -> int:
        return 490 * (n + SPARE)

    def first_bound(self) -> None:
        graph, problem, refute = self.graph, self.problem, self.runs.refute
        loading, labels = problem.loading(graph), graph.labels
        if (v := first_true((loading.units > loading.largest) & graph.needed)) is not None:
            capacity = problem.steps[-1][0]
            refute(f"Node {labels[v]} has a load of {loading.given[v]:g}, over the capacity of {capacity:g}.")
        gates = (graph.degrees() - graph.select(*graph.ties()).degrees(self.n))[list(graph.roots)]
        most = int(np.minimum(gates, problem.max_branches or self.n).sum())
        if loading.supply is not None and loading.units[graph.needed].sum() > loading.supply.sum():
            supply = np.asarray(self.prepared.terms.supply).sum()
            refute(f"The terminals need {loading.given[graph.needed].sum():g}, but the roots supply only {supply:g}.")
        if most < (fewest := loading.fewest_branches(graph)) and graph.num_needed > len(graph.roots):
            refute(
                f"The total load of {loading.given[graph.needed].sum():g} needs {fewest} branches, but there can be "
                f"only {most} at {', '.join(str(labels[root]) for root in graph.roots[:8])}."
            )
        built = self.prepared.without_ties(graph.select(*graph.required))
        if problem.planar and (clash := first_clash(graph, built.tails, built.heads)):
            refute(f"{clash} That is among the required edges.")
        self.runs.prove(0 if self.prepared.integral else 0.0)

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        prepared = self.prepared
        if not prepared.is_plain:
            self.launch(grow_cables, len(trees), trees.batch, genes, prepared.job, prepared.ranks, prepared.usual_cost)
        elif self.own.suits_sectors:
            self.launch(
                grow_sectors, len(trees), self.net, trees.batch, genes, prepared.links, prepared.rules, prepared.around
            )
        else:
            self.merge(trees, genes, self.own.spread)

    def contribute(self, trees: Trees) -> Trees | None:
        """For a packing, some more set partitioning, if there is time for it."""
        if not self.prepared.is_a_packing or (self.runs.limits.seconds or math.inf) < PACKING * self.n**2:
            return None
        found = trees[:0]
        for at in np.flatnonzero(self.runs.live).tolist():
            for branches in itertools.islice(self._partitions[at], self.n // 2):
                self.runs.check_clock()
                if branches is not None and self.runs.live[at]:
                    parents = self.device.ints([self.prepared.tree_of(branches)])
                    found += self.judge.evaluate(self.judge.holding(parents, Rows(np.array([at]), len(self.runs))))
        return found.best(1) if len(found) else None

    @cached
    def _partitions(self) -> list[Iterator[Array | None]]:
        return [partitions(self.prepared.pool, np.random.default_rng(seed)) for seed in self.runs.seeds]

    def merge(self, trees: Trees, genes: DeviceArray, spread: int) -> None:
        arguments = self.prepared.links, self.prepared.rules, spread
        self.launch(grow_esau_williams, len(trees), self.net, trees.batch, genes, *arguments)

    def refine(self, trees: Trees, effort: ByRun) -> None:
        prepared = self.prepared
        if prepared.moves_paths:
            self._thermostat.cool(trees, self.own.path_steps * effort, prepared.job, prepared.usual_cost)
        else:
            self.cool(trees, effort, prepared.rules, self.own.crowded_edge)

    def bounds(self) -> Iterator[None]:
        for bound in price_bounds(self.prepared):
            if bound is not None:
                self.runs.prove(bound)
            yield

    @cached
    def _thermostat(self) -> Thermostat:
        return Thermostat(self, anneal_cables, TOWN_WARMTHS if self.own.is_a_town else WARMTHS, OCTAVES)

    @property
    def is_a_town(self) -> bool:
        return _is_a_town(self.graph)

    @property
    def suits_sectors(self) -> bool:
        return _suits_sectors(self.graph)

    @property
    def path_steps(self) -> int:
        terminals = self.graph.num_wanted
        steps = min(PATH_STEPS * min(terminals, terminals**3 // 400 + 1), max(MOST_PATH_STEPS, 4 * terminals))
        return min(steps, max(TOWN_STEPS, 40 * terminals)) if self.is_a_town else steps

    @property
    def spread(self) -> int:
        return int(SPREAD / self._crowding)

    @property
    def crowded_edge(self) -> int:
        return int(self.prepared.typical * self._crowding)

    @property
    def _crowding(self) -> float:
        """With very many branches, there is no time to repair noise, and some would always overflow at a low price."""
        return min(max(self.n / MANY, 1) ** 3, MOST_CROWDING)


def _is_a_town(graph: Instance) -> bool:
    """With many terminals, the trunks move only at a heat far above that of a usual move."""
    return graph.reach is not None and graph.num_wanted >= TOWN


def _suits_sectors(graph: Instance) -> bool:
    return graph.planar and graph.complete and not len(graph.forbidden[0]) and len(graph.roots) < graph.num_nodes
