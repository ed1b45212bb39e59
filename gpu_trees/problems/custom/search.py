"""The search for an objective of which nothing is known."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.engine.device import Device
from gpu_trees.engine.judge import Judge
from gpu_trees.engine.network import adjacency
from gpu_trees.engine.prepared import Prepared, once
from gpu_trees.engine.rows import ByRun, Rows
from gpu_trees.engine.run import Number
from gpu_trees.engine.runs import Runs
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.search import Search
from gpu_trees.engine.stages import Heats
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.constraints import broken_constraint
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.shared import candidates
from gpu_trees.problems.shared.networks import among_the_wanted, links_on, needs_on
from gpu_trees.problems.shared.reduction import without_dead_ends
from tree_kernels.arrays import INFINITE, SPARE
from tree_kernels.batch import copy_rows
from tree_kernels.custom.codes import EXCESS_SHIFT, HOPELESS, NOT_A_NUMBER, decode
from tree_kernels.custom.construction import grow_varied
from tree_kernels.custom.learning import FULL_HEAT
from tree_kernels.custom.moves import Changeable
from tree_kernels.links import Links
from tree_kernels.networks.needs import DROPPING, Needs
from tree_kernels.networks.steiner import anneal_paths, grow_by_paths

MOST_LISTED = 600  # vertices of a complete graph whose edges are all searched
CHILLS = (0, 2, 4, 7)  # octaves by which a row starts cooler than a typical uphill move
LIMITED_CHILLS = (1, 2, 3, 4)  # the same under a limit, where it takes long annealing to get anywhere
STEPS, LIMITED_STEPS = 80, 6000  # moves for each vertex and unit of effort
FEW, MANY = 80, 250  # vertices, under which far fewer of the latter will do, and over which there is no time for them
LARGE, LARGE_CHILL = 3000, 5  # so many vertices leave each too few evaluations to recover from a hot start
SHORT, SHORT_CHILL = 100, 11  # with fewer evaluations for each vertex, rows only descend
LIGHT_STEPS = 200  # for each terminal, in a first tree that goes by weight
COOLED_OCTAVES = 4
RETRIED_CELLS = 4000  # over the vertices: how often a first tree that is not allowed is made anew


class ObjectivePrepared(Prepared):
    problem: Any

    def choose_scale(self) -> Scale | None:
        return (
            None
            if self.graph.weight_fault
            else Scale.fitting(self.graph, self.heaviest_weight, 2 ** (54 if self.graph.reach is None else 48) / self.n)
        )

    def choose_edges(self) -> Edges:
        graph = self.graph
        if not graph.complete or self.n <= MOST_LISTED:
            return graph.edges()
        near, far = candidates.neighbourhood(graph, 10, self.clock.seconds_left), candidates.highways(graph, 4)
        star = candidates.nearest(graph, 1, np.array(graph.roots))
        wanted = [] if graph.reach is None else among_the_wanted(graph, np.flatnonzero(graph.wanted))
        return candidates.union(graph, *near, *far, star, *wanted, *candidates.given(self.initials, self.n))

    @once
    def evaluation(self) -> tuple[Any, ...]:
        unit = 2.0**-self.scale.bits if self.network.scale else 0.0
        return self.problem.evaluation_on(self.graph, self.edges, self.device, self.net, unit)

    @once
    def typical(self) -> int:
        return int(np.median(self.network.scaled(self.edges.weights))) + 256

    @once
    def paths(self) -> tuple[Links, Needs]:
        """Where there are terminals."""
        edges = without_dead_ends(self.graph.buildable(self.edges), self.graph.wanted)
        links = links_on(self.device, edges._replace(weights=self.network.scaled(edges.weights)))
        return links, needs_on(self.device, self.graph)

    @property
    def free_paths(self) -> tuple[Links, Needs]:
        """For moves that may drop the optional vertices."""
        links, needs = self.paths
        return links, needs._replace(choosing=DROPPING) if self.graph.chooses else needs

    @once
    def changeable(self) -> Changeable:
        """An edge that closes a cycle of required ones is in no tree either."""
        part = self.graph.select(*self.graph.required).components(self.n)
        edges = self.edges.subset(part[self.edges.tails] != part[self.edges.heads])
        edges = edges if len(edges.tails) else self.edges
        first, neighbour, weights = adjacency(edges, self.n)
        order = np.lexsort((weights, np.repeat(np.arange(self.n), np.diff(first))))
        return Changeable(*map(self.device.ints, (np.flatnonzero(np.diff(first)), first, neighbour[order])))

    @property
    def freedom(self) -> int:
        """The vertices that a search has to place."""
        fixed = len(self.graph.required[0]) - len(self.graph.ties()[0])
        return max(self.graph.num_wanted - fixed, 1) if self.graph.reach is None else self.graph.num_wanted

    @once
    def by_weight(self) -> DeviceArray:
        """Each vertex's arcs, the lightest first."""
        first, _, weights = adjacency(self.edges, self.n)
        return self.device.ints(np.lexsort((weights, np.repeat(np.arange(self.n), np.diff(first)))))


