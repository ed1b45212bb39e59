"""The trees that one move reaches, and what can be said of a tree without calling the function."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from gpu_trees.engine.streams import further
from gpu_trees.graphs.batches import as_forest, degrees_of, sizes_of, uplinks_of
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, pair_codes
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import rerooted
from gpu_trees.graphs.roots import tied

MOST_CELLS, FEWEST, MOST = 100_000, 24, 600  # of the neighbours that are weighed up at once


class Neighbours(NamedTuple):
    parents: Array
    moves: list[tuple[int, int]]  # the codes of the edge that comes, and of the one that goes
    steps: Array  # along the cycle, from the one to the other


def from_the_root(graph: Instance, parent: Array) -> Array:
    n = graph.num_nodes
    return np.append(rerooted(parent[:n], graph.roots[0]), parent[n:])


def neighbours_of(graph: Instance, edges: Edges, parent: Array, rng: np.random.Generator) -> Neighbours:
    """All of them, or of too many a sample in which light chords are likelier."""
    above, most = parent.tolist(), min(max(MOST_CELLS // len(parent), FEWEST), MOST)
    chords = edges.subset((parent[edges.tails] != edges.heads) & (parent[edges.heads] != edges.tails))
    keys = rng.exponential(size=len(chords.tails)) * (chords.weights + 1e-100) ** 2.0  # so that zeros do not tie
    order = np.argsort(keys, kind="stable")[:most]
    fixed, rows, moves, steps = set(pair_codes(*graph.required).tolist()), [], [], []
    for u, v in zip(chords.tails[order].tolist(), chords.heads[order].tolist(), strict=True):
        ways = _way_up(above, u), _way_up(above, v)
        shared = set(ways[0]) & set(ways[1])
        for way, far in zip(ways, (v, u), strict=True):
            row = parent.copy()
            for step, lower in enumerate(each for each in way if each not in shared):
                row[lower], far = far, lower
                if (dropped := _code(lower, above[lower])) not in fixed and (step < 4 or rng.random() < 4 / step):
                    rows.append(row.copy())
                    moves.append((_code(u, v), dropped))
                    steps.append(step)
        if len(rows) >= most:
            break
    for u, v in [] if graph.optional is None else _changes_of_choice(graph.optional, parent, most, rng):
        rows.append(row := parent.copy())
        for each in {u, v}:
            row[graph.num_nodes + each] = each if parent[graph.num_nodes + each] < 0 else -1
        moves.append((_code(u, u), _code(v, v)))
        steps.append(0)
    return Neighbours(np.array(rows, np.int32).reshape(-1, len(parent)), moves, np.array(steps))


def _changes_of_choice(optional: Array, parent: Array, most: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """One vertex, named twice; or one that comes and one that goes, which a limit on their number leaves possible."""
    vertices = rng.permutation(np.flatnonzero(optional))[:most]
    is_chosen = parent[len(optional) + vertices] >= 0
    few = math.isqrt(most) // 2
    trades = itertools.product(vertices[~is_chosen][:few].tolist(), vertices[is_chosen][:few].tolist())
    return [*((v, v) for v in vertices.tolist()), *trades]


def _way_up(above: list[int], v: int) -> list[int]:
    way = [v]
    while above[way[-1]] >= 0:
        way.append(above[way[-1]])
    return way


def _code(u: int, v: int) -> int:
    return min(u, v) << 32 | max(u, v)


def _needed_beyond(graph: Instance, rows: Array) -> Array:
    parents, choices = np.hsplit(rows, [graph.num_nodes])
    if graph.reach is None:
        return sizes_of(parents)
    held = graph.needed | (graph.wanted & (choices >= 0)) if choices.size else np.tile(graph.wanted, len(parents))
    ancestor, count = as_forest(parents), np.append(held, 0.0)
    while ancestor.min() < parents.size:
        count[:-1] += np.bincount(ancestor, count)[:-1]
        ancestor = ancestor[ancestor]
    return count[:-1].reshape(parents.shape)


def fingerprints(graph: Instance, parents: Array) -> list[int]:
    """Equal for trees with the same built links, whatever their roots."""
    rows = tied(graph, parents) if len(graph.roots) > 1 else parents
    built = (parents := rows[:, : graph.num_nodes]) >= 0
    if graph.reach is not None:
        built &= ((beyond := _needed_beyond(graph, rows)) > 0) & (beyond < beyond.max(axis=1, keepdims=True))
    codes = pair_codes(np.broadcast_to(np.arange(parents.shape[1]), parents.shape), np.maximum(parents, 0))
    return (further(codes.ravel(), 0).reshape(parents.shape) * built).sum(axis=1).tolist()


def features_of(graph: Instance, parents: Array) -> Array:
    """A row for each tree: sums over its links of the kinds that objectives are often made of."""
    beyond, parents = _needed_beyond(graph, parents) / graph.num_wanted, parents[:, : graph.num_nodes]
    beyond *= parents >= 0
    amounts = np.sign(beyond), np.sqrt(beyond), beyond, beyond**2
    weights, degrees = np.sign(beyond) if graph.weight_fault else uplinks_of(graph, parents), degrees_of(parents)
    sums = [*(weights * each for each in amounts), *amounts[2:], degrees == 1, degrees > 2, degrees**2]
    return np.column_stack([each.sum(axis=1) for each in sums])
