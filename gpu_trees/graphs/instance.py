"""A graph as searches, readers and writers see it."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.errors import InputError

from .conversion import Attributes, LinkTable, SiteTable, as_networkx
from .distances import Array, Matrix, Pairs, Points
from .edges import Edges, among, no_pairs
from .graph import all_edges
from .lookup import index_of, places_of
from .parts import Parts

if TYPE_CHECKING:
    import networkx as nx

SMALL = 2000  # edges
ONE_PIECE = np.broadcast_to(0, SMALL)


class Reach(NamedTuple):
    """What a network must reach where it need not span. Its parent array spans all the same; see built.py."""

    terminals: Array  # a mask
    prizes: Array | None = None
    optional: Array | None = None  # a mask of those that the search may choose to reach


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Parts):
    """Vertices 0 to n - 1, their weights and the constraints on edges."""

    forbidden: Pairs = field(default_factory=no_pairs)  # pairs that are no edges, although all have a weight
    roots: tuple[int, ...] = ()  # see roots.py
    reach: Reach | None = None
    planar: bool = False  # whether built links may not cross
    phantoms: Pairs | None = None  # edges that join a graph in pieces, so that it has spanning trees. None is built.

    @classmethod
    def of(cls, graph: Parts) -> Instance:
        """It shares the graph's arrays."""
        if isinstance(graph, Instance):
            return graph
        return cls(**{part.name: getattr(graph, part.name) for part in fields(Parts)})

    @property
    def weights(self) -> Edges | Matrix | Points:
        return self._weights

    @property
    def weight_fault(self) -> str | None:
        """Why the edges' values cannot serve as weights."""
        return self._weight_fault or self._doubt

    @property
    def own_terminals(self) -> Array | None:
        """Those that came with it, for a problem that was given none."""
        if self._terminals_fault:
            raise InputError(f"{self._terminals_fault} To solve without that, name the terminals or prizes yourself.")
        return self.terminals

    @property
    def demands(self) -> Edges | None:
        return self._demands

    @property
    def required(self) -> Pairs:
        return self._required

    @property
    def has_required(self) -> bool:
        return bool(len(self._required[0]))

    @property
    def attributes(self) -> Attributes | None:
        return self._attributes

    @property
    def table(self) -> LinkTable | None:
        return self._table

    @property
    def sites(self) -> SiteTable | None:
        return self._sites

    @property
    def datum(self) -> str | None:
        return self._datum

    @property
    def usual_loads(self) -> Array:
        """Of the nodes that are given none."""
        return np.ones(self.num_nodes, np.int64) if self._junctions is None else (~self._junctions).astype(np.int64)

    @property
    def stated_loads(self) -> Array | None:
        """With 0 at the nodes that were given none."""
        return self.loads if self.loads is None or self._loaded is None else self.loads * self._loaded

    @cached
    def needed(self) -> Array:
        """The vertices that every network holds."""
        needed = np.ones(self.num_nodes, bool) if self.reach is None else self.reach.terminals.copy()
        needed[[*self.roots, *np.concatenate(self.required).tolist()]] = True
        return needed

    @property
    def num_needed(self) -> int:
        return int(np.count_nonzero(self.needed))

    @cached
    def optional(self) -> Array | None:
        """The vertices that a tree chooses among: not those that it needs, or that lie beyond a phantom."""
        if self.reach is None or self.reach.optional is None:
            return None
        optional = self.reach.optional & ~self.needed
        if self.phantoms is None:
            return optional
        edges = self.edges()
        part = edges.subset(~self.is_phantom(*edges[:2])).components(self.num_nodes)
        return optional & (part == part[self.needed.argmax()])

    @cached
    def wanted(self) -> Array:
        return self.needed if self.optional is None else self.needed | self.optional

    @property
    def num_wanted(self) -> int:
        return int(np.count_nonzero(self.wanted))

    @property
    def chooses(self) -> bool:
        return self.reach is not None and self.reach.optional is not None

    @property
    def is_its_only_tree(self) -> bool:
        return self.num_edges < self.num_nodes and not (self.chooses and self.num_nodes > 1)

    @property
    def columns(self) -> int:
        """Of a tree's row. Where it chooses, n further cells follow its parents: v where v is chosen, and else -1."""
        return self.num_nodes * (2 if self.chooses else 1)

    @property
    def num_edges(self) -> int:
        return super().num_edges - (len(self.forbidden[0]) if self.complete else 0)

    @property
    def complete(self) -> bool:
        """Whether every pair has a weight, so that the edges are not listed."""
        return not isinstance(self.weights, Edges)

    @cached
    def integral(self) -> bool:
        if isinstance(self.weights, Points):
            return self.weights.metric != "euclidean"
        return self.weights.weights.dtype.kind == "i"

    @cached
    def index(self) -> dict[Hashable, int]:
        return index_of(self.labels)

    @cached
    def label_array(self) -> Array:
        return np.fromiter(self.labels, object, self.num_nodes)

    @cached
    def component(self) -> Array:
        if not isinstance(self.weights, Edges):
            return np.zeros(self.num_nodes, np.int64)
        return self.weights.components(self.num_nodes)

    def places(self, labels: Iterable[Hashable], subject: str) -> Array:
        return places_of(self.index, labels, subject)

    def joins_roots(self, u: Array, v: Array) -> Array:
        return np.isin(u, self.roots) & np.isin(v, self.roots) if len(self.roots) > 1 else np.zeros(np.shape(u), bool)

    def ties(self) -> Pairs:
        """From the first root to each other one."""
        return np.array(self.roots[:1] * (len(self.roots) - 1), np.int64), np.array(self.roots[1:], np.int64)

    def edges(self) -> Edges:
        """Every edge, also of a complete graph."""
        edges = all_edges(self.weights, self.num_nodes)
        return edges.subset(~among(edges.tails, edges.heads, self.forbidden)) if len(self.forbidden[0]) else edges

    def is_phantom(self, u: Array, v: Array) -> Array:
        return np.zeros(np.shape(u), bool) if self.phantoms is None else among(u, v, self.phantoms)

    def buildable(self, edges: Edges) -> Edges:
        """Without ties and phantoms."""
        return edges.subset(~self.joins_roots(*edges[:2]) & ~self.is_phantom(*edges[:2]))

    def skeleton(self) -> Pairs:
        """Few edges of a complete graph that join whatever its allowed ones join: a star, and all from beyond it."""
        everyone = np.arange(self.num_nodes)
        hub = self.degrees().argmax()
        centres = everyone[~self.has_edges(np.full_like(everyone, hub), everyone)]  # the hub is among them
        return self.allowed(np.repeat(centres, len(everyone)), np.tile(everyone, len(centres)))

    def allowed(self, u: Array, v: Array) -> Pairs:
        kept = ~among(u, v, self.forbidden) if len(self.forbidden[0]) else slice(None)
        return u[kept], v[kept]

    def select(self, tails: Array, heads: Array) -> Edges:
        return Edges(tails, heads, self.weights.between(tails, heads))

    def has_edges(self, u: Array, v: Array) -> Array:
        if isinstance(self.weights, Edges):
            return self.weights.find(u, v) >= 0
        return (u != v) & ~among(u, v, self.forbidden)

    def degrees(self) -> Array:
        n = self.num_nodes
        if isinstance(self.weights, Edges):
            return self.weights.degrees(n)
        return n - 1 - np.bincount(np.concatenate(self.forbidden), minlength=n)

    def to_networkx(self) -> nx.Graph:
        return self.networkx_of(self.edges())

    def networkx_of(self, edges: Edges) -> nx.Graph:
        return as_networkx(self, edges, self._attributes)

    def require_connected(self) -> None:
        sizes = np.bincount(self.component)
        if len(sizes) > 1:
            largest = np.argsort(-sizes, kind="stable")[:4]
            parts = [f"{sizes[c]:,} with node {self.labels[int(np.argmax(self.component == c))]}" for c in largest]
            raise InputError(
                f"The graph is disconnected, so it has no spanning tree: its {len(sizes):,} components have "
                f"sizes {', '.join(parts)}{(', ...' if len(sizes) > 4 else '')} (--largest-component takes the first)."
                + "".join(f" Note: {note}." for note in self.notes)
            )

    def digest(self) -> str:
        """Of everything that a result depends on."""
        held = self._weights if isinstance(self._weights, Edges) else vars(self._weights).values()
        digest = hashlib.sha256(repr([list(self.labels), self._weight_fault]).encode())
        further = (*(self._demands or ()), *(self._required if len(self._required[0]) else ()))
        further += () if self.loads is None else (self.loads,)
        for part in (*held, self.degree_bounds, *further):
            plain = np.ascontiguousarray(part) if isinstance(part, np.ndarray) else None
            digest.update(repr(part).encode() if plain is None else repr(plain.shape).encode() + plain.tobytes())
        return digest.hexdigest()


def find_components(graphs: Iterable[Instance]) -> None:
    """Notes which are connected, for many at once: calling SciPy takes longer than its work on a small graph."""
    small = [graph for graph in graphs if not graph.complete and graph.num_edges < SMALL]
    if len(small) < 2:
        return
    sizes = np.array([graph.num_nodes for graph in small])
    starts, ends = sizes.cumsum() - sizes, zip(*(graph.edges()[:2] for graph in small), strict=True)
    tails, heads = (np.concatenate(end) + starts.repeat([graph.num_edges for graph in small]) for end in ends)
    part = Edges(tails, heads, tails).components(int(sizes.sum()))
    for graph in itertools.compress(small, np.maximum.reduceat(part, starts) == part[starts]):
        vars(graph)["component"] = ONE_PIECE[: graph.num_nodes]
