"""From features to a graph. Lines are links, and points beside them are sites. Points alone are all joined."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.common.parameters import number_in
from gpu_trees.errors import Caution, unknown
from gpu_trees.formats.text import Text
from gpu_trees.graphs.conversion import LinkTable, SiteTable, hashable, is_numeric
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import counted
from gpu_trees.graphs.graph import Graph, build_graph, with_parts
from gpu_trees.graphs.names import meaning_of, simplified

from .features import Features, Shape, chained
from .junctions import along_their_ends, find_junctions
from .snapping import NO_FEATURE, Link, Streets, attach
from .space import Space, transformed

IDS = ("label", "source", "target")
TOLERANCE = 0.1  # metres, or units of a projection
OF_THE_EXTENT = 1e-6  # the same in a plane whose unit is not known, at most


def graph_of_features(text: Text, features: Features) -> Graph:
    shapes, space = features.placed()
    if others := len(features.shapes) - len(shapes):
        text.note(Caution(f"skipped {counted(others, 'feature')} other than points and lines"))
    if not shapes:
        raise text.error("there are no points or lines in it")
    points, lines = [each for each in shapes if each.is_point], [each for each in shapes if not each.is_point]
    if lines:
        graph = _network(
            text, lines, points if text.options.sites is None else _sites_given(text, points, space), space
        )
    else:
        _note_distances(text, space)
        graph = Graph.from_points(_places(points), space.metric, _names(points, False) or range(1, len(points) + 1))
        graph = with_parts(graph, sites=SiteTable(np.arange(len(points)), _columns(points)))
    return replace(with_parts(graph, datum=space.system if space.in_degrees else None), crs=space.crs)


def _sites_given(text: Text, points: list[Shape], space: Space) -> list[Shape]:
    shapes, its_space = text.options.sites.placed()
    if not (sites := [shape for shape in shapes if shape.is_point]):
        raise text.error("the file of sites has no points")
    places = transformed(_places(sites), its_space, space)
    return points + [Shape([place[None]], site.properties) for place, site in zip(places, sites, strict=True)]


def _note_distances(text: Text, space: Space) -> None:
    if space.in_degrees:
        text.note("took great-circle distances, in kilometres")
    else:
        text.note((str if space.system else Caution)("took straight-line distances in its projection"))


def _network(text: Text, lines: list[Shape], sites: list[Shape], space: Space) -> Graph:
    columns, tolerance = _columns(lines), _tolerance(text, lines, space)
    streets, names = _streets(text, lines, columns, space, tolerance)
    site_names, vertices = _names(sites), _attached(text, streets, names, sites, space, tolerance)
    tails, heads, shapes, feature = (list(part) for part in zip(*streets.links, strict=True))
    lengths, owner = space.lengths(shapes), np.array(feature)
    is_own, totals = owner != NO_FEATURE, np.bincount(owner + 1, lengths)[owner + 1]
    shares = np.where(totals > 0, lengths / np.where(totals > 0, totals, 1), 1 / np.bincount(owner + 1)[owner + 1])
    weights = lengths
    if (given := _weights(text, columns, space)) is not None:
        weights = given[owner] * (1 if (shares == 1).all() else shares)
        if not is_own.all():
            rate = np.median(weights[is_own & (lengths > 0)] / lengths[is_own & (lengths > 0)])
            weights = np.where(is_own, weights, rate * lengths)
            text.note(Caution("weighed the links to the sites by their length, at the lines' median rate"))
    if not site_names and len(sites) == len(streets.places):
        site_names = range(1, len(sites) + 1)
    named = {v: name for v, name in zip(vertices, site_names, strict=False) if name is not None}
    labels = _labels(len(streets.places), dict(enumerate(names)) | named)
    by_link = {name: [None if at == NO_FEATURE else cells[at] for at in feature] for name, cells in columns.items()}
    table = LinkTable(np.array(tails), np.array(heads), by_link, shapes, weights, shares)
    graph = replace(build_graph(labels, table.tails, table.heads, weights), coordinates=np.array(streets.places))
    return with_parts(graph, table=table, sites=SiteTable(np.array(vertices, np.int64), _columns(sites)))


def _tolerance(text: Text, lines: list[Shape], space: Space) -> float:
    if text.options.tolerance is not None:
        return max(text.options.tolerance, 1e-6 * space.in_degrees)  # longitudes of 180 and -180 differ by that
    extent = np.ptp([line.pieces[0][at] for line in lines for at in (0, -1)], axis=0).max()
    return TOLERANCE if space.crs else min(TOLERANCE, OF_THE_EXTENT * extent)


def _streets(
    text: Text, lines: list[Shape], columns: dict[str, Any], space: Space, tolerance: float
) -> tuple[Streets, list[Hashable | None]]:
    """With the names of the vertices that have one."""
    chains = [chained(line.pieces, space) for line in lines]
    keys = [next((name for name in columns if meaning_of(name) == end), None) for end in ("source", "target")]
    pairs = (
        [(None, None)] * len(lines) if None in keys else list(zip(*(columns[str(key)] for key in keys), strict=True))
    )
    pairs = [(None, None) if {None, ""} & {*map(hashable, pair)} else pair for pair in pairs]
    chains = [each if pair[0] is None else [np.concatenate(each)] for each, pair in zip(chains, pairs, strict=True)]
    if forked := sum(len(each) > 1 for each in chains):
        text.note(
            Caution(f"the pieces of {counted(forked, 'feature')} make no one line, so they share its weight as links")
        )
    owners, shapes = [at for at, each in enumerate(chains) for _ in each], [line for each in chains for line in each]
    ends, names, nearly = find_junctions(
        shapes, [hashable(name) for at in owners for name in pairs[at]], space, tolerance
    )
    if nearly:
        text.note(f"joined {counted(nearly, 'end')} to another within {tolerance:g}{space.unit} (--tolerance)")
    shapes, places = along_their_ends(shapes, ends[::2], ends[1::2])
    inner = {place for line in shapes if len(line) > 2 for place in map(tuple, line[1:-1].tolist())}
    if not inner.isdisjoint(map(tuple, places.tolist())):
        text.note(Caution("joined lines only at their ends, though some end on the way of another; split those there"))
    return Streets([*map(Link, ends[::2].tolist(), ends[1::2].tolist(), shapes, owners)], list(places)), names


def _attached(
    text: Text, streets: Streets, names: list[Hashable | None], sites: list[Shape], space: Space, tolerance: float
) -> list[int]:
    """The vertex of each site. One that has the name of an end is that end."""
    known = {name: v for v, name in enumerate(names) if name is not None}
    vertices = [known.get(name, -1) for name in _names(sites) or [None] * len(sites)]
    if free := [at for at, v in enumerate(vertices) if v < 0]:
        found = attach(streets, _places(sites)[free], set(vertices), space, tolerance)
        for at, v in zip(free, found, strict=True):
            vertices[at] = v
    if added := [link.line for link in streets.links if link.feature == NO_FEATURE]:
        farthest = space.lengths(added).max() * (1000 if space.in_degrees else 1)
        text.note(
            f"linked {counted(len(added), 'point')} to the nearest line, at most {farthest:,.4g}{space.unit} away"
        )
    if sites and not _names(sites):
        text.note("numbered the points, since no name or id tells them all apart")
    return vertices


def _weights(text: Text, columns: dict[str, Any], space: Space) -> Array | None:
    """By feature, unless they are the lengths."""
    chosen = [*map(str, text.options.columns[-1:]), *(name for name in columns if simplified(name) == "weight")]
    if not chosen:
        numeric = [name for name, cells in columns.items() if is_numeric(cells[0]) and meaning_of(name) not in IDS]
        _note_distances(text, space)
        text.note("took the lines' lengths as weights" + (f" (--columns {numeric[0]} takes that)" if numeric else ""))
        return None
    if chosen[0] not in columns:
        raise text.error(str(unknown("property", chosen[0], columns)))
    values = [number_in(cell) if isinstance(cell, str) else cell for cell in columns[chosen[0]]]
    if (
        at := next((at for at, value in enumerate(values) if not (is_numeric(value) and value >= 0)), None)
    ) is not None:
        fault = "is empty or missing" if values[at] is None else f"{values[at]!r} is not a number from 0 up"
        raise text.error(f"the weight {fault}, in the property {chosen[0]!r} of line {at + 1:,}")
    return np.array(values)


def _places(points: list[Shape]) -> Array:
    return np.concatenate([point.pieces[0] for point in points])


def _columns(shapes: list[Shape]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for shape in shapes for name in shape.properties)
    return {str(name): [shape.properties.get(name) for shape in shapes] for name in names}


def _names(points: list[Shape], gaps: bool = True) -> Sequence[Hashable]:
    """By the first property that names each point once, or with `gaps` most of them. Empty if there is none."""
    keys = dict.fromkeys(key for point in points for key in point.properties)
    for key in (key for meaning in ("name", "label") for key in keys if meaning_of(str(key)) == meaning):
        names = [None if (name := hashable(point.properties.get(key))) == "" else name for point in points]
        missing = names.count(None)
        if len({*names, None}) == len(names) - missing + 1 and 2 * missing < (len(names) if gaps else 1):
            return names
    return ()


def _labels(count: int, names: dict[int, Hashable | None]) -> tuple[Hashable, ...]:
    """A vertex without a name of its own has its number from 1, or if that is someone's name a higher one."""
    owners = {str(name): v for v, name in names.items() if name is not None}
    spare = (number for number in itertools.count(count + 1) if str(number) not in owners)
    return tuple(
        names[v] if owners.get(str(names.get(v))) == v else next(spare) if str(v + 1) in owners else v + 1
        for v in range(count)
    )
