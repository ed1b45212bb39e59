"""The instance as searches work on it: its scale, its candidate edges, their copies on the device, and its bound."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gpu_trees.backends.base import Backend, DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.common.caching import Value, cached
from gpu_trees.graphs.distances import Array, Points
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from tree_kernels.adjacency import Net
from tree_kernels.degrees.cut_vertices import count_pieces
from tree_kernels.uniform import Ways

from .bound import Bound
from .device import Device, host_beside
from .network import Network
from .problem import Problem
from .run import Number
from .runs import Runs
from .sampling import EdgeIndex
from .scale import Scale
from .scoring import Scorer

OUTLIER = 32  # times the weight that no better tree can use


class once(cached[Value]):
    """A field of a prepared instance. It is made when it is first asked for, off the clock of runs that share it."""

    def _value_for(self, holder: Prepared) -> Value:
        with holder.clock.preparing():
            return self._compute(holder)


class Prepared:
    """Nothing in it may depend on a run's seed or course: a run must do the same whichever came before it."""

    def __init__(
        self,
        problem: Problem,
        graph: Instance,
        device: Device,
        initials: Array | None = None,
        cap: Number | None = None,
    ) -> None:
        """`initials` are the user's trees, as rows of parents. Edges over the `cap` count as that heavy."""
        self.problem, self.graph, self.device, self.cap = problem, graph, device, cap
        self.n = graph.num_nodes
        self.initials = np.zeros((0, self.n), np.int32) if initials is None else initials
        self._served = Runs.endless(problem.maximise)
        self.bound: Bound | None = None  # the first search that needs it sets it going

    def search_for(self, runs: Runs) -> Any:
        """A new `Search`. What is prepared from now on goes by the clock of its runs."""
        self._served = runs
        return self.problem.search_type()(self, runs)

    def new_device(self) -> Device:
        """For a search, which keeps its own buffers there."""
        return Device(self.device.backend, self.n, self.device.width, self.graph.columns)

    @cached
    def host(self) -> Backend:
        return host_beside(self.device.backend)

    @property
    def clock(self) -> Runs:
        return self._served

    def choose_scale(self) -> Scale | None:
        """None where weights play no part."""
        return None

    def choose_edges(self) -> Edges:
        """The edges to search on: all of them, unless the graph is complete and large."""
        return self.graph.edges()

    def launch(self, kernel: Kernel, rows: int, *arguments: Any) -> None:
        self.device.launch(kernel, rows, *arguments, cancelled=self.clock.expired)
        self.clock.check_clock()

    @once
    def network(self) -> Network:
        return Network(self.device, self.graph, self.choose_scale())

    @property
    def scale(self) -> Scale:
        assert self.network.scale, "this problem has no use for weights"
        return self.network.scale

    @once
    def edges(self) -> Edges:
        return self.choose_edges()

    @once
    def net(self) -> Net:
        return self.network.net(self.edges)

    @once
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

    @once
    def everyone(self) -> DeviceArray:
        return self.device.ints(np.arange(self.n))

    @once
    def optional(self) -> DeviceArray:
        return self.device.ints(np.flatnonzero(self.graph.wanted & ~self.graph.needed))

    @once
    def limit(self) -> Array | None:
        """Of each vertex's degree."""
        return self.problem.limits(self.graph)

    @once
    def device_limit(self) -> DeviceArray:
        return self.device.ints(np.asarray(self.limit))

    @once
    def pieces(self) -> Array:
        """Into how many components the graph falls without each vertex. A tree has at least that degree there."""
        if self.graph.complete:
            return np.ones(self.n, np.int64)
        pieces = self.device.backend.empty(self.n, "int32")
        self.device.launch(count_pieces, 1, self.whole_net, pieces)
        return self.device.download(pieces).astype(np.int64)

    @once
    def evaluation(self) -> tuple[Any, ...]:
        """The evaluator's arguments after the batch."""
        return self.problem.evaluation(self.graph, self.device, self.net)

    @once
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

    @once
    def edge_index(self) -> EdgeIndex:
        return EdgeIndex(self.device, self.edges, self.net)

    @cached
    def scorer(self) -> Scorer:
        return Scorer(self.graph, self.problem, self.device)

    @once
    def heaviest_weight(self) -> Number:
        """In the user's units, under the cap."""
        return self.graph.weights.heaviest() if self.cap is None else self.cap

    def lower_cap(self, objective: Number | None) -> Number | None:
        """What a tree with this objective shows, where the heaviest edges are far too heavy to be of use."""
        if not (objective and self.problem.weighted) or isinstance(self.graph.weights, Points):
            return None
        if (useless := self.problem.useless_weight(self.graph, objective)) is None:
            return None
        cap = math.ceil(useless) if self.graph.integral else float(useless)
        return cap if cap * OUTLIER < self.heaviest_weight else None
