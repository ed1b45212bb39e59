"""Graphs in which the wanted vertices lie apart and all edges weigh about the same, such as hypercubes.

A light network there has few other vertices. Those must touch every wanted one, and hang together through them. So
they are the inner vertices of a leafy tree, in a graph that also joins any two with a wanted neighbour in common.
"""

from __future__ import annotations

import time

import numpy as np

from gpu_trees.algorithms.memetic import Memetic
from gpu_trees.backends.binding import Kernel
from gpu_trees.engine.device import Device
from gpu_trees.engine.problem import as_problem
from gpu_trees.engine.run import Limits, Run
from gpu_trees.engine.runs import Runs
from gpu_trees.graphs.batches import degrees_of
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.graph import build_graph
from gpu_trees.graphs.instance import Instance
from gpu_trees.operators import Operators

ALIKE = 1.5  # times the lightest edge, that the heaviest may weigh
MOST_PAIRS = 4_000_000
STEPS_AN_ARC = 40  # that a move takes for each arc at a vertex, in the prover's steps


def touched_in(graph: Instance) -> Array | None:
    """A mask of the vertices to be touched, if the graph is of that kind."""
    edges, prizes = graph.weights, graph.reach.prizes if graph.reach else None
    if (
        not isinstance(edges, Edges)
        or graph.has_required
        or edges.heaviest() > ALIKE * edges.weights.min(initial=edges.heaviest())
    ):
        return None
    touched = graph.needed if prizes is None else graph.needed | (prizes > edges.heaviest())
    ends = touched[edges.tails].astype(int) + touched[edges.heads]
    is_small = (edges.degrees(graph.num_nodes)[touched] ** 2).sum() <= MOST_PAIRS
    return touched if is_small and (ends < 2).all() and np.count_nonzero(ends) > len(ends) / 2 else None


def kernels(graph: Instance) -> tuple[Kernel, ...]:
    leafy = as_problem("max-leaf")
    return tuple(leafy.search_type().kernels_for(leafy, graph))


class Errand(Run):
    """It ends only when the runs that it serves are out of time."""

    def __init__(self, served: Runs) -> None:
        super().__init__(Limits(), True, time.perf_counter())
        self._served = served

    def expired(self) -> bool:
        return self._served.expired()

    def check(self) -> None:
        self._served.check_clock()


class Covering:
    """One run's search for such vertices."""

    def __init__(self, graph: Instance, touched: Array, device: Device, served: Runs, seed: int) -> None:
        from scipy.sparse import triu

        edges, n = graph.edges(), graph.num_nodes
        adjacent = edges._replace(weights=np.ones(len(edges.tails))).symmetric(n)
        pairs = triu(adjacent + adjacent[:, touched] @ adjacent[touched], 1, "coo")
        closer, leafy = Instance.of(build_graph(range(n), pairs.row, pairs.col, None)), as_problem("max-leaf")
        prepared = leafy.search_type().prepared_type(leafy, closer, Device(device.backend, n, device.width))
        self._touched, self._run, self._steps = touched, Errand(served), STEPS_AN_ARC * 2 * pairs.nnz // n
        self._ops = Operators(prepared.search_for(Runs([self._run], [seed])).begin())
        self._generations, self._given = Memetic().generations(self._ops), 0.0

    def advance(self, steps: float) -> Array | None:
        """Returns the vertices of a good network, unless it has had so many steps in advance."""
        trees, self._given = None, self._given + steps
        while self._run.evaluations * self._steps <= self._given:
            trees = next(self._generations)
        if trees is None:
            return None
        costs = self._ops.costs(trees)
        chosen = trees[self._ops.rng.choice(np.flatnonzero(costs == costs.min()), 1)]
        return np.flatnonzero(self._touched | (degrees_of(chosen.parents())[0] > 1))
