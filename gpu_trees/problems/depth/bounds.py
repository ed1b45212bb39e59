"""A bound by dual ascent on the layered graph (Gouveia, Simonetti and Uchoa, 2011).

That graph has a copy of each vertex on each level, and arcs from each level to the next. A tree of bounded depth is
an arborescence in it that reaches some copy of every vertex.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpu_trees.engine.run import Number
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among
from gpu_trees.problems.shared import candidates
from gpu_trees.problems.shared.ascent import Ascent
from gpu_trees.problems.shared.lightest import LightestPrepared
from tree_kernels.networks.needs import NEEDED

MOST_ARCS = 600_000
FEWEST_NEAREST, FEW_LEVELS = 8, 4


def layered_bounds(prepared: LightestPrepared) -> Iterator[Number]:
    """A centre of two vertices is relaxed both ways: to one vertex with a further level, and to any two."""
    centre, top = prepared.problem.outline(prepared.n)
    ways = [(centre, top)] if centre < 2 else [(1, top), (2, top - 1)][:: 1 if top > FEW_LEVELS else -1]
    for centres, levels in ways:
        yield from _by_ascent(prepared, centres, levels) if levels else ()


def _by_ascent(prepared: LightestPrepared, centre: int, top: int) -> Iterator[Number]:
    """Under a diameter, a further root leads to every vertex on level 0, and the centre's tolls are taken off again."""
    graph, n = prepared.graph, prepared.n
    if (found := _arcs_of(prepared, MOST_ARCS // (top * n))) is None:
        return
    (tails, heads, weights), beyond = found
    required = graph.buildable(graph.select(*graph.required))
    weights = weights * ~among(tails, heads, graph.required)
    certain, everyone, root = int(prepared.network.scaled(required.weights).sum()), np.arange(n), n * (top + 1)
    toll = int(prepared.typical * n**0.5 if beyond is None else 2 * np.median(beyond)) if centre else 0
    starts = everyone if centre else np.array(graph.roots)
    parts = [(np.full_like(starts, root), starts, np.full_like(starts, toll))]
    for level in range(top):
        used = np.isin(tails, starts) | (level > 0)
        parts.append((tails[used] + level * n, heads[used] + (level + 1) * n, weights[used]))
        parts.append((everyone + level * n, everyone + top * n, np.zeros_like(everyone)))
    if beyond is not None:
        parts.append((np.full_like(everyone, root), everyone + n, beyond))
    prize = np.where(np.arange(root + 1) >= top * n, NEEDED, 0)
    ascent = Ascent(prepared.host, Edges(*map(np.concatenate, zip(*parts, strict=True))), prize)
    for _ in ascent.climb(root):
        yield prepared.scale.lower_bound(max(certain + ascent.bound - centre * toll, 0))


def _arcs_of(prepared: LightestPrepared, most: int) -> tuple[Edges, Array | None] | None:
    """At most so many into each vertex, on average. Where some are left out, the least that any of those weighs."""
    graph, n = prepared.graph, prepared.n
    if 2 * graph.num_edges <= most * n:
        tails, heads, weights = graph.buildable(graph.edges())
        return Edges(
            np.append(tails, heads), np.append(heads, tails), np.tile(prepared.network.scaled(weights), 2)
        ), None
    if not graph.complete or most < FEWEST_NEAREST or len(graph.required[0]) > len(graph.ties()[0]):
        return None
    heads, tails = candidates.nearest(graph, most)
    weights = prepared.network.scaled(graph.weights.between(tails, heads))
    return Edges(tails, heads, weights).subset(tails != heads), weights.reshape(n, -1).max(axis=1)
