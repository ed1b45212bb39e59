"""Links that cross, or run through a node. Straight ones are judged as the kernels do, on a grid of whole numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from gpu_trees.errors import InputError
from tree_kernels.crossings import MARGIN, NEARLY

from .distances import Array, Pairs
from .instance import Instance
from .shapes import has_shapes, link_lines

GRID_BITS = 30
GROUP = 96  # links or nodes that lie together, and are tested against the links that come near them


def grid_places(graph: Instance) -> Array:
    """The scale is a power of two, so that whole coordinates stay exactly in line."""
    if graph.coordinates is None or graph.coordinates.shape[1] != 2 or not np.isfinite(graph.coordinates).all():
        raise InputError("planar needs an x and a y for every node: give points, or nodes with coordinates.")
    shifted = graph.coordinates - graph.coordinates.min(axis=0)
    return np.rint(np.ldexp(shifted, GRID_BITS - np.frexp(shifted.max())[1])).astype(np.int64)


def first_clash(graph: Instance, tails: Array, heads: Array) -> str | None:
    labels, (pierced, crossing) = graph.labels, clashes_among(graph, tails, heads)

    def named(link: int) -> str:
        return f"{labels[tails[link]]}-{labels[heads[link]]}"

    for links, nodes in pierced:
        if len(links):
            return f"The link {named(links[0])} runs through node {labels[nodes[0]]}."
    for ones, others in crossing:
        if len(ones):
            return f"The links {named(ones[0])} and {named(others[0])} cross."
    return None


def count_clashes(graph: Instance, tails: Array, heads: Array) -> int:
    return sum(len(found) for kind in clashes_among(graph, tails, heads) for found, _ in kind)


def clashes_among(graph: Instance, tails: Array, heads: Array) -> tuple[Iterable[Pairs], Iterable[Pairs]]:
    """As `pierced_nodes` and `crossing_pairs` give them, but by the links' own shapes where they have any."""
    places = grid_places(graph)
    if not has_shapes(graph) or not len(tails):
        return pierced_nodes(places, tails, heads), crossing_pairs(places, tails, heads)
    import shapely

    assert graph.coordinates is not None
    shapes = link_lines(graph, tails, heads)
    points, sizes = np.concatenate(shapes), np.array([*map(len, shapes)])
    # A line that overshoots its node by a hair would cross the others there.
    points[np.cumsum(sizes) - sizes], points[np.cumsum(sizes) - 1] = graph.coordinates[tails], graph.coordinates[heads]
    lines = shapely.linestrings(points, indices=np.repeat(np.arange(len(sizes)), sizes))
    index = shapely.STRtree(lines)
    nodes, links = index.query(shapely.points(graph.coordinates), "within")
    is_other = (nodes != tails[links]) & (nodes != heads[links])
    ones, others = index.query(lines, "intersects")
    cross = ones < others
    cross[cross] = shapely.relate_pattern(lines[ones[cross]], lines[others[cross]], "T********")
    return [(links[is_other], nodes[is_other])], [(ones[cross], others[cross])]


def crossing_pairs(places: Array, tails: Array, heads: Array) -> Iterator[tuple[Array, Array]]:
    """Group by group: the positions of two links that cross. Long links come last, so that groups stay small."""
    octaves = np.frexp(np.abs(places[tails] - places[heads]).sum(axis=1))[1]
    order = _together(places[tails] + places[heads], np.maximum(octaves - np.median(np.append(octaves, 0)), 0) // 2)
    a, b = places[tails[order]], places[heads[order]]
    low, high = np.minimum(a, b), np.maximum(a, b)
    for start in range(0, len(order), GROUP):
        own = np.arange(start, min(start + GROUP, len(order)))
        near = start + _meeting(low[start:], high[start:], low[own], high[own])
        sides = _side(a[own, None], b[own, None], a[near]) * _side(a[own, None], b[own, None], b[near])
        one, other = np.nonzero((sides < 0) & (own[:, None] < near))
        one, other = own[one], near[other]
        both = _side(a[other], b[other], a[one]) * _side(a[other], b[other], b[one]) < 0
        yield order[one[both]], order[other[both]]


def pierced_nodes(places: Array, tails: Array, heads: Array) -> Iterator[tuple[Array, Array]]:
    """Group by group: the position of a link, and a node that it runs through."""
    a, b, order = places[tails], places[heads], _together(places, np.zeros(len(places)))
    low, high = np.minimum(a, b), np.maximum(a, b)
    for start in range(0, len(order), GROUP):
        own = order[start : start + GROUP]
        near = _meeting(low, high, places[own], places[own])
        link, node = np.nonzero(_side(a[near, None], b[near, None], places[own]) == 0)
        link, node = near[link], own[node]
        inside = ((a[link] - places[node]) * (b[link] - places[node])).sum(axis=1) < 0
        yield link[inside], node[inside]


def _together(points: Array, classes: Array) -> Array:
    """An order by class, and then strip by strip."""
    across = np.argsort(np.argsort(points[:, 0], kind="stable"), kind="stable")
    return np.lexsort((points[:, 1], across // math.isqrt(GROUP * len(points) + 1), classes))


def _meeting(low: Array, high: Array, own_low: Array, own_high: Array) -> Array:
    """The boxes that come near the one round all of a group's own."""
    (left, bottom), (right, top) = own_low.min(axis=0) - MARGIN, own_high.max(axis=0) + MARGIN
    return np.flatnonzero((low[:, 0] <= right) & (high[:, 0] >= left) & (low[:, 1] <= top) & (high[:, 1] >= bottom))


def _side(a: Array, b: Array, c: Array) -> Array:
    dx, dy = b[..., 0] - a[..., 0], b[..., 1] - a[..., 1]
    area = dx * (c[..., 1] - a[..., 1]) - dy * (c[..., 0] - a[..., 0])
    return np.sign(area) * (np.abs(area) > NEARLY * (np.abs(dx) + np.abs(dy)))
