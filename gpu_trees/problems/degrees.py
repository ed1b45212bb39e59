"""Problems whose objective charges each vertex by its degree alone, and a search that suits them all."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.backends.choice import Speed
from gpu_trees.common.caching import cached
from gpu_trees.engine.prepared import Prepared, once
from gpu_trees.engine.problem import ALL_DIGITS, Portrait, Pricing, Problem
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.search import Search
from gpu_trees.engine.stages import Heats
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.batches import degrees_of
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import degrees
from tree_kernels.adjacency import Net
from tree_kernels.chance import UNIT
from tree_kernels.degrees.cut_vertices import count_pieces
from tree_kernels.degrees.depth_first import Preference, grow_deep
from tree_kernels.degrees.hamilton import seek_path
from tree_kernels.degrees.rotations import FULL_BURDEN, Charges, rotate_trees
from tree_kernels.evaluation import Digits, evaluate_degrees

from .shared import candidates

MOST_LISTED = 300  # vertices of a complete graph whose edges are all listed
PATH_STEPS, MOST_PATH_STEPS = 2000, 50_000_000  # of the head start, for each vertex and in all
WARMTHS = (0.6, 1.1, 1.35, 1.6)  # times a search's heat


@dataclass(frozen=True)
class DegreeProblem(Problem):
    # What a vertex of degree 0, 1, 2 ... adds to the objective. The last stands for all higher degrees.
    counts: ClassVar[tuple[int, ...]]
    evaluator = evaluate_degrees
    scores_in_numpy = True
    pricing = Pricing.DEGREES

    def objective(self, graph: Instance, parent: Array) -> int:
        return self.count(degrees(parent))

    def objectives(self, graph: Instance, parents: Array) -> list[Any]:
        return np.take(self.counts, degrees_of(parents), mode="clip").sum(axis=1).tolist()

    def count(self, degree: Array) -> int:
        return int(np.take(self.counts, degree, mode="clip").sum())

    def portrait(self, graph: Instance, parent: Array) -> Portrait:
        counted = np.take(self.counts, degrees(parent), mode="clip") > 0
        return Portrait(({"inner vertices": ~counted} if self.maximise else {}) | {self.measure: counted})

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        return (device.longs(np.array(self.counts) * (-1 if self.maximise else 1)),)


class DegreePrepared(Prepared):
    def choose_edges(self) -> Edges:
        graph, everyone = self.graph, np.arange(self.n)
        if not graph.complete or self.n <= MOST_LISTED:
            return graph.edges()
        choices = [
            graph.skeleton(),
            candidates.path(everyone),
            *candidates.given(self.initials),
        ]  # a star or a path is best
        if len(graph.forbidden[0]) + len(graph.required[0]):
            rng = np.random.default_rng(0)
            choices += [candidates.path(rng.permutation(self.n)) for _ in range(4)]
        return candidates.union(graph, *choices)

    @once
    def start(self) -> tuple[DeviceArray, Preference]:
        """For depth-first trees: their roots, and where they prefer to go."""
        degree = self.edges.degrees(self.n)
        roots, bias = np.flatnonzero(degree == degree.min()), np.zeros(self.n)
        return self.device.ints(roots), Preference(self.device.longs(bias), UNIT, 200)


class DegreeSearch(Search):
    problem: DegreeProblem
    prepared: DegreePrepared
    prepared_type: ClassVar[type[Prepared]] = DegreePrepared
    kernels: ClassVar[tuple[Kernel, ...]] = (*Search.kernels, count_pieces)


class RotationSearch(DegreeSearch):
    """Depth-first trees, improved by rotations. For objectives that favour paths."""

    kernels: ClassVar[tuple[Kernel, ...]] = (*DegreeSearch.kernels, grow_deep, rotate_trees, seek_path)

    guide: ClassVar[tuple[int, ...]]  # what local search minimises: like the problem's counts, but finer
    heat: ClassVar[int]  # in the guide's units
    impatience: ClassVar[int] = 0  # 16ths by which a vertex's charges grow while it counts in the objective
    foresight: ClassVar[int] = 0  # moves that a walk looks ahead at its start

    budget = 400_000  # the other rows should learn soon that one has met the bound
    on_a_gpu = Speed(21, 28)

    def scale_of_age(self, age: int) -> tuple[int, int]:
        """A few long walks settle most graphs soonest, but some need breeding, so the two take turns."""
        size, effort = super().scale_of_age(age)
        return (2 * size, 3 * effort) if age % 2 else (4 if age else 2, 16 << min(age, 4))

    def take_head_start(self) -> None:
        """Where the bound leaves room for a path through all vertices, many graphs have one that is easy to find."""
        of_a_path = self.problem.count(np.append([1, 1], np.full(self.n - 2, 2)))
        if self.first_proof != of_a_path or len(self.graph.required[0]):
            return
        paths, steps = self.judge.blank(self.runs.rows(1)), min(PATH_STEPS * self.n, MOST_PATH_STEPS)
        paths.draft, start = True, int(self.edges.degrees(self.n).argmin())
        self.launch(seek_path, len(paths), self.net, paths.batch, start, steps, self.keys(paths.rows))
        if (found := paths.excess == 0).any():
            self.judge.evaluate(paths if found.all() else paths[found])

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        """Warnsdorff's rule: go where the fewest ways on are left, and to dead ends last."""
        self.launch(grow_deep, len(trees), self.net, trees.batch, genes, *self.prepared.start)

    def refine(self, trees: Trees, effort: ByRun) -> None:
        heats, blocks = Heats(self.heat * np.array(WARMTHS)), effort * (1 + self.n // 200)
        self.anneal(rotate_trees, trees, heats, blocks, 1, self.net, self.own.charges, self.own.first_proof)

    @cached
    def charges(self) -> Charges:
        """A cut vertex that counts in every tree bears no burden, and so takes the edges that others should not."""
        counts, device = self.problem.counts, self.device
        settled = (self.prepared.pieces >= len(counts) - 1) & (counts[-1] > 0)
        movable = np.flatnonzero(self.edges.degrees(self.n) > self.prepared.pieces)
        burdens = device.ints(np.where(settled, 0, FULL_BURDEN))
        guide, movable = device.longs(self.guide), device.ints(movable)
        return Charges(self.prepared.evaluation[0], guide, burdens, movable, self.impatience, self.foresight)
