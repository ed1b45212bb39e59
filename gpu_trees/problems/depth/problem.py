"""The limits of bdmst and hop-mst."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_trees.common.parameters import Range
from gpu_trees.engine.options import Option
from gpu_trees.engine.problem import ALL_DIGITS, Portrait
from gpu_trees.engine.search import Search
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import depths, rerooted
from gpu_trees.graphs.roots import as_forest, roots_named, with_roots
from gpu_trees.problems.shared.lightest import ROOT, Lightest, roots_on
from tree_kernels.adjacency import Net
from tree_kernels.depth.shape import Shape, evaluate_depth
from tree_kernels.evaluation import Digits

from .model import LAYERS
from .search import LevelSearch


@dataclass(frozen=True)
class Shallow(Lightest):
    model = LAYERS
    evaluator = evaluate_depth

    def __post_init__(self) -> None:
        name = self.options[0].name
        if getattr(self, name) is not None:
            object.__setattr__(self, name, Range(int, 1).check(name, getattr(self, name)))

    @abstractmethod
    def outline(self, n: int) -> tuple[int, int]:
        """The vertices of its centre, and its highest level, as the kernels' `Shape` has them."""

    def check(self, graph: Instance) -> None:
        super().check(graph)
        if getattr(self, (limit := self.options[0]).name) is None:
            raise InputError(f"{self.name} needs its limit: give {limit.flag}, or {type(self).__name__}({limit.name}).")

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        return net, digits, Shape(roots_on(device, graph), *self.outline(graph.num_nodes))

    def search_type(self) -> type[Search]:
        return LevelSearch

    def parameters(self) -> dict[str, Any]:
        return {option.name: value for option in self.options if (value := getattr(self, option.name)) is not None}


@dataclass(frozen=True)
class BDMST(Shallow):
    """The lightest spanning tree in which no path has more than `max_diameter` edges."""

    max_diameter: Any = None

    name = "bdmst"
    options = (Option("max_diameter", "the most edges on any path", "D", int, needed=True),)

    def outline(self, n: int) -> tuple[int, int]:
        diameter = min(self.max_diameter, max(n - 1, 1))
        return 1 + diameter % 2, (diameter + 1) // 2

    def violation(self, graph: Instance, parent: Array) -> str | None:
        one, other, from_one, _ = _longest_path(parent)
        if from_one[other] > self.max_diameter:
            ends = f"Nodes {graph.labels[one]} and {graph.labels[other]}"
            return f"{ends} are {from_one[other]} edges apart in the tree, over the diameter of {self.max_diameter}."
        return super().violation(graph, parent)

    def levels(self, graph: Instance, parent: Array) -> Array:
        reach = np.maximum(*_longest_path(parent)[2:])
        return reach - reach.min()

    def portrait(self, graph: Instance, parent: Array) -> Portrait:
        levels = self.levels(graph, parent)
        return Portrait({"centre": levels == 0}, levels)


@dataclass(frozen=True)
class HopMST(Shallow):
    """The lightest spanning tree in which no node is more than `max_hops` edges from the root.

    `root` is a label, by default the first, or a list of labels; with several the result is a forest.
    """

    max_hops: Any = None
    root: Any = None

    name = "hop-mst"
    options = (Option("max_hops", "the most edges between a node and its root", "H", int, needed=True), ROOT)

    def outline(self, n: int) -> tuple[int, int]:
        return 0, min(self.max_hops, n)

    def roots_in(self, graph: Instance) -> tuple[int, ...]:
        return roots_named(graph, self.root)

    def violation(self, graph: Instance, parent: Array) -> str | None:
        if (hops := self.levels(graph, parent)).max() > self.max_hops:
            far = graph.labels[int(hops.argmax())]
            return f"Node {far} is {hops.max()} hops from its root in the tree, over the limit of {self.max_hops}."
        return super().violation(graph, parent)

    def levels(self, graph: Instance, parent: Array) -> Array:
        return depths(as_forest(with_roots(graph, self.roots_in(graph)), parent))

    def portrait(self, graph: Instance, parent: Array) -> Portrait:
        return super().portrait(graph, parent)._replace(levels=self.levels(graph, parent))


def _longest_path(parent: Array) -> tuple[int, int, Array, Array]:
    """Its ends, and every vertex's distance from each."""
    from_one = depths(rerooted(parent, one := int(depths(rerooted(parent, 0)).argmax())))
    return one, (other := int(from_one.argmax())), from_one, depths(rerooted(parent, other))
