"""What is left of a Steiner problem once some vertices and edges have been ruled in or out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpu_trees.backends.base import Backend
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among
from gpu_trees.graphs.instance import Instance
from tree_kernels.networks.needs import NEEDED

from .ascent import Ascent


class Core(NamedTuple):
    """All is in the kernels' units. A tree pays for its edges, its vertices' costs, and the prizes that it leaves."""

    names: Array  # each vertex's number in the graph
    prize: Array  # NEEDED for a terminal, and negative for a cost
    edges: Edges
    places: Array  # of the edges, among those of the first core
    certain: int  # what every tree costs beside that, counted as the kernels' values are

    @classmethod
    def of(cls, graph: Instance, edges: Edges, prizes: Array) -> Core:
        """Required edges are paid for in advance, and roots are tied by further edges that weigh nothing."""
        prize, certain = np.where(graph.needed, NEEDED, prizes), 0
        if graph.has_required:
            is_required = among(edges.tails, edges.heads, graph.required)
            certain, ties = int(edges.weights[is_required].sum()), (*graph.ties(), 0 * graph.ties()[0])
            edges = Edges(*map(np.append, edges._replace(weights=edges.weights * ~is_required), ties))
        certain += int(np.minimum(prize, 0).sum())
        return cls(np.arange(len(prize)), prize, edges, np.arange(len(edges.tails)), certain)

    @property
    def terminals(self) -> Array:
        """Those with the most edges first."""
        terminals = np.flatnonzero(self.prize == NEEDED)
        return terminals[np.argsort(-self.edges.degrees(len(self.prize))[terminals], kind="stable")]

    def ascent(self, backend: Backend) -> Ascent:
        """An arc weighs as much as its edge, and the cost of its head."""
        tails, heads, weights = self.edges
        ends = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        arcs = Edges(*ends, np.concatenate([weights, weights]) - np.minimum(self.prize, 0)[ends[1]])
        return Ascent(backend, arcs, self.prize, paired=True)

    def holding(self, vertices: Array | int) -> Core:
        prize = self.prize.copy()
        prize[vertices] = NEEDED
        return self._replace(prize=prize, certain=self.certain - int(np.minimum(self.prize[vertices], 0).sum()))

    def within(self, vertices: Array, edges: Array | bool = True) -> Core:
        """By masks. It must keep every terminal."""
        tails, heads, weights = self.edges
        kept, number = (vertices[tails] & vertices[heads] & edges).nonzero()[0], vertices.cumsum() - 1
        certain = self.certain + int(np.maximum(self.prize[~vertices], 0).sum())
        left = Edges(number[tails[kept]], number[heads[kept]], weights[kept])
        return Core(self.names[vertices], self.prize[vertices], left, self.places[kept], certain)
