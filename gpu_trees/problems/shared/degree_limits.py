"""What the problems with a bound on each vertex's degree share."""

from __future__ import annotations

import copy
import numbers
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from gpu_trees.common.parameters import Range
from gpu_trees.engine.options import Option
from gpu_trees.engine.problem import Portrait, Problem
from gpu_trees.engine.search import Search
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.keyed import as_degree_bounds
from gpu_trees.graphs.masks import first_true
from gpu_trees.graphs.parents import degrees

MaxDegree = int | Mapping[Hashable, int] | Sequence[int] | None
MAX_DEGREE = Option("max_degree", "the bound on every node's degree", "D", int)
DEGREE_BOUNDS = Option("degree_bounds", "rows of a node and its bound", "FILE", read_with_graph=True)


@dataclass(frozen=True)
class DegreeLimited(Problem):
    """A subclass has the field `max_degree`."""

    options: ClassVar[tuple[Option, ...]] = (MAX_DEGREE, DEGREE_BOUNDS)

    if TYPE_CHECKING:
        max_degree: MaxDegree = field(default=None, init=False)

    def __post_init__(self) -> None:
        if isinstance(self.max_degree, numbers.Number | str):
            object.__setattr__(self, "max_degree", Range(int, 1).check("max_degree", self.max_degree))

    def limits(self, graph: Instance) -> Array | None:
        if self.max_degree is None or isinstance(self.max_degree, Resolved):
            return None if self.max_degree is None else np.asarray(self.max_degree)
        if isinstance(self.max_degree, int):
            return np.full(graph.num_nodes, min(self.max_degree, graph.num_nodes))
        return as_degree_bounds(graph, self.max_degree)

    def with_parts_of(self, graph: Instance, read: Collection[str]) -> Problem:
        if DEGREE_BOUNDS.name not in read:
            return self
        if self.max_degree is not None:
            raise InputError("Give --max-degree or --degree-bounds, not both.")
        return (
            self
            if self.limits(graph) is not None
            else self.with_options({"max_degree": np.asarray(graph.degree_bounds).view(Resolved)})
        )

    def check(self, graph: Instance) -> None:
        super().check(graph)
        if (limit := self.limits(graph)) is None:
            return
        needed = np.bincount(np.concatenate(graph.required), minlength=graph.num_nodes)
        if (v := first_true(needed > limit)) is not None:
            raise InputError(
                f"Node {graph.labels[v]} has {needed[v]} required edges, over its degree bound of {limit[v]}."
            )

    def posed_on(self, graph: Instance) -> Problem:
        self.check(graph)
        posed, limit = copy.copy(self), self.limits(graph)
        object.__setattr__(posed, "max_degree", None if limit is None else limit.view(Resolved))
        return posed

    def violation(self, graph: Instance, parent: Array) -> str | None:
        limit, degree = self.limits(graph), degrees(parent)
        if limit is not None and (v := first_true(degree > limit)) is not None:
            return f"Node {graph.labels[v]} has degree {degree[v]}, over its bound of {limit[v]}."
        return super().violation(graph, parent)

    def feasible_rows(self, graph: Instance, parents: Array) -> Array:
        return (self.excesses(graph, parents) == 0) & super().feasible_rows(graph, parents)

    def portrait(self, graph: Instance, parent: Array) -> Portrait:
        limit = self.limits(graph)
        return Portrait({} if limit is None else {"at their degree bound": degrees(parent) == limit})

    def parameters(self) -> dict[str, Any]:
        bounds: Any = self.max_degree
        if bounds is None or isinstance(bounds, int | Mapping):
            return {} if bounds is None else {"max_degree": bounds}
        return {"max_degree": bounds.to_dict() if hasattr(bounds, "to_dict") else np.asarray(bounds).tolist()}


class Resolved(np.ndarray):
    """Bounds that have been checked against a graph, in the order of its vertices."""


def refute_if_plain(search: Search, limit: Array) -> None:
    """Ends the run if it is plain to see that no tree can keep the bounds."""
    n, graph, refute = search.n, search.graph, search.runs.refute
    if (total := int(np.minimum(limit, graph.degrees()).sum())) < 2 * n - 2:
        refute(f"The degree bounds allow a sum of {total:,}, but the degrees of a spanning tree sum to {2 * n - 2:,}.")
    if (v := first_true((pieces := search.prepared.pieces) > limit)) is not None:
        refute(f"Node {graph.labels[v]} is a cut vertex that needs degree {pieces[v]}, but its bound is {limit[v]}.")
    if len(graph.required[0]):
        built = graph.select(*graph.required)
        part = built.components(n)
        if (v := first_true((np.bincount(part, limit - built.degrees(n)) == 0)[part] & part.any())) is not None:
            refute(f"The required edges use up the bounds of node {graph.labels[v]} and of all that they join it to.")
