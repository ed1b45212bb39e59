"""Brings sites onto a network: each gets a link from its wall to the nearest place on a line, which is cut there."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, pair_codes

from .features import POINT, Shape
from .junctions import Margins, Streets
from .ways import Ways

STRAY = 0.25  # of the longest network's length, under which one may be a stray footpath
STRAY_REACH = 20  # times the margin for names: a site goes at least so much further to find a larger network


class Link(NamedTuple):
    """One that we made."""

    tail: int
    head: int
    line: Array


class Attached(NamedTuple):
    ways: Ways  # cut at the sites' feet
    ends: Array
    places: Array
    vertices: list[int]  # of the sites
    links: list[Link]


class Attaching:
    def __init__(self, streets: Streets, sites: list[Shape], margins: Margins) -> None:
        import shapely

        self._streets, self._ways, self._margins = streets, streets.ways, margins
        self._is_point = np.array([site.kind == POINT for site in sites], bool)
        self._places = np.array([site.pieces[0][0] for site in sites]).reshape(-1, 3)
        self._drawn = shapely.points(self._ways.chart[0](self._places))
        if outlines := [site.pieces for site in sites if site.kind != POINT]:
            rings = Ways.of(self._ways.space, [ring for pieces in outlines for ring in pieces])
            walls = shapely.linestrings(self._ways.chart[0](rings.points), indices=rings.line)
            owner = np.repeat(np.arange(len(outlines)), [*map(len, outlines)])
            self._drawn[~self._is_point] = shapely.multilinestrings(walls, indices=owner)
        self._index = shapely.STRtree(self._ways.drawn)

    def attach(self, names: Sequence[Hashable | None], most_links: int | None) -> Attached:
        """With `most_links`, each site is linked to so many streets and so many sites."""
        vertices = self._at_their_names(names)
        site = np.flatnonzero(np.array(vertices) < 0)
        segment, is_first = self._nearest_that_matters(site), np.ones(len(site), bool)
        if most_links:
            more_sites, more = _nearest(self._drawn, self._index, self._ways.line[self._ways.segments], most_links)
            site, segment = np.append(site, more_sites), np.append(segment, more)
            is_first = np.append(is_first, np.zeros(len(more), bool))
        attached = self._linked(vertices, site, segment, is_first)
        if most_links:
            attached.links.extend(self._among_themselves(attached.vertices, most_links))
        return attached

    def _at_their_names(self, names: Sequence[Hashable | None]) -> list[int]:
        """A site that has the name of an end near it is that end. The others have -1."""
        streets, flat = self._streets, self._ways.space.flat
        known = {name: v for v, name in enumerate(streets.names) if name is not None}
        vertices = np.array([known.get(name, -1) for name in names], np.int64)
        away = np.linalg.norm(flat(streets.places[vertices]) - flat(self._places), axis=1)
        return np.where(away <= self._margins.named, vertices, -1).tolist()

    def _nearest_that_matters(self, sites: Array) -> Array:
        """For each, a segment. A site beside a stray piece goes on to a larger network, unless that is much further."""
        import shapely

        ways, ends = self._ways, self._streets.ends
        segment, away = _nearest_one(self._drawn[sites], self._index)
        part = Edges(ends[::2], ends[1::2], ends[::2]).components(len(self._streets.places))[ends[::2]]
        part = part[ways.line[ways.segments]]
        length = np.bincount(part, shapely.length(ways.drawn))[part]
        is_stray = length < STRAY * length.max()
        is_its_vertex = self._is_point[sites] & (away <= self._margins.tolerance)
        if len(astray := np.flatnonzero(is_stray[segment] & ~is_its_vertex)):
            other, further = _nearest_one(self._drawn[sites[astray]], shapely.STRtree(ways.drawn[~is_stray]))
            goes_on = further <= away[astray] + np.maximum(length[segment[astray]], STRAY_REACH * self._margins.named)
            segment[astray[goes_on]] = np.flatnonzero(~is_stray)[other[goes_on]]
        return segment

    def _walls(self, sites: Array, others: Any) -> Array:
        """The place on each site that is nearest to a geometry."""
        import shapely

        places, has_walls = self._places[sites], ~self._is_point[sites]
        shortest = shapely.shortest_line(self._drawn[sites[has_walls]], others[has_walls])
        places[has_walls, :2] = self._ways.chart[1](shapely.get_coordinates(shortest)[::2])
        return places

    def _linked(self, vertices: list[int], sites: Array, segments: Array, is_first: Array) -> Attached:
        """A site that lies on its first street is a vertex of it, unless another site is that vertex already."""
        ways, ends, tolerance = self._ways, self._streets.ends.tolist(), self._margins.tolerance
        walls = self._walls(sites, ways.drawn[segments])
        feet = ways.feet(walls, ways.segments[segments])
        line, flat_feet = ways.line[feet.segment], ways.space.flat(feet.place)
        at_tips = [
            np.linalg.norm(ways.flat[ways.tips[2 * line + end]] - flat_feet, axis=1) <= tolerance for end in (0, 1)
        ]
        on_line = np.linalg.norm(ways.space.flat(walls) - flat_feet, axis=1) <= tolerance
        places, taken = list(self._streets.places), set(vertices)
        cuts: dict[int, int] = {}  # the vertex at each foot where a line is cut
        found: list[tuple[int, int]] = []  # each foot's vertex
        last = -1
        for at in np.lexsort((~on_line, feet.share, feet.segment)).tolist():
            if at_tips[0][at] or at_tips[1][at]:
                foot = ends[2 * line[at] + (not at_tips[0][at])]
            elif last >= 0 and line[last] == line[at] and math.dist(flat_feet[last], flat_feet[at]) <= tolerance:
                foot = cuts[last]
            else:
                last = at
                foot = cuts[at] = len(places)
                places.append(feet.place[at])
            found.append((at, foot))
            if is_first[at]:
                stands_apart = not on_line[at] or foot in taken
                vertices[sites[at]] = len(places) if stands_apart else foot
                places.extend([walls[at]] * bool(stands_apart))
                taken.add(vertices[sites[at]])
        links = {(foot, vertices[sites[at]]): walls[at] for at, foot in found if foot != vertices[sites[at]]}
        made = [Link(foot, v, np.array([places[foot], wall])) for (foot, v), wall in links.items()]
        pieces, meaning = ways.cut(feet.subset(np.array(list(cuts), np.int64)))
        return Attached(pieces, np.array([*ends, *cuts.values()])[meaning], np.array(places), vertices, made)

    def _among_themselves(self, vertices: list[int], count: int) -> list[Link]:
        import shapely

        everyone = np.arange(len(vertices))
        one, other = _nearest(self._drawn, shapely.STRtree(self._drawn), everyone, count + 1)  # each finds itself too
        once = np.unique(pair_codes(one, other), return_index=True)[1]
        one, other = (each[once[one[once] != other[once]]] for each in (one, other))
        lines = np.stack([self._walls(one, self._drawn[other]), self._walls(other, self._drawn[one])], axis=1)
        return [Link(vertices[u], vertices[v], line) for u, v, line in zip(one, other, lines, strict=True)]


def _nearest_one(shapes: Any, index: Any) -> tuple[Array, Array]:
    """Of several that are as near, the first. Also gives the distances."""
    (shape, found), away = index.query_nearest(shapes, return_distance=True)
    order = np.lexsort((found, shape))
    firsts = order[np.unique(shape[order], return_index=True)[1]]
    return found[firsts], away[firsts]


def _nearest(shapes: Any, index: Any, group: Array, count: int) -> tuple[Array, Array]:
    """Pairs of a shape and a member of the index: the nearest member in each of its `count` nearest groups."""
    import shapely

    count = min(count, int(group.max()) + 1)
    left, pairs = np.arange(len(shapes)), [np.zeros((2, 0), np.int64)]
    spacing = np.ptp(shapely.total_bounds(index.geometries).reshape(2, 2), axis=0).max() / len(group) or 1.0
    radius = _nearest_one(shapes, index)[1] + spacing
    while len(left):
        shape, found = index.query(shapes[left], "dwithin", radius[left])
        order = np.lexsort((found, shapely.distance(shapes[left[shape]], index.geometries[found]), shape))
        order = order[np.sort(np.unique(shape[order] * len(group) + group[found[order]], return_index=True)[1])]
        shape, found = shape[order], found[order]
        has_enough = np.bincount(shape, minlength=len(left)) >= count
        chosen = has_enough[shape] & (np.arange(len(shape)) - np.searchsorted(shape, shape) < count)
        pairs.append(np.array([left[shape[chosen]], found[chosen]]))
        left = left[~has_enough]
        radius[left] *= 2
    shape, found = np.concatenate(pairs, axis=1)
    return shape, found