class ObjectiveJudge(Judge):
    problem: Any
    parts: list[Any]

    def __init__(self, prepared: Prepared, runs: Runs, device: Device) -> None:
        super().__init__(prepared, runs, device)
        self.limited = np.zeros(len(runs), bool)  # whether each run has met a tree that is not allowed
        self._nearest = np.full(len(runs), HOPELESS)  # the least excess that each run has met

    def score(self, trees: Trees) -> Trees:
        self._require_numbers(super().score(trees))
        if not self.parts:  # a bundle's runs are short, and their results are confirmed
            self.problem.confirm_the_first(self.graph, self.device, trees, self.prepared.evaluation)
        return trees

    def _require_numbers(self, trees: Trees) -> Trees:
        values, excess = trees.scores
        unsound = (values == NOT_A_NUMBER) | (excess == HOPELESS)
        for at in np.unique(trees.rows.run[unsound]).tolist() if unsound.any() else ():
            row = int(np.where(unsound & (trees.rows.run == at), values, INFINITE).argmin())
            if values[row] == NOT_A_NUMBER or not (self.limited[at] if self.parts else self.limited.any()):
                own = self.parts[at] if self.parts else self
                if error := own.problem.fault_at_the_root(own.graph, trees[row].parents()[0, : own.device.columns]):
                    raise error
                if not self.parts:
                    break
        if (values == NOT_A_NUMBER).any():
            raise (self.parts or [self])[0].problem.not_a_number()
        return trees

    def offer(self, trees: Trees, leaders: Array | None = None) -> None:
        excess = self._require_numbers(trees).excess
        self.limited |= trees.rows.total(excess > 0) > 0
        np.minimum(self._nearest, trees.rows.least(excess), out=self._nearest)
        for at in np.flatnonzero(self.runs.live & (self._nearest > 0) & (trees.rows.sizes > 0)).tolist():
            self.runs[at].advice = advice_on(int(self._nearest[at]))
        super().offer(trees, leaders)

    def assess(self, parents: Array) -> list[Number | None]:
        """By the kernel, as the function may be slow in plain Python."""
        trees = self.holding(self.device.ints(parents.copy()))
        values = self.problem.values(self.device, trees, self.prepared.evaluation).tolist()
        return [
            value if math.isfinite(value) and not broken_constraint(self.graph, parent) else None
            for parent, value in zip(parents, values, strict=True)
        ]


