"""What the problems with a bound on each vertex's degree share."""

from __future__ import annotations

import copy
import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from gpu_trees.engine.problem import Problem
from gpu_trees.engine.search import Search
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.parents import degrees
from gpu_trees.parameters import Range

MaxDegree = int | Mapping[Hashable, int] | Sequence[int] | None


@dataclass(frozen=True)
class DegreeLimited(Problem):
    """A subclass has the field `max_degree`."""

    if TYPE_CHECKING:
        max_degree: MaxDegree = field(default=None, init=False)

    def __post_init__(self) -> None:
        if isinstance(self.max_degree, numbers.Number | str):
            object.__setattr__(self, "max_degree", Range(int, 1).check("max_degree", self.max_degree))

    def limits(self, graph: Graph) -> Array | None:
        if self.max_degree is None or isinstance(self.max_degree, Resolved):
            return None if self.max_degree is None else np.asarray(self.max_degree)
        if isinstance(self.max_degree, int):
            return np.full(graph.num_nodes, min(self.max_degree, graph.num_nodes))
        return graph.with_degree_bounds(self.max_degree).degree_bounds

    def check(self, graph: Graph) -> None:
        super().check(graph)
        if (limit := self.limits(graph)) is None:
            return
        needed = np.bincount(np.concatenate(graph._required), minlength=graph.num_nodes)
        for v in np.flatnonzero(needed > limit)[:1]:
            raise InputError(
                f"Node {graph.labels[v]} has {needed[v]} required edges, over its degree bound of {limit[v]}."
            )

    def posed_on(self, graph: Graph) -> Problem:
        self.check(graph)
        posed, limit = copy.copy(self), self.limits(graph)
        object.__setattr__(posed, "max_degree", None if limit is None else limit.view(Resolved))
        return posed

    def violation(self, graph: Graph, parent: Array) -> str | None:
        if (limit := self.limits(graph)) is not None:
            for v in np.flatnonzero((degree := degrees(parent)) > limit)[:1]:
                return f"Node {graph.labels[v]} has degree {degree[v]}, over its bound of {limit[v]}."
        return super().violation(graph, parent)

    def highlights(self, graph: Graph, parent: Array) -> dict[str, Array]:
        limit = self.limits(graph)
        return {} if limit is None else {"at their degree bound": degrees(parent) == limit}

    def parameters(self) -> dict[str, Any]:
        bounds: Any = self.max_degree
        if bounds is None or isinstance(bounds, int | Mapping):
            return {} if bounds is None else {"max_degree": bounds}
        return {"max_degree": bounds.to_dict() if hasattr(bounds, "to_dict") else np.asarray(bounds).tolist()}


class Resolved(np.ndarray):
    """Bounds that have been checked against a graph, in the order of its vertices."""


def refute_if_plain(search: Search, limit: Array) -> None:
    """Ends the run if it is plain to see that no tree can keep the bounds."""
    n, graph, refute = search.n, search.graph, search.run.refute
    if (total := int(np.minimum(limit, graph._degrees()).sum())) < 2 * n - 2:
        refute(f"The degree bounds allow a sum of {total:,}, but the degrees of a spanning tree sum to {2 * n - 2:,}.")
    for v in np.flatnonzero(search.pieces > limit)[:1]:
        refute(
            f"Node {graph.labels[v]} is a cut vertex that needs degree {search.pieces[v]}, but its bound is {limit[v]}."
        )
    if len(graph._required[0]):
        built = graph._select(*graph._required)
        part = built.components(n)
        for v in np.flatnonzero((np.bincount(part, limit - built.degrees(n)) == 0)[part] & part.any())[:1]:
            refute(f"The required edges use up the bounds of node {graph.labels[v]} and of all that they join it to.")
