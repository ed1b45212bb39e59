"""A smaller core with a tree that is as good: edges that every best tree has are shrunk, and paths become edges.

The tests are those of Duin and Volgenant (1989) and of Polzin and Daneshmand (2001).
None holds where vertices have costs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, no_pairs, pair_codes
from gpu_trees.problems.shared.core import Core
from gpu_trees.problems.shared.reduction import are_detours
from tree_kernels.networks.needs import NEEDED

DROPPED, BUILT = -1, -2  # what has become of an edge, if it is not part of another


class Contraction(NamedTuple):
    first: Core
    core: Core  # its vertices and edges are numbered anew
    fate: Array  # of each edge of the first: its place in that core, DROPPED or BUILT

    @classmethod
    def none(cls, core: Core) -> Contraction:
        return cls(core, core, core.places)

    def edges_of(self, places: Array) -> Array:
        """A mask of the first core's edges that these stand for, or that are built."""
        chosen = np.zeros(len(self.core.places) + 2, bool)
        chosen[places] = chosen[BUILT] = True
        return chosen[self.fate]

    def vertices_of(self, names: Array) -> Array:
        """In the first core, of the lightest tree on these."""
        if self.core is self.first:
            return names
        (tails, heads, weights), held = self.core.edges, np.isin(self.core.names, names)
        inner = np.flatnonzero(held[tails] & held[heads])
        tree = Edges(tails[inner], heads[inner], inner).lightest_tree(len(held), no_pairs(), weights[inner])
        ends = self.first.edges.subset(self.edges_of(tree.weights))[:2]
        return np.unique(np.concatenate([*ends, self.first.terminals]))

    def further(self, core: Core) -> Contraction:
        """`core` is a part of this one's. It is contracted until no test finds more."""
        fate = np.full(len(self.core.places), DROPPED)
        fate[core.places] = np.arange(len(core.places))
        fate = _followed(self.fate, fate)
        while len(core.places):
            before = len(core.places)
            for step in (_join_paths, _shrink_sure_edges):
                core, moved = step(core)
                fate = _followed(fate, moved)
            if len(core.places) > 0.99 * before - 1:
                break
        return Contraction(self.first, core._replace(names=np.arange(len(core.prize))), fate)


def _followed(fate: Array, moved: Array) -> Array:
    return np.append(moved, [BUILT, DROPPED])[fate]


def _rebuilt(core: Core, edges: Edges, prize: Array, certain: int) -> tuple[Core, Array]:
    """Without loops, the heavier of parallel edges, and lone vertices. Also the place that each edge has there."""
    codes = pair_codes(edges.tails, edges.heads)
    order = np.lexsort((edges.weights, codes))
    kept = order[(np.diff(codes[order], prepend=-1) > 0) & (edges.tails != edges.heads)[order]]
    places, left = np.full(len(codes), DROPPED), edges.subset(kept)
    places[kept] = np.arange(len(kept))
    whole = Core(core.names, prize, left, places[kept], certain)
    return whole.within((left.degrees(len(prize)) > 0) | (prize == NEEDED)), places


def _join_paths(core: Core) -> tuple[Core, Array]:
    """A vertex without a prize that has two edges is only passed through. With one, it is a dead end."""
    (tails, heads, weights), count = core.edges, len(core.places)
    degree, ends, own = core.edges.degrees(len(core.prize)), np.append(tails, heads), np.tile(np.arange(count), 2)
    inner = ((degree <= 2) & (core.prize == 0))[ends]
    passed = np.flatnonzero(inner & (degree[ends] == 2))
    one, other = own[passed[np.argsort(ends[passed], kind="stable")]].reshape(-1, 2).T
    path = Edges(one, other, one).components(count)
    lengths, (low, high) = np.zeros(count, np.int64), np.full((2, count), [[len(degree)], [-1]])
    np.add.at(lengths, path, weights)
    np.minimum.at(low, path[own[~inner]], ends[~inner])
    np.maximum.at(high, path[own[~inner]], ends[~inner])
    is_path = low < high
    joined, places = _rebuilt(core, Edges(low * is_path, high * is_path, lengths), core.prize, core.certain)
    return joined, places[path]


def _shrink_sure_edges(core: Core) -> tuple[Core, Array]:
    """It also drops the edges that detours replace."""
    is_terminal, (tails, heads, weights) = core.prize == NEEDED, core.edges
    if np.count_nonzero(is_terminal) < 2 or not len(tails):
        return core, core.places
    sure = _are_sure(core.edges, is_terminal)
    merged = core.edges.subset(sure).components(len(is_terminal))
    prize, certain = np.zeros_like(core.prize), core.certain + int(weights[sure].sum())
    np.maximum.at(prize, merged, core.prize)
    prize[merged[tails[sure]]] = NEEDED
    useful = ~are_detours(core.edges, is_terminal)
    shrunk, places = _rebuilt(core, Edges(merged[tails] * useful, merged[heads] * useful, weights), prize, certain)
    return shrunk, np.where(sure, BUILT, places)


def _are_sure(edges: Edges, is_terminal: Array) -> Array:
    """A tree has to leave each terminal, and each terminal's region. If the lightest edge out lies on a path to another
    terminal that is lighter than the second, every best tree has it.

    Between two terminals a tie will do, as ties go by place throughout.
    """
    from scipy.sparse.csgraph import dijkstra

    n, count, terminals = len(is_terminal), len(edges.tails), np.flatnonzero(is_terminal)
    away, _, home = dijkstra(edges.symmetric(n), indices=terminals, min_only=True, return_predecessors=True)
    near, far = np.append(edges.tails, edges.heads), np.append(edges.heads, edges.tails)
    own, weights = np.tile(np.arange(count), 2), np.tile(edges.weights, 2)
    length, leaves = away[near] + weights + away[far], home[near] != home[far]
    nearest, sure = np.full(n, np.inf), np.zeros(count, bool)
    np.minimum.at(nearest, home[near[leaves]], length[leaves])
    for arcs, path in ((np.flatnonzero(is_terminal[near]), nearest[near]), (np.flatnonzero(leaves), length)):
        arcs = arcs[np.lexsort((own[arcs], weights[arcs], home[near[arcs]]))]
        is_first = np.diff(home[near[arcs]], prepend=-1) != 0
        second = np.where(np.append(is_first[1:], True), np.inf, np.roll(weights[arcs], -1))
        is_direct = is_terminal[near[arcs]] & is_terminal[far[arcs]]
        sure[own[arcs[is_first & ((path[arcs] < second) | is_direct)]]] = True
    return sure
