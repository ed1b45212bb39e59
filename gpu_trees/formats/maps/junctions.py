"""One clean network from lines as they were drawn: where they meet, and which of them are the same street."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges

from .end_names import NO_NAME, EndNames, near_pairs
from .ways import Feet, Ways


class Margins(NamedTuple):
    """In the units of `Space.flat`."""

    tolerance: float  # within which places are one
    named: float  # the same for places that have one name
    height: float


class Streets(NamedTuple):
    ways: Ways  # whose origins are the lines as they were drawn
    ends: Array  # the vertex at each of their tips
    places: Array  # by vertex
    names: list[Hashable | None]
    is_made: Array  # by vertex: whether no line was drawn to end there
    nearly: int  # ends that were joined to something within the tolerance


def clean_network(drawn: Ways, named: EndNames, margins: Margins) -> Streets:
    ways, meaning = drawn.cut(_forks(drawn))
    was_a_tip = meaning < len(drawn.tips)
    name = np.where(was_a_tip, named.of_tip[np.where(was_a_tip, meaning, 0)], NO_NAME)
    ends = _meeting(ways, name, named.are_nodes, margins)
    firsts = np.unique(ends, return_index=True)[1]
    places = ways.points[ways.tips[firsts]]
    names: list[Hashable | None] = [None] * len(places)
    for tip in np.flatnonzero(name != NO_NAME)[::-1].tolist():
        names[ends[tip]] = named.names[name[tip]]
    nearly = np.count_nonzero((ways.points[ways.tips, :2] != places[ends, :2]).any(axis=1) & (name == NO_NAME))
    vertices, feet = _tees(ways, ends, places, margins)
    pieces, meaning = ways.cut(feet)
    is_made = np.bincount(ends[was_a_tip], minlength=len(places)) == 0
    pieces = Ways(pieces.space, pieces.points, pieces.starts, ways.origin[pieces.origin])
    return Streets(pieces, np.append(ends, vertices)[meaning], places, names, is_made, int(nearly))


def _forks(ways: Ways) -> Feet:
    """The inner points from which three ways or more lead on. A street that is listed twice has only two."""
    place = np.unique(ways.points[:, 0] + 1j * ways.points[:, 1], return_inverse=True)[1].astype(np.int64)
    one, other = place[ways.segments], place[ways.segments + 1]
    steps = np.unique(np.append(one << 32 | other, other << 32 | one)[np.tile(one != other, 2)])
    is_fork = np.bincount(steps >> 32, minlength=place.max() + 1)[place] > 2
    is_fork[ways.tips] = False
    return Feet(at := np.flatnonzero(is_fork), np.zeros(len(at)), ways.points[at])


def _meeting(ways: Ways, name: Array, names_are_nodes: bool, margins: Margins) -> Array:
    """The vertex of each tip. They are numbered as they are met."""
    one, other = near_pairs(ways.flat[ways.tips], margins.tolerance).T
    height = ways.points[ways.tips, 2]
    meet = ~(np.abs(height[one] - height[other]) > margins.height)
    if names_are_nodes:
        meet &= (name[one] == name[other]) | (name[one] == NO_NAME) | (name[other] == NO_NAME)
    named = np.flatnonzero(name != NO_NAME)
    namesake = named[np.unique(name[named], return_index=True)[1]][name[named]]
    one, other = np.append(one[meet], named), np.append(other[meet], namesake)
    part = Edges(one, other, one).components(len(name))
    return np.argsort(np.argsort(np.unique(part, return_index=True)[1]))[part]


def _tees(ways: Ways, ends: Array, places: Array, margins: Margins) -> tuple[Array, Feet]:
    """The vertices that lie on the way of a line, and where. Those at its ends have met them already, or may not."""
    import shapely

    space, tolerance = ways.space, margins.tolerance
    standing = shapely.points(ways.chart[0](places))
    vertex, found = shapely.STRtree(ways.drawn).query(standing, "dwithin", tolerance * (1.5 if space.in_degrees else 1))
    feet = ways.feet(places[vertex], ways.segments[found])
    line, flat_feet, flat_places = ways.line[feet.segment], space.flat(feet.place), space.flat(places)[vertex]
    away = np.linalg.norm(flat_feet - flat_places, axis=1)
    is_tee = (away <= tolerance) & ~(np.abs(feet.place[:, 2] - places[vertex, 2]) > margins.height)
    steps = np.append(np.linalg.norm(np.diff(ways.flat, axis=0), axis=1), 0)
    along = np.cumsum(steps) - steps
    foot_along = along[feet.segment] + feet.share * steps[feet.segment]
    for tip in (2 * line, 2 * line + 1):
        room = np.where(ends[tip] == vertex, margins.named, tolerance)  # its own end may lie a little off its vertex
        is_tee &= np.abs(foot_along - along[ways.tips[tip]]) > room
    order = np.flatnonzero(is_tee)[np.argsort(away[is_tee], kind="stable")]
    nearest = order[np.unique(vertex[order] * len(ways) + line[order], return_index=True)[1]]
    return vertex[nearest], feet.subset(nearest)


def same_streets(ways: Ways, ends: Array, tolerance: float) -> Array:
    """For each line, the first that runs between the same vertices along the same way, in either direction."""
    same, tails, heads = np.arange(len(ways)), ends[::2], ends[1::2]
    pairs = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
    _, kind, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    met: dict[int, list[tuple[int, Array]]] = {}
    for at in np.flatnonzero(counts[kind] > 1).tolist():
        line = ways.flat[ways.starts[at] : ways.starts[at + 1]]
        for first, other in met.setdefault(kind[at], []):
            if len(line) == len(other) and min(np.abs(line - way).max() for way in (other, other[::-1])) <= tolerance:
                same[at] = first
                break
        else:
            met[kind[at]].append((at, line))
    return same
