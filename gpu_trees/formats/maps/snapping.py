"""Brings sites onto a network: each gets a link to the nearest place on a line, which is split there."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpu_trees.graphs.distances import Array

from .space import Space

NO_FEATURE = -1


class Link(NamedTuple):
    tail: int
    head: int
    line: Array
    feature: int  # the one that it is a part of


@dataclass
class Streets:
    links: list[Link]
    places: list[Array]  # by vertex

    def add_vertex(self, place: Array) -> int:
        self.places.append(place)
        return len(self.places) - 1


class Feet(NamedTuple):
    """For each site, the nearest place on any line."""

    link: Array
    segment: Array  # within that line
    share: Array  # of the segment
    place: Array


def attach(streets: Streets, sites: Array, taken: set[int], space: Space, tolerance: float) -> list[int]:
    """The vertex of each site. One that lies on the network is a vertex of it, unless that is `taken` by another."""
    feet, vertices, whole = _feet(streets.links, sites, space), [0] * len(sites), list(streets.links)
    flat_sites, flat_feet = space.flat(sites), space.flat(feet.place)
    tips = space.flat(np.array([whole[at].line[end] for at in feet.link.tolist() for end in (0, -1)]))
    at_tips = np.linalg.norm(tips.reshape(len(sites), 2, -1) - flat_feet[:, None], axis=2) <= tolerance
    on_line = np.linalg.norm(flat_sites - flat_feet, axis=1) <= tolerance
    order = np.lexsort((~on_line, feet.share, feet.segment, feet.link)).tolist()
    for at, along in itertools.groupby(order, feet.link.__getitem__):
        (tail, head, line, feature), parts = whole[at], []
        start, passed, last = line[0], 0, None
        for site in along:
            foot = whole[at].tail if at_tips[site, 0] else head if at_tips[site, 1] else None
            if foot is None and (last is None or np.linalg.norm(flat_feet[site] - last) > tolerance):
                cut, segment = streets.add_vertex(feet.place[site]), feet.segment[site]
                parts.append(
                    Link(tail, cut, np.vstack([start, line[passed + 1 : segment + 1], feet.place[site]]), feature)
                )
                tail, start, passed, last = cut, feet.place[site], segment, flat_feet[site]
            vertices[site] = foot = tail if foot is None else foot
            if not on_line[site] or foot in taken:
                vertices[site] = streets.add_vertex(sites[site])
                parts.append(Link(foot, vertices[site], np.array([streets.places[foot], sites[site]]), NO_FEATURE))
            taken.add(vertices[site])
        streets.links[at] = Link(tail, head, np.vstack([start, line[passed + 1 :]]), feature)
        streets.links += parts
    return vertices


def _feet(links: list[Link], sites: Array, space: Space) -> Feet:
    """Segments are sampled at even steps. The nearest one has a sample within half a step of the nearest sample."""
    from scipy.spatial import KDTree

    points, sizes = np.concatenate([link.line for link in links]), np.array([len(link.line) for link in links])
    starts, flat, flat_sites = np.cumsum(sizes) - sizes, space.flat(points), space.flat(sites)
    first = np.delete(np.arange(len(points)), starts + sizes - 1)
    ways = flat[first + 1] - flat[first]
    lengths = np.linalg.norm(ways, axis=1)
    counts = (lengths // (step := lengths.mean() or 1.0)).astype(np.int64) + 1
    owner = np.repeat(np.arange(len(first)), counts)
    shares = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]
    samples = KDTree(flat[first[owner]] + shares[:, None] * ways[owner])
    found = samples.query_ball_point(flat_sites, samples.query(flat_sites)[0] + 0.501 * step)
    site, segment = np.repeat(np.arange(len(sites)), [*map(len, found)]), owner[np.concatenate(found).astype(np.int64)]
    offsets, ways = flat_sites[site] - flat[first[segment]], ways[segment]
    share = np.clip((offsets * ways).sum(axis=1) / np.maximum(lengths[segment] ** 2, 1e-300), 0, 1)
    order = np.lexsort((np.linalg.norm(offsets - share[:, None] * ways, axis=1), site))
    best = order[np.unique(site[order], return_index=True)[1]]
    at, share = first[segment[best]], share[best]
    link = np.searchsorted(starts, at, "right") - 1
    return Feet(link, at - starts[link], share, space.between(points[at], points[at + 1], share))
