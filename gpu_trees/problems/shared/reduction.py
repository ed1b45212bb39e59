"""Edges that no lightest network has."""

from __future__ import annotations

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among, no_pairs, tidy_edges
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import rooted

MOST_ROUNDS = 40  # of taking off dead ends


def without_dead_ends(edges: Edges, wanted: Array) -> Edges:
    for _ in range(MOST_ROUNDS):
        dead = (edges.degrees(len(wanted)) == 1) & ~wanted
        if not dead.any():
            break
        edges = edges.subset(~dead[edges.tails] & ~dead[edges.heads])
    return edges


def without_detours(graph: Instance, edges: Edges) -> Edges:
    return edges.subset(~are_detours(edges, graph.needed) | among(edges.tails, edges.heads, graph.required))


def are_detours(edges: Edges, is_terminal: Array) -> Array:
    """The special distance test of Duin and Volgenant (1989), with each end's nearest terminal alone.

    An edge goes if its ends are also joined by a walk that terminals cut into stretches, each lighter than the edge.
    Wherever a network has that edge, one of the stretches can take its place. The weights must be whole numbers.
    """
    from scipy.sparse.csgraph import dijkstra

    n, terminals = len(is_terminal), np.flatnonzero(is_terminal)
    if not len(terminals) or not len(edges.tails):
        return np.zeros(len(edges.tails), bool)
    away, _, home = dijkstra(edges.symmetric(n), indices=terminals, min_only=True, return_predecessors=True)
    useless = home[edges.tails] < 0  # they are in another piece of the graph
    u, v, weights = edges.subset(~useless)
    home = home.astype(np.int64)
    stretches = tidy_edges(Edges(home[u], home[v], away[u] + weights + away[v]))[0]
    longest = _bottlenecks(stretches.lightest_tree(n, no_pairs()), n, home[u], home[v])
    useless[~useless] = weights > np.maximum(longest, np.maximum(away[u], away[v]))
    return useless


def _bottlenecks(forest: Edges, n: int, u: Array, v: Array) -> Array:
    """The heaviest edge between each u and v, which must be joined, by jumps of 2^k edges."""
    tops = np.unique(forest.components(n), return_index=True)[1]
    parent = rooted(n + 1, np.append(forest.tails, tops), np.append(forest.heads, np.full_like(tops, n)), n)
    jumps, heaviest, depth = [np.where(parent < 0, n, parent)], [np.zeros(n + 1)], (parent >= 0).astype(np.int64)
    heaviest[0][np.where(parent[forest.tails] == forest.heads, forest.tails, forest.heads)] = forest.weights
    while depth[jumps[-1]].any():
        depth = depth + depth[jumps[-1]]
        heaviest.append(np.maximum(heaviest[-1], heaviest[-1][jumps[-1]]))
        jumps.append(jumps[-1][jumps[-1]])
    u, v = np.where(depth[u] >= depth[v], (u, v), (v, u))
    found, lead = np.zeros(len(u)), depth[u] - depth[v]
    for k, (jump, weight) in enumerate(zip(jumps, heaviest, strict=True)):
        moving = np.flatnonzero(lead >> k & 1)
        found[moving], u[moving] = np.maximum(found[moving], weight[u[moving]]), jump[u[moving]]
    for jump, weight in zip(jumps[::-1], heaviest[::-1], strict=True):
        moving = np.flatnonzero(jump[u] != jump[v])
        found[moving] = np.maximum(found[moving], np.maximum(weight[u[moving]], weight[v[moving]]))
        u[moving], v[moving] = jump[u[moving]], jump[v[moving]]
    return np.maximum(found, np.maximum(heaviest[0][u], heaviest[0][v]) * (u != v))
