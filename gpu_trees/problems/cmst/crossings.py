"""Links that cross, or run through a node. The host decides as the kernels do, on the same grid of whole numbers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from tree_kernels.cmst.rules import NEARLY

GRID_BITS = 30
CELLS_A_BLOCK = 1 << 18


def grid_places(graph: Instance) -> Array:
    """The scale is a power of two, so that whole coordinates stay exactly in line."""
    if graph.coordinates is None or graph.coordinates.shape[1] != 2 or not np.isfinite(graph.coordinates).all():
        raise InputError("planar needs an x and a y for every node: give points, or nodes with coordinates.")
    shifted = graph.coordinates - graph.coordinates.min(axis=0)
    return np.rint(np.ldexp(shifted, GRID_BITS - np.frexp(shifted.max())[1])).astype(np.int64)


def first_clash(graph: Instance, tails: Array, heads: Array) -> str | None:
    places, labels = grid_places(graph), graph.labels

    def named(link: int) -> str:
        return f"{labels[tails[link]]}-{labels[heads[link]]}"

    for links, nodes in pierced_nodes(places, tails, heads):
        if len(links):
            return f"The link {named(links[0])} runs through node {labels[nodes[0]]}."
    for ones, others in crossing_pairs(places, tails, heads):
        if len(ones):
            return f"The links {named(ones[0])} and {named(others[0])} cross."
    return None


def crossing_pairs(places: Array, tails: Array, heads: Array) -> Iterator[tuple[Array, Array]]:
    """Block by block: the positions of two links that cross."""
    for block in _blocks(len(tails), len(tails)):
        a, b = places[tails[block]][:, None], places[heads[block]][:, None]
        sides = _side(a, b, places[tails]) * _side(a, b, places[heads])
        one, other = np.nonzero((sides < 0) & (block[:, None] < np.arange(len(tails))))
        c, d = places[tails[other]], places[heads[other]]
        both = _side(c, d, a[one, 0]) * _side(c, d, b[one, 0]) < 0
        yield block[one[both]], other[both]


def pierced_nodes(places: Array, tails: Array, heads: Array) -> Iterator[tuple[Array, Array]]:
    """Block by block: the position of a link, and a node that it runs through."""
    for block in _blocks(len(tails), len(places)):
        a, b = places[tails[block]], places[heads[block]]
        link, node = np.nonzero(_side(a[:, None], b[:, None], places) == 0)
        inside = ((a[link] - places[node]) * (b[link] - places[node])).sum(axis=1) < 0
        yield block[link[inside]], node[inside]


def _side(a: Array, b: Array, c: Array) -> Array:
    dx, dy = b[..., 0] - a[..., 0], b[..., 1] - a[..., 1]
    area = dx * (c[..., 1] - a[..., 1]) - dy * (c[..., 0] - a[..., 0])
    return np.sign(area) * (np.abs(area) > NEARLY * (np.abs(dx) + np.abs(dy)))


def _blocks(count: int, across: int) -> list[Array]:
    return np.array_split(np.arange(count), 1 + count * across // CELLS_A_BLOCK)