class ObjectiveSearch(Search):
    problem: Any
    prepared: ObjectivePrepared
    judge: ObjectiveJudge
    prepared_type, judge_type = ObjectivePrepared, ObjectiveJudge
    batches = True
    kernels = (*Search.kernels, grow_varied)
    budget = 500_000  # small, as the function may take far more than a step for each vertex

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        lightest = () if problem.terminals is None else (grow_by_paths, anneal_paths, copy_rows)
        return *super().kernels_for(problem, graph), problem.kernels.anneal, *lightest

    @classmethod
    def variant(cls, problem: Any, graph: Instance) -> Hashable | None:
        """A user's table is never `narrowed`, as the function may take it for one block."""
        usual = super().variant(problem, graph)
        return usual and (usual, *(np.shape(each)[1:] for each in problem.arguments))

    @classmethod
    def kept_bytes(cls, n: int) -> int:
        return 480 * (n + SPARE)

    def first_bound(self) -> None:
        """None is known."""

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        arguments = self.prepared.evaluation[1].roots, self.prepared.by_weight, self.prepared.typical
        self.launch(grow_varied, len(trees), self.net, trees.batch, genes, *arguments)
        if self.graph.reach is not None:
            self._lighten(trees, genes, np.flatnonzero((trees.rows.place % 2 == 0) | self.graph.chooses))

    def _lighten(self, trees: Trees, genes: DeviceArray, chosen: Array) -> None:
        """Makes those rows light networks. Weight is most of most objectives, and is far quicker to search by."""
        light, own = self.judge.blank(trees.rows[chosen]), self.device.rows(len(chosen))
        self.device.put_rows(own, np.arange(len(chosen)), genes, chosen)
        self.launch(grow_by_paths, len(light), self.net, light.batch, own, *self.prepared.paths)
        steps, kept = (LIGHT_STEPS * self.graph.num_wanted, self.device.workspaces(anneal_paths, len(light)))
        arguments = FULL_HEAT >> 13, self.net, *self.prepared.paths
        self.anneal(anneal_paths, self.judge.impose(light), 300, steps, *arguments, kept=kept, after=len, counted=False)
        trees.put(chosen, self.judge.holding(light.batch.parent), slice(None))

    def construct(self, rows: Rows) -> Trees:
        """Infinity shows no way to an allowed tree, so other shapes are tried."""
        trees = super().construct(rows)
        for tried in itertools.count():
            patient = self.runs.live & (tried <= np.minimum(RETRIED_CELLS // self.n, 32))
            if not (hopeless := (trees.excess == HOPELESS) & trees.rows.each(patient)).any():
                break
            trees.put(hopeless, super().construct(trees.rows[hopeless]), slice(None))
        return trees

    def refine(self, trees: Trees, effort: ByRun) -> None:
        self._replace_the_hopeless(self.judge.refreshed(trees))
        kernel, limited = self.problem.kernels.anneal, self.judge.limited
        chills = np.where(limited, np.array(LIMITED_CHILLS)[:, None], np.array(CHILLS)[:, None])
        chills = np.maximum(chills, LARGE_CHILL * (self.prepared.freedom >= LARGE))
        steps = np.where(limited, self.own.limited_steps, STEPS) * effort * self.prepared.freedom
        is_short = ~limited & self._has_few_evaluations
        heats = Heats(1024 * (chills + SHORT_CHILL * is_short))
        moves = (self.prepared.changeable,) if self.graph.reach is None else self.prepared.free_paths
        arguments = (FULL_HEAT >> COOLED_OCTAVES) / 1024, *self.prepared.evaluation[:3], *moves
        self.anneal(kernel, trees, heats, steps, *arguments, kept=self.device.workspaces(kernel, len(trees)))

    def scale_of_age(self, age: int) -> tuple[ByRun, int]:
        """Where the evaluations would not pay for one generation, fewer trees get further."""
        size, effort = super().scale_of_age(age)
        return np.where(self._has_few_evaluations, 2, size), effort

    def founders(self, rows: Rows) -> Trees:
        """First trees cost an evaluation each, so a small population too is chosen from the usual number."""
        sizes = rows.sizes
        return self.construct(Rows.of(np.maximum(sizes, self.first_population * (sizes > 0)))).best(sizes)

    @property
    def _has_few_evaluations(self) -> ByRun:
        return (self.runs.limits.evaluations or math.inf) < SHORT * self.prepared.freedom

    @property
    def limited_steps(self) -> int:
        return max(int(LIMITED_STEPS * min((self.n / FEW) ** 3, 1, (MANY / self.n) ** 2)), STEPS)

    def _replace_the_hopeless(self, trees: Trees) -> None:
        """A child that is not allowed has little chance to become so. Its row anneals the run's best tree instead."""
        has_best = np.array([run.parent is not None for run in self.runs]) & self.runs.live
        if (hopeless := (trees.excess == HOPELESS) & trees.rows.each(has_best)).any():
            best = np.full((np.count_nonzero(hopeless), self.device.columns), -1)
            for row, parent in enumerate(np.asarray(self.runs[at].parent) for at in trees.rows.run[hopeless]):
                best[row, : len(parent)] = parent
            trees.put(hopeless, self.judge.holding(self.device.ints(best)), slice(None))


def advice_on(excess: int) -> str:
    if excess == HOPELESS:
        return (
            "Every tree that was tried had an infinite cost, which shows no way to a better one. Return a cost and a "
            "violation in its place, or give an `initial` tree that is allowed."
        )
    return (
        f"The nearest tree had a violation of {decode(excess << EXCESS_SHIFT):.4g}. Allow more time, loosen the "
        "limits, or let the violation grow with every step away from them."
    )
