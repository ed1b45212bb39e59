"""An immutable undirected graph with the user's labels and weights."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_trees.errors import InputError, unknown

from .conversion import Attributes, by_label, choose_weights, networkx_attributes, networkx_positions, networkx_rows
from .dense import as_square, asymmetry, completed, first_asymmetry, present_pairs
from .distances import METRICS, ON_DEMAND, Array, Matrix, Pairs, Points
from .edges import Edges, among, as_numbers, check_weights, no_pairs, tidy_edges
from .limits import MAX_WEIGHT, check_matrix_size, check_size

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """Make one with `gt.read` or a `from_` method. Vertex i of a parent array is `labels[i]`."""

    labels: Sequence[Hashable]
    _weights: Edges | Matrix | Points
    weighted: bool = True
    coordinates: Array | None = None
    degree_bounds: Array | None = None
    format: str | None = None  # of the file that it came from
    notes: tuple[str, ...] = ()  # what was dropped, merged or assumed on the way in
    _weight_fault: str | None = None  # why its values cannot serve as weights
    _demands: Edges | None = None  # that came with it
    _required: Pairs = field(default_factory=no_pairs)  # edges that every tree holds
    _forbidden: Pairs = field(default_factory=no_pairs)  # pairs that are no edges, although all have a weight
    _attributes: Attributes | None = None

    def __post_init__(self) -> None:
        if not len(self.labels):
            raise InputError("The graph has no nodes.")
        check_size(len(self.labels))
        held = self._weights if isinstance(self._weights, Edges) else vars(self._weights).values()
        for array in (*held, self.coordinates, self.degree_bounds):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False

    @classmethod
    def from_edges(cls, edges: Iterable[Sequence[Any]], nodes: Iterable[Hashable] = ()) -> Graph:
        """From (u, v) or (u, v, weight) tuples. `nodes` fixes the order of the vertices that it names."""
        rows = [tuple(edge) for edge in edges]
        if odd := [row for row in rows if len(row) != len(rows[0]) or len(row) not in (2, 3)]:
            raise InputError(f"Edges must all be (u, v) or all be (u, v, weight), but one is {odd[0]!r}.")
        labels = tuple(dict.fromkeys([*nodes, *(end for row in rows for end in row[:2])]))
        index = {label: i for i, label in enumerate(labels)}
        tails, heads = (np.array([index[row[end]] for row in rows], np.int64) for end in (0, 1))
        weights = [row[2] for row in rows] if rows and len(rows[0]) == 3 else None
        return build_graph(labels, tails, heads, weights)

    @classmethod
    def from_networkx(cls, graph: nx.Graph, weight: str | None = "weight") -> Graph:
        """Nodes may carry a `max_degree`, and a `pos` or `x` and `y` to be drawn at.

        If no edge has a "weight", one attribute with a name such as `length` or `cost` stands in for it.
        """
        weight, notes, doubt = choose_weights(graph, weight)
        built = cls.from_edges(networkx_rows(graph, weight), graph.nodes)
        built = replace(
            built,
            coordinates=networkx_positions(graph),
            notes=notes + ("ignored the directions of the edges",) * graph.is_directed() + built.notes,
            _weight_fault=doubt,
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
        return graph._listed_both_ways()

    @classmethod
    def from_matrix(
        cls, matrix: ArrayLike, labels: Sequence[Hashable] | None = None, zeros: str | None = None
    ) -> Graph:
        """From a symmetric matrix, or one half of it. The diagonal is ignored; infinity or a mask means no edge.

        `zeros` says whether entries of 0 are "edges" or "missing". Without it the matrix shows, and a note tells.
        """
        weights, notes = completed(as_square(matrix))
        names = _labels(labels, len(weights))
        if fault := first_asymmetry(weights, names):
            raise InputError(fault[2])
        if (weights != weights.T).any() and not np.isnan(weights).any():
            notes.append("took the lighter of entries that differ from their mirror image by rounding")
        present, assumed = present_pairs(weights, zeros)
        tails, heads = np.nonzero(present)
        graph = build_graph(names, tails, heads, np.minimum(weights[tails, heads], weights[heads, tails]))
        return graph._noted(*notes, *assumed)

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
        for row in np.flatnonzero(~(np.abs(coordinates) < MAX_WEIGHT >> 12).all(axis=1))[:1]:
            raise InputError(f"Point {names[row]} has a coordinate that is NaN, infinite or over 10^15.")
        if metric == "great-circle" and (coordinates.shape[1] != 2 or (np.abs(coordinates) > (360, 90)).any()):
            raise InputError("Places need a longitude of at most 360 degrees, and then a latitude of at most 90.")
        space = Points(coordinates, metric)
        if metric not in ON_DEMAND:
            check_matrix_size(len(names))
        return cls(names, space if metric in ON_DEMAND else space.stored(), coordinates=coordinates)

    @property
    def num_nodes(self) -> int:
        return len(self.labels)

    @property
    def num_edges(self) -> int:
        n = self.num_nodes
        return (
            len(self._weights.tails) if isinstance(self._weights, Edges) else n * (n - 1) // 2 - len(self._forbidden[0])
        )

    def __repr__(self) -> str:
        kind = "weighted" if self.weighted else "unweighted"
        return f"<Graph: {self.num_nodes:,} nodes, {self.num_edges:,} edges, {kind}>"

    def with_degree_bounds(self, bounds: Mapping[Hashable, int] | Sequence[int] | Array) -> Graph:
        """A copy that carries a bound for each vertex, by label or in order. Those not named have none."""
        bounds = by_label(bounds, self.labels)
        if isinstance(bounds, Mapping):
            places = self._places(bounds, "A degree bound")
            given, bounds = list(bounds.values()), [max(self.num_nodes - 1, 1)] * self.num_nodes
            for place, bound in zip(places, given, strict=True):
                bounds[place] = bound
        values = as_numbers(bounds, "degree bounds")
        if values.shape != (self.num_nodes,):
            raise InputError(f"There are {values.size} degree bounds for {self.num_nodes} nodes.")
        for v in np.flatnonzero(~((values >= 1) & (values == np.floor(values))))[:1]:
            raise InputError(f"The degree bound of node {self.labels[v]} is {values[v]}, not a whole number from 1 up.")
        return replace(self, degree_bounds=np.minimum(values, max(self.num_nodes - 1, 1)).astype(np.int64))

    def largest_component(self) -> Graph:
        """The graph itself if it is connected."""
        sizes = np.bincount(self._component)
        if len(sizes) == 1:
            return self
        kept = self._component == sizes.argmax()
        renumbered = np.cumsum(kept) - 1

        def within(edges: Edges) -> Edges:
            tails, heads, weights = edges.subset(kept[edges.tails] & kept[edges.heads])
            return Edges(renumbered[tails], renumbered[heads], weights)

        note = f"kept the largest of {len(sizes):,} components: {sizes.max():,} of {self.num_nodes:,} nodes"
        note += ", with the demands among them" * (self._demands is not None)
        return replace(
            self,
            labels=tuple(self.labels[v] for v in np.flatnonzero(kept).tolist()),
            _weights=within(self._edges()),
            _demands=self._demands and within(self._demands),
            _required=within(self._select(*self._required))[:2],
            coordinates=None if self.coordinates is None else self.coordinates[kept],
            degree_bounds=None if self.degree_bounds is None else self.degree_bounds[kept],
            notes=(*self.notes, note),
        )

    def to_networkx(self) -> nx.Graph:
        """With the attributes that its nodes and edges had, if it came from NetworkX."""
        return self._to_networkx(self._edges())

    # What follows is for the package's own use.

    @property
    def _complete(self) -> bool:
        return not isinstance(self._weights, Edges)

    @cached_property
    def _integral(self) -> bool:
        if isinstance(self._weights, Points):
            return self._weights.metric != "euclidean"
        return self._weights.weights.dtype.kind == "i"

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {label: i for i, label in enumerate(self.labels)}

    @cached_property
    def _component(self) -> Array:
        if not isinstance(self._weights, Edges):
            return np.zeros(self.num_nodes, np.int64)
        return self._weights.components(self.num_nodes)

    def _places(self, labels: Iterable[Hashable], subject: str) -> Array:
        """The vertices with these labels. A label that came as text from a file may stand for a number."""
        index, places, by_text = self._index, [], None
        for label in labels:
            if not isinstance(label, Hashable):
                raise InputError(f"{subject} names node {label!r}, which is not in the graph.")
            if label not in index:
                by_text = by_text or {str(known): i for known, i in index.items()}
                if str(label) not in by_text:
                    raise InputError(f"{subject} names node {label!r}, which is not in the graph.")
            places.append(index[label] if label in index or not by_text else by_text[str(label)])
        return np.array(places, np.int64)

    def _edges(self) -> Edges:
        """Every edge, also of a complete graph."""
        if isinstance(self._weights, Edges):
            return self._weights
        check_size(self.num_nodes, self.num_edges)
        return self._select(*self._allowed(*np.triu_indices(self.num_nodes, 1)))

    def _allowed(self, u: Array, v: Array) -> Pairs:
        kept = ~among(u, v, self._forbidden) if len(self._forbidden[0]) else slice(None)
        return u[kept], v[kept]

    def _listed_both_ways(self) -> Graph:
        """Without the note on merged edges, where a format means each to stand twice."""
        return replace(self, notes=tuple(note for note in self.notes if "merged" not in note or "differed" in note))

    def _noted(self, *notes: str) -> Graph:
        return replace(self, notes=(*self.notes, *notes))

    def _select(self, tails: Array, heads: Array) -> Edges:
        return Edges(tails, heads, self._weights.between(tails, heads))

    def _has_edges(self, u: Array, v: Array) -> Array:
        return (
            self._weights.find(u, v) >= 0
            if isinstance(self._weights, Edges)
            else (u != v) & ~among(u, v, self._forbidden)
        )

    def _degrees(self) -> Array:
        n = self.num_nodes
        if isinstance(self._weights, Edges):
            return self._weights.degrees(n)
        return n - 1 - np.bincount(np.concatenate(self._forbidden), minlength=n)

    def _require_connected(self) -> None:
        sizes = np.bincount(self._component)
        if len(sizes) > 1:
            largest = np.argsort(-sizes, kind="stable")[:4]
            parts = [f"{sizes[c]:,} with node {self.labels[int(np.argmax(self._component == c))]}" for c in largest]
            raise InputError(
                f"The graph is disconnected, so it has no spanning tree: its {len(sizes):,} components have "
                f"sizes {', '.join(parts)}{', ...' * (len(sizes) > 4)} (--largest-component takes the first)."
                + "".join(f" Note: {note}." for note in self.notes)
            )

    def _to_networkx(self, edges: Edges) -> nx.Graph:
        import networkx as nx

        result, labels, own = nx.Graph(), self.labels, self._attributes or Attributes({}, {})
        result.add_nodes_from(labels)
        for u, v, weight in zip(*(column.tolist() for column in edges), strict=True):
            carried = own.links.get(frozenset((labels[u], labels[v])), {})
            result.add_edges_from([(labels[u], labels[v], carried | ({"weight": weight} if self.weighted else {}))])
        if self.coordinates is not None:
            nx.set_node_attributes(result, dict(zip(labels, map(tuple, self.coordinates.tolist()), strict=True)), "pos")
        nx.set_node_attributes(result, own.nodes)
        if self.degree_bounds is not None:
            nx.set_node_attributes(result, dict(zip(labels, self.degree_bounds.tolist(), strict=True)), "max_degree")
        return result

    def _digest(self) -> str:
        """Of everything that a result depends on."""
        held = self._weights if isinstance(self._weights, Edges) else vars(self._weights).values()
        digest = hashlib.sha256(repr([list(self.labels), self._weight_fault]).encode())
        further = (*(self._demands or ()), *(self._required if len(self._required[0]) else ()))
        for part in (*held, self.degree_bounds, *further):
            plain = np.ascontiguousarray(part) if isinstance(part, np.ndarray) else None
            digest.update(repr(part).encode() if plain is None else repr(plain.shape).encode() + plain.tobytes())
        return digest.hexdigest()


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
