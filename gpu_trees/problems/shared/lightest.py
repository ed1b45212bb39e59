"""What the lightest trees under a limit share: their objective, their candidate edges, their annealing and a bound."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from gpu_trees.backends.binding import Kernel
from gpu_trees.common.caching import cached
from gpu_trees.engine.network import adjacency
from gpu_trees.engine.options import Option
from gpu_trees.engine.prepared import Prepared, once
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.run import Number
from gpu_trees.engine.runs import Runs
from gpu_trees.engine.scale import Scale, rounded_down
from gpu_trees.engine.search import Search
from gpu_trees.engine.stages import Heats
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.built import links_of
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among, distinct_pairs
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import tree_pairs
from tree_kernels.links import Links, Roots

from . import candidates

ROOT = Option(
    "root", "the root, or several with commas between (default: the first node)", "NODE", is_axis=False, is_list=True
)
LOADS = Option(
    "loads", "a column of the nodes' table, or rows of a node and its load", "COLUMN|FILE", read_with_graph=True
)
MOST_LISTED = 600  # vertices of a complete graph whose edges are all candidates
NEAREST = 24  # of a larger one's, at each vertex
FEW = 80  # vertices, under which far fewer steps will do
OUTWEIGHS = 64  # times the heaviest edge
PRIM_CELLS = 1 << 17  # in a slice of the work on the bound


@dataclass(frozen=True)
class Lightest(Problem):
    measure = "weight"
    weighted = True
    loose_bound = True

    def objective(self, graph: Instance, parent: Array) -> Number:
        return graph.select(*links_of(graph, parent)).total()

    def useless_weight(self, graph: Instance, objective: Number) -> Number | None:
        return 2 * objective

    def excess_penalty(self, graph: Instance) -> Number:
        return graph.weights.heaviest() * graph.num_nodes + 1


def roots_on(device: Any, graph: Instance) -> Roots:
    number = np.full(graph.num_nodes, -1)
    number[list(graph.roots)] = np.arange(len(graph.roots))
    return Roots(device.ints(np.array(graph.roots, int)), device.ints(number))


class LightestPrepared(Prepared):
    problem: Any

    def choose_scale(self) -> Scale:
        return Scale.fitting(self.graph, self.heaviest_weight, 2**48 / self.n, self.cap)

    def choose_edges(self) -> Edges:
        graph = self.graph
        if not graph.complete or self.n <= MOST_LISTED:
            return graph.edges()
        near = candidates.neighbourhood(graph, NEAREST, self.clock.seconds_left)
        return candidates.union(graph, *near, *candidates.highways(graph, 2), *candidates.given(self.initials, self.n))

    def lightest_bounds(self, runs: Runs) -> Iterator[None]:
        """The lightest tree without any limit."""
        edges = yield from self.edges_of_lightest_tree()
        runs.prove(self.exact_sum(self.without_ties(edges.lightest_tree(self.n, self.graph.required))))

    def exact_sum(self, edges: Edges) -> Number:
        return edges.total() if self.graph.integral else rounded_down(edges.total(), False)

    def without_ties(self, edges: Edges) -> Edges:
        return edges.subset(~self.graph.joins_roots(edges.tails, edges.heads))

    def edges_of_lightest_tree(self) -> Generator[None, None, Edges]:
        """Edges among which it lies, whichever are required. Of a large complete graph, by Prim's method."""
        if self.lists_all:
            return self.edges
        outside, last = np.arange(1, self.n), 0
        key, via, parent = self.graph.weights.between(outside, 0 * outside), 0 * outside, np.full(self.n, -1)
        while len(outside):
            weights = self.graph.weights.between(outside, np.array([last]))
            via[weights < key] = last
            at = np.minimum(key, weights, out=key).argmin()
            last, parent[outside[at]] = outside[at], via[at]
            outside[at], key[at], via[at] = outside[-1], key[-1], via[-1]
            outside, key, via = outside[:-1], key[:-1], via[:-1]
            if len(outside) % (1 + PRIM_CELLS // self.n) == 0:
                yield
        return self.graph.select(*distinct_pairs(*map(np.append, tree_pairs(parent), self.graph.required)))

    @once
    def links(self) -> Links:
        graph, edges, n = self.graph, self.edges, self.n
        required = len(graph.required[0]) - len(graph.ties()[0])
        outweighing = OUTWEIGHS * max(int(self.scale.apply(np.array(self.heaviest_weight))), 1 << 10)
        bonus = 0 if graph.complete and not required and not len(graph.forbidden[0]) else outweighing
        weights = self.network.scaled(edges.weights) - bonus * among(edges.tails, edges.heads, graph.required)
        first, neighbour, weight = adjacency(edges._replace(weights=weights), n)
        order, device = np.lexsort((weight, np.repeat(np.arange(n), np.diff(first)))), self.device
        arrays = device.ints(first), device.ints(neighbour[order]), device.longs(weight[order])
        return Links(*arrays, min(NEAREST, n - 1) if graph.complete else n, bonus, required, outweighing)

    @once
    def typical(self) -> int:
        """The weight of an edge in a good tree."""
        tree = self.without_ties(self.edges.lightest_tree(self.n, self.graph.ties()))
        weights = self.network.scaled(tree.weights)
        return max(int(weights.sum()) // max(len(weights), 1), self.links.orphan >> 24)


class LightestSearch(Search):
    """A subclass has a kernel that anneals for a fixed number of steps."""

    problem: Any
    prepared: LightestPrepared
    prepared_type: ClassVar[type[Prepared]] = LightestPrepared
    annealer: ClassVar[Kernel]
    steps: ClassVar[int]  # for each vertex and unit of effort
    most_steps: ClassVar[int]  # for a unit of effort, so that on a large graph too a row cools within seconds
    heats: ClassVar[tuple[float, ...]]  # at the start, against the weight of a typical edge
    coldest: ClassVar[float]

    def cool(self, trees: Trees, effort: ByRun, *arguments: Any) -> None:
        """Each row starts at one of the heats. Those that have served its run best get more rows."""
        self.judge.admit_new(trees)
        kernel, (steps, unit) = type(self).annealer, self.own.schedule
        heats = Heats(np.multiply.outer(self.heats, unit))
        kept, arguments = self.device.workspaces(kernel, len(trees)), (self.net, self.prepared.links, *arguments)
        self.anneal(kernel, trees, heats, steps * effort, self.coldest * unit / 1024, *arguments, kept=kept)

    @cached
    def schedule(self) -> tuple[int, float]:
        """The steps in a unit of effort, and the unit of heat. With less time, it is cooler."""
        usual = self.steps * self.n if self.n > FEW else self.steps * self.n**4 // FEW**3
        steps = max(min(usual, self.most_steps), 2 * self.n)
        return steps, self.prepared.typical * (min(steps / usual, 1) ** 0.25 if self.n > FEW else 1.0)

    def bounds(self) -> Iterator[None]:
        return self.prepared.lightest_bounds(self.runs)
