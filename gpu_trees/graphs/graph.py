"""An immutable undirected graph with the user's labels and weights."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gpu_trees.common.display import as_html
from gpu_trees.errors import Caution, InputError, unknown

from .conversion import (
    UNWEIGHTED,
    as_networkx,
    choose_weights,
    is_street_network,
    networkx_attributes,
    networkx_degrees,
    networkx_positions,
    networkx_rows,
    networkx_table,
    rows_of_frame,
)
from .dense import as_square, asymmetry, completed, first_asymmetry, present_pairs
from .directions import DIRECTIONS, doubt_of_arcs
from .distances import DEGREES, METRICS, ON_DEMAND, Array, Matrix, Points
from .edges import Edges, as_numbers, check_weights, tidy_edges
from .keyed import as_degree_bounds
from .limits import MAX_WEIGHT, check_matrix_size, check_size
from .masks import first_true
from .parts import Parts
from .systems import crs_and_datum

if TYPE_CHECKING:
    import networkx as nx


Kind = TypeVar("Kind", bound=Parts)
BY_VERTEX = ("coordinates", "degree_bounds", "loads", "terminals", "prizes", "_loaded", "_junctions")


@dataclass(frozen=True, eq=False, repr=False)
class Graph(Parts):
    """Make one with `gt.read` or a `from_` method. Vertex i of a parent array is `labels[i]`."""

    @classmethod
    def from_edges(cls, edges: Iterable[Sequence[Any]], nodes: Iterable[Hashable] = ()) -> Graph:
        """From (u, v) or (u, v, weight) tuples, or a data frame. `nodes` fixes the order of those that it names."""
        rows = [tuple(edge) for edge in (rows_of_frame(edges) if hasattr(edges, "columns") else edges)]
        if odd := [row for row in rows if len(row) != len(rows[0]) or len(row) not in (2, 3)]:
            raise InputError(f"Edges must all be (u, v) or all be (u, v, weight), but one is {odd[0]!r}.")
        labels = tuple(dict.fromkeys([*nodes, *(end for row in rows for end in row[:2])]))
        index = {label: i for i, label in enumerate(labels)}
        tails, heads = (np.array([index[row[end]] for row in rows], np.int64) for end in (0, 1))
        weights = [row[2] for row in rows] if rows and len(rows[0]) == 3 else None
        return build_graph(labels, tails, heads, weights)

    @classmethod
    def from_arrays(
        cls,
        tails: ArrayLike,
        heads: ArrayLike,
        weights: ArrayLike | None = None,
        labels: Sequence[Hashable] | None = None,
    ) -> Graph:
        """From arrays with a cell for each edge. The nodes are numbered from 0, and are as many as any `labels`."""
        u, v = np.asarray(tails), np.asarray(heads)
        if u.ndim != 1 or u.shape != v.shape or (weights is not None and np.shape(weights) != u.shape):
            shapes = ", ".join(str(np.shape(each)) for each in (u, v, weights) if each is not None)
            raise InputError(f"The arrays must each be one row with a cell for each edge; their shapes are {shapes}.")
        if len(u) and not (u.dtype.kind in "iu" and v.dtype.kind in "iu" and min(u.min(), v.min()) >= 0):
            raise InputError("tails and heads must be integers from 0 up; from_edges takes any labels.")
        count = int(max(u.max(), v.max())) + 1 if len(u) else 0
        if labels is not None and len(labels) < count:
            raise InputError(f"An edge ends at node {count - 1}, but there are only {len(labels):,} labels.")
        return build_graph(_labels(labels, count if labels is None else len(labels)), u, v, weights)

    @classmethod
    def from_networkx(cls, graph: nx.Graph, weight: str | None = "weight", directions: str | None = None) -> Graph:
        """Nodes may carry a `max_degree`, and a `pos` or `x` and `y` to be drawn at.

        If no edge has a "weight", one attribute with a name such as `length` or `cost` stands in for it. Opposite arcs
        of a directed graph must weigh the same, unless it is a street network or `directions` is "ignore".
        """
        if directions is not None:
            DIRECTIONS.check("directions", directions)
        by_default = weight == "weight"
        weight, notes, fault, doubt = choose_weights(graph, weight)
        built, degrees = cls.from_edges(networkx_rows(graph, weight), graph.nodes), networkx_degrees(graph)
        if by_default and not built.weighted and not fault and degrees is not None:
            built = _weighed_on_the_globe(built, all_edges(built._weights, built.num_nodes), degrees)  # noqa: SLF001
            doubt = built._doubt  # noqa: SLF001
        table = networkx_table(graph, built.labels, weight)
        if table and table.weights is not None and graph.is_directed() and not is_street_network(graph):
            doubt = doubt_of_arcs(built.labels, table.tails, table.heads, table.weights, directions)
        positions = networkx_positions(graph)
        on_the_globe = positions is None and degrees is not None and not np.isnan(degrees).any()
        stated = graph.graph.get("crs") if positions is not None else None
        crs, datum = crs_and_datum(stated) if stated else (DEGREES if on_the_globe else None, None)
        built = replace(
            built,
            coordinates=degrees if on_the_globe else positions,
            crs=crs,
            _datum=datum,
            notes=notes + (("ignored the directions of the edges",) if graph.is_directed() else ()) + built.notes,
            _weight_fault=fault,
            _doubt=doubt,
            _table=table,
            _attributes=networkx_attributes(graph, weight),
        )
        bounds = {node: bound for node, bound in graph.nodes(data="max_degree") if bound is not None}
        return built.with_degree_bounds(bounds) if bounds else built

    @classmethod
    def from_sparse(cls, matrix: Any, labels: Sequence[Hashable] | None = None) -> Graph:
        """From a SciPy sparse matrix, symmetric or triangular. Every stored entry is an edge, zeros too."""
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"An adjacency matrix must be square, but its shape is {matrix.shape}.")
        names, entries = _labels(labels, matrix.shape[0]), matrix.tocoo(copy=True)
        entries.sum_duplicates()
        tails, heads = entries.row.astype(np.int64), entries.col.astype(np.int64)
        graph = build_graph(names, tails, heads, entries.data)
        if fault := asymmetry(names, tails, heads, entries.data):
            raise InputError(fault)
        return listed_both_ways(graph)

    @classmethod
    def from_matrix(
        cls, matrix: ArrayLike, labels: Sequence[Hashable] | None = None, zeros: str | None = None
    ) -> Graph:
        """From a symmetric matrix, or one half of it. The diagonal is ignored; infinity or a mask means no edge.

        `zeros` says whether entries of 0 are "edges" or "missing". It is needed where the matrix does not show it.
        """
        weights, notes = completed(as_square(matrix))
        names = _labels(labels, len(weights))
        if fault := first_asymmetry(weights, names):
            raise InputError(fault[2])
        if (weights != weights.T).any() and not np.isnan(weights).any():
            notes.append("took the lighter of entries that differ from their mirror image by rounding")
        present, assumed, doubt = present_pairs(weights, zeros)
        tails, heads = np.nonzero(present)
        graph = build_graph(names, tails, heads, np.minimum(weights[tails, heads], weights[heads, tails]))
        return noted(with_parts(graph, doubt=doubt), *notes, *assumed)

    @classmethod
    def from_points(
        cls, points: ArrayLike, metric: str = "euclidean", labels: Sequence[Hashable] | None = None
    ) -> Graph:
        """The complete graph on the rows of `points`, which is not stored.

        "rounded" gives integer weights, and "great-circle" kilometres between rows of longitude and latitude.
        """
        coordinates = as_numbers(points, "points").astype(np.float64)
        if metric not in METRICS:
            raise unknown("metric", metric, METRICS)
        if coordinates.ndim != 2 or 0 in coordinates.shape:
            raise InputError(f"Points must be rows of coordinates, but their shape is {coordinates.shape}.")
        names = _labels(labels, len(coordinates))
        if (row := first_true(~(np.abs(coordinates) < MAX_WEIGHT >> 12).all(axis=1))) is not None:
            raise InputError(f"Point {names[row]} has a coordinate that is NaN, infinite or over 10^15.")
        if metric == "great-circle" and (coordinates.shape[1] != 2 or (np.abs(coordinates) > (360, 90)).any()):
            raise InputError("Places need a longitude of at most 360 degrees, and then a latitude of at most 90.")
        space, crs = Points(coordinates, metric), DEGREES if metric == "great-circle" else None
        if metric not in ON_DEMAND:
            check_matrix_size(len(names))
        return cls(names, space if metric in ON_DEMAND else space.stored(), coordinates=coordinates, crs=crs)

    def __repr__(self) -> str:
        kind = "weighted" if self.weighted else "unweighted"
        return f"<Graph: {self.num_nodes:,} nodes, {self.num_edges:,} edges, {kind}>"

    def _repr_html_(self) -> str:
        nodes = ", ".join(map(str, self.labels[:8])) + (", ..." if self.num_nodes > 8 else "")
        return as_html(
            repr(self)[1:-1], {"format": self.format, "nodes": nodes, "notes": "; ".join(self.notes) or None}
        )

    def with_degree_bounds(self, bounds: Mapping[Hashable, int] | Sequence[int] | Array) -> Graph:
        """A copy that carries a bound for each vertex, by label or in order. Those not named have none."""
        return replace(self, degree_bounds=as_degree_bounds(self, bounds))

    def largest_component(self) -> Graph:
        """The graph itself if it is connected. It is an error if a terminal, a load or a prize would be dropped."""
        links = self._weights
        if not isinstance(links, Edges) or not (component := links.components(self.num_nodes)).any():
            return self
        sizes = np.bincount(component)
        kept = component == sizes.argmax()
        loads = self.loads if self.loads is None or self._loaded is None else self.loads * self._loaded
        for what, values in (("is a terminal", self.terminals), ("has a load", loads), ("has a prize", self.prizes)):
            if values is not None and (v := first_true((values > 0) & ~kept)) is not None:
                raise InputError(
                    f"Node {self.labels[v]} {what}, but lies outside the largest component. Join it, or take it out."
                )
        renumbered = np.cumsum(kept) - 1

        def within(edges: Edges) -> Edges:
            tails, heads, weights = edges.subset(kept[edges.tails] & kept[edges.heads])
            return Edges(renumbered[tails], renumbered[heads], weights)

        note = f"kept the largest of {len(sizes):,} components: {sizes.max():,} of {self.num_nodes:,} nodes"
        note += ", with the demands among them" if self._demands is not None else ""
        given = ((name, getattr(self, name)) for name in BY_VERTEX)
        by_vertex: dict[str, Any] = {name: values[kept] for name, values in given if values is not None}
        return replace(
            self,
            labels=tuple(self.labels[v] for v in np.flatnonzero(kept).tolist()),
            _weights=within(links),
            _demands=self._demands and within(self._demands),
            _required=within(Edges(*self._required, links.between(*self._required)))[:2],
            **by_vertex,
            _sites=self._sites and self._sites.within(kept),
            _table=self._table and self._table.within(kept),
            notes=(*self.notes, note),
        )

    def to_networkx(self) -> nx.Graph:
        """With the attributes that its nodes and edges had, if it came from NetworkX."""
        return as_networkx(self, all_edges(self._weights, self.num_nodes), self._attributes)


def all_edges(weights: Edges | Matrix | Points, n: int) -> Edges:
    if isinstance(weights, Edges):
        return weights
    check_size(n, n * (n - 1) // 2)
    tails, heads = np.triu_indices(n, 1)
    return Edges(tails, heads, weights.between(tails, heads))


def _weighed_on_the_globe(graph: Graph, edges: Edges, degrees: Array) -> Graph:
    if (lacking := np.isnan(degrees).any(axis=1)).any():
        count = np.count_nonzero(lacking)
        doubt = (
            f"The edges have no weights, and {count:,} of the nodes lack latitude and longitude; add them, {UNWEIGHTED}"
        )
        return with_parts(graph, doubt=doubt)
    tails, heads, _ = edges
    weighed = build_graph(graph.labels, tails, heads, METRICS["great-circle"](degrees[tails], degrees[heads]))
    return noted(weighed, *graph.notes, Caution("weighed each edge by the kilometres between its ends' coordinates"))


def noted(graph: Kind, *notes: str) -> Kind:
    return replace(graph, notes=(*graph.notes, *notes))


def listed_both_ways(graph: Graph) -> Graph:
    """Without the note on merged edges, where a format means each to stand twice."""
    return replace(graph, notes=tuple(note for note in graph.notes if "merged" not in note or "differed" in note))


def with_parts(graph: Kind, **parts: Any) -> Kind:
    """A copy with other values in its private fields, which are named without the underscore."""
    return replace(graph, **{f"_{name}": part for name, part in parts.items()})


def build_graph(labels: Sequence[Hashable], tails: Array, heads: Array, weights: ArrayLike | None) -> Graph:
    """From edges between vertex numbers, in any order, with loops and repeats."""
    n = len(labels)
    check_size(n, len(tails))
    values = np.ones(len(tails), np.int64) if weights is None else check_weights(weights, labels, tails, heads)
    edges, notes = tidy_edges(Edges(tails.astype(np.int64), heads.astype(np.int64), values))
    if n > 2 and len(edges.tails) == n * (n - 1) // 2:
        matrix = np.zeros((n, n), edges.weights.dtype)
        matrix[edges.tails, edges.heads] = matrix[edges.heads, edges.tails] = edges.weights
        return Graph(labels, Matrix(matrix), weights is not None, notes=notes)
    return Graph(labels, edges, weights is not None, notes=notes)


def _labels(labels: Sequence[Hashable] | None, count: int) -> Sequence[Hashable]:
    check_size(count)
    if labels is None:
        return range(count)
    names = labels if isinstance(labels, range) else tuple(labels.tolist() if hasattr(labels, "tolist") else labels)
    if len(names) != count or (not isinstance(names, range) and len(set(names)) != count):
        raise InputError(f"{count} nodes need {count} different labels, but there are {len(set(names))}.")
    return names
