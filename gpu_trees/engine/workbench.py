"""The instance as a search works on it: its scale, its candidate edges, and their copy on the device."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.caching import cached
from gpu_trees.graphs.distances import Array, Points
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from tree_kernels.adjacency import Net
from tree_kernels.degrees.cut_vertices import count_pieces
from tree_kernels.uniform import Ways

from .device import Device
from .network import Network
from .prepared import Prepared, shared
from .problem import Problem
from .run import Number, Run
from .runs import Runs
from .scale import Scale
from .scoring import Scorer

OUTLIER = 32  # times the weight that no better tree can use


class Workbench(ABC):
    """What is marked `shared` is worked out once, and kept for all later runs on the instance."""

    def __init__(
        self,
        problem: Problem,
        graph: Instance,
        device: Device,
        run: Run | Runs,
        seed: int | Sequence[int],
        initial: Array | None,
        prepared: Prepared | None = None,
    ) -> None:
        """`initial` is a parent array, or rows of them."""
        self.problem, self.graph, self.device = problem, Instance.of(graph), device
        self.n, self.width = graph.num_nodes, device.width
        self.runs = run if isinstance(run, Runs) else Runs([run])
        self.seeds = [seed] if isinstance(seed, int) else list(seed)
        self.initials = np.zeros((0, self.n), np.int32) if initial is None else np.atleast_2d(initial)
        self.initial = self.initials[0] if len(self.initials) else None
        self.prepared = prepared or Prepared()
        self.cap = self.prepared.cap or self.cap_for(self.runs[0].objective)
        self.scale = self.choose_scale()

    @property
    def run(self) -> Run:
        """For methods and searches that take one run at a time."""
        (only,) = self.runs
        return only

    def choose_scale(self) -> Scale | None:
        return None

    @abstractmethod
    def choose_edges(self) -> Edges:
        """The edges to search on: all of them, unless the graph is complete and large."""

    @shared
    def network(self) -> Network:
        return Network(self.device, self.graph, self.scale)

    @shared
    def edges(self) -> Edges:
        return self.choose_edges()

    @shared
    def net(self) -> Net:
        return self.network.net(self.edges)

    @shared
    def whole_net(self) -> Net:
        """With every edge listed."""
        return self.net if self.lists_all else self.network.net(self.graph.edges())

    @property
    def knowing_net(self) -> Net:
        """The smallest that can tell of any pair whether it is an edge."""
        return self.net if self.graph.complete else self.whole_net

    @property
    def lists_all(self) -> bool:
        return len(self.edges.tails) == self.graph.num_edges

    @shared
    def everyone(self) -> DeviceArray:
        return self.device.ints(np.arange(self.n))

    @shared
    def pieces(self) -> Array:
        """Into how many components the graph falls without each vertex. A tree has at least that degree there."""
        if self.graph.complete:
            return np.ones(self.n, np.int64)
        pieces = self.device.backend.empty(self.n, "int32")
        self.device.launch(count_pieces, 1, self.whole_net, pieces)
        return self.device.download(pieces).astype(np.int64)

    @shared
    def evaluation(self) -> tuple[Any, ...]:
        """The evaluator's arguments after the batch."""
        return self.problem.evaluation(self.graph, self.device, self.net)

    @shared
    def ways(self) -> Ways:
        graph = self.graph
        part = graph.select(*graph.required).components(self.n)
        if graph.complete:
            tails = heads = np.arange(self.n)
        else:
            ends = graph.edges()[:2]
            tails, heads = np.concatenate(ends), np.concatenate(ends[::-1])
        order, first = np.argsort(part[tails], kind="stable"), np.append(0, np.cumsum(np.bincount(part[tails])))
        return Ways(*map(self.device.ints, (part, first, tails[order], heads[order])))

    @cached
    def scorer(self) -> Scorer:
        return Scorer(self.graph, self.problem, self.device)

    @property
    def heaviest_weight(self) -> Number:
        """In the user's units, under the cap."""
        return self._heaviest_of_all if self.cap is None else self.cap

    def cap_for(self, objective: Number | None) -> Number | None:
        """What a tree with this objective shows, where the heaviest edges are far too heavy to be of use."""
        if not objective or isinstance(self.graph.weights, Points):
            return None
        useless = self.problem.useless_weight(self.graph, objective)
        if useless is None or useless * OUTLIER >= self._heaviest_of_all:
            return None
        return math.ceil(useless) if self.graph.integral else float(useless)

    @shared
    def _heaviest_of_all(self) -> Number:
        return self.graph.weights.heaviest()
