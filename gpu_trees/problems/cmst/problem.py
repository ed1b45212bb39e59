"""The objective and the limits of cmst."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpu_trees.engine.options import Option
from gpu_trees.engine.problem import ALL_DIGITS, Problem
from gpu_trees.engine.run import Number
from gpu_trees.engine.search import Search
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.keyed import by_node
from gpu_trees.graphs.masks import first_true
from gpu_trees.graphs.parents import subtree_sizes, tree_pairs
from gpu_trees.graphs.roots import as_forest, roots_named, with_roots
from gpu_trees.parameters import Range
from gpu_trees.problems.shared.lightest import ROOT, Lightest, roots_on
from tree_kernels.adjacency import Net
from tree_kernels.cmst.rules import Rules, evaluate_capacity
from tree_kernels.evaluation import Digits

from .crossings import first_clash, grid_places
from .loads import Loading
from .model import FLOW
from .search import BranchSearch

EXCESS_BITS = 12  # of a full branch's load, in a tree's excess


@dataclass(frozen=True, eq=False)
class CMST(Lightest):
    """The lightest tree in which no branch at a root carries more than `capacity`.

    `root` is a label, by default the first, or a list of labels; with several the result is a forest. `loads` are by
    label, or in the order of the labels; a node that has none has 1, and a root's own is ignored. Without them, the
    loads are those that came with the graph. `max_branches` limits the branches at each root. With `planar`, no two
    links cross and none runs through a node.
    """

    capacity: Number | None = None
    root: Any = None
    loads: Any = field(default=None, repr=False)
    max_branches: int | None = None
    planar: bool = False

    name = "cmst"
    model = FLOW
    evaluator = evaluate_capacity
    options = (
        Option("capacity", "the most that a branch at a root may carry", "Q", float, needed=True),
        ROOT,
        Option(
            "loads",
            "a column of the points' table, or rows of a node and its load",
            "COLUMN|FILE",
            read_with_graph=True,
        ),
        Option("max_branches", "at each root", "K", int),
        Option("planar", "no two links may cross", None, bool),
    )

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        if self.capacity is not None:
            if not (capacity := Range(float, 0).check("capacity", self.capacity)):
                raise InputError("capacity must be more than 0.")
            object.__setattr__(self, "capacity", int(self.capacity) if capacity.is_integer() else capacity)
        if self.max_branches is not None:
            object.__setattr__(self, "max_branches", Range(int, 1).check("max_branches", self.max_branches))
        Range(bool).check("planar", self.planar)

    def roots_in(self, graph: Instance) -> tuple[int, ...]:
        return roots_named(graph, self.root)

    def loading(self, graph: Instance) -> Loading:
        if isinstance(self.loads, Loading):
            return self.loads
        if self.capacity is None:
            raise InputError("cmst needs a capacity: give --capacity, or CMST(capacity).")
        if self.loads is not None:
            loads = by_node(graph.labels, self.loads, "loads", missing=1)
        else:
            loads = np.ones(graph.num_nodes, np.int64) if graph.loads is None else graph.loads
        return Loading.of(with_roots(graph, self.roots_in(graph)), loads, self.capacity)

    def posed_on(self, graph: Instance) -> Problem:
        self.check(graph)
        if self.planar:
            grid_places(graph)
        object.__setattr__(posed := copy.copy(self), "loads", self.loading(graph))
        return posed

    def violation(self, graph: Instance, parent: Array) -> str | None:
        graph = with_roots(graph, self.roots_in(graph))
        forest, loading, labels = as_forest(graph, parent), self.loading(graph), graph.labels
        if (v := first_true((forest >= 0) & (_carried(forest, loading.units) > loading.capacity))) is not None:
            load = _carried(forest, loading.given)[v]
            return f"The link {labels[v]}-{labels[forest[v]]} carries {load:g}, over the capacity of {self.capacity:g}."
        for root in graph.roots if self.max_branches else ():
            if (count := np.count_nonzero(forest == root)) > (self.max_branches or 0):
                return f"Root {labels[root]} has {count} branches, over the limit of {self.max_branches}."
        return (self.planar and first_clash(graph, *tree_pairs(forest))) or super().violation(graph, parent)

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        (_, units, capacity), n = self.loading(graph), graph.num_nodes
        typical = max(int(units.sum()) // max(n - len(graph.roots), 1), 1)
        places = device.longs(grid_places(graph).ravel() if self.planar else [0])
        limits = capacity, min(self.max_branches or n, n), typical, max(capacity >> EXCESS_BITS, 1)
        return net, digits, Rules(roots_on(device, graph), device.longs(units), *limits, places)

    def edge_loads(self, parent: Array) -> Array:
        return _carried(parent, self.loads.given)[parent >= 0]

    def search_type(self) -> type[Search]:
        return BranchSearch

    def parameters(self) -> dict[str, Any]:
        given = {"capacity": self.capacity, "root": self.root, "max_branches": self.max_branches}
        stated = {name: _plain(value) for name, value in (given | {"loads": self.loads}).items() if value is not None}
        return stated | ({"planar": True} if self.planar else {})


def _carried(forest: Array, loads: Array) -> Array:
    carried, above = loads.tolist(), forest.tolist()
    for v in np.argsort(subtree_sizes(forest)).tolist():
        if above[v] >= 0:
            carried[above[v]] += carried[v]
    return np.array(carried)


def _plain(value: Any) -> Any:
    if isinstance(value, Loading):
        return value.given.tolist()
    return value.to_dict() if hasattr(value, "to_dict") else value.tolist() if hasattr(value, "tolist") else value
