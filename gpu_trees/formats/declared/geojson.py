"""GeoJSON. Lines are links between their ends. Without lines, its points stand for the complete graph on them."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.errors import Caution, unknown
from gpu_trees.formats.geography import (
    WEB_MERCATOR,
    from_web_mercator,
    graph_of_segments,
    line_length,
    reference_system,
)
from gpu_trees.formats.tables.table import Table
from gpu_trees.formats.text import Text, parse_json
from gpu_trees.graphs.conversion import is_numeric
from gpu_trees.graphs.distances import DEGREES, Array
from gpu_trees.graphs.edges import counted
from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.names import meaning_of, simplified

from .json_formats import hashable, shaped_as


class Shape(NamedTuple):
    points: Array  # one, or those along a line; none for any other geometry
    properties: dict[str, Any]


def read_geojson(text: Text) -> Graph:
    data = parse_json(text)
    with shaped_as(text, "GeoJSON with points or lines"):
        return from_features(text, data, ((data.get("crs") or {}).get("properties") or {}).get("name"))


def from_features(text: Text, data: Any, stated: str | None) -> Graph:
    shapes = list(_shapes(data, {}))
    if others := sum(not len(shape.points) for shape in shapes):
        text.note(Caution(f"skipped {counted(others, 'feature')} other than points and lines"))
    if not (shapes := [shape for shape in shapes if len(shape.points)]):
        raise text.error("there are no points or lines in this GeoJSON")
    if stated and WEB_MERCATOR.search(stated):
        shapes, stated = [Shape(from_web_mercator(points), own) for points, own in shapes], None
    crs = reference_system(stated, np.concatenate([shape.points for shape in shapes]))
    if crs == DEGREES:
        text.note("took great-circle distances, in kilometres")
    else:
        text.note((str if crs else Caution)("took straight-line distances in its projection"))
    points, lines = (
        [each for each in shapes if len(each.points) == 1],
        [each for each in shapes if len(each.points) > 1],
    )
    if lines:
        return _network(text, points, lines, crs)
    places = np.concatenate([shape.points for shape in points])
    graph = Graph.from_points(places, "great-circle" if crs == DEGREES else "euclidean", _names(points))
    loads = None if text.options.loads is None else _numbers(text, points, text.options.loads, "load")
    return replace(graph, crs=crs, loads=loads)


def _shapes(part: Any, properties: dict[str, Any]) -> Iterator[Shape]:
    kind = (part or {}).get("type")
    if kind == "Feature":
        yield from _shapes(part.get("geometry"), {"id": part.get("id"), **(part.get("properties") or {})})
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for member in part["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _shapes(member, properties)
    elif kind in ("Point", "MultiPoint", "LineString", "MultiLineString") and len(part["coordinates"]):
        pieces = part["coordinates"] if kind.startswith("Multi") else [part["coordinates"]]
        lines = [np.atleast_2d(np.array(piece, float))[:, :2].reshape(-1, 2) for piece in pieces]
        if kind == "MultiLineString" and all((a[-1] == b[0]).all() for a, b in itertools.pairwise(lines)):
            lines = [np.concatenate(lines)]
        yield from (Shape(line, properties) for line in lines)
    else:
        yield Shape(np.zeros((0, 2)), properties)


def _network(text: Text, points: list[Shape], lines: list[Shape], crs: str | None) -> Graph:
    present = list(dict.fromkeys(name for line in lines for name in line.properties))
    chosen = [*text.options.columns[-1:], *(name for name in present if simplified(name) == "weight")]
    if chosen:
        weights = _numbers(text, lines, str(chosen[0]), "weight")
    else:
        weights = np.array([line_length(line.points, crs == DEGREES) for line in lines])
        numeric = [
            name for name in present if is_numeric(lines[0].properties.get(name)) and meaning_of(name) != "label"
        ]
        text.note("took the lines' lengths as weights" + (f" (--columns {numeric[0]} takes that)" if numeric else ""))
    names: dict[tuple[float, ...], Hashable] = {}
    for at, meaning in ((0, "source"), (-1, "target")):
        for key in [name for name in present if meaning_of(name) == meaning][:1]:
            names |= {tuple(line.points[at]): hashable(line.properties.get(key)) for line in lines}
    names |= {tuple(point.points[0]): name for point, name in zip(points, _names(points), strict=True)}
    ones, others = (np.array([line.points[at] for line in lines]) for at in (0, -1))
    graph = graph_of_segments(ones, others, weights, crs, names)
    ends = {*map(tuple, ones), *map(tuple, others)}
    if apart := sum(tuple(point.points[0]) not in ends for point in points):
        text.note(Caution(f"skipped {counted(apart, 'point')} at which no line ends"))
    if any(tuple(place) in ends for line in lines for place in line.points[1:-1]):
        text.note(Caution("joined lines only at their ends, though some end on the way of another; split those there"))
    return graph


def _numbers(text: Text, shapes: list[Shape], name: str, what: str) -> Array:
    if not any(name in shape.properties for shape in shapes):
        raise text.error(str(unknown("property", name, shapes[0].properties)))
    cells = [["" if (value := shape.properties.get(name)) is None else str(value)] for shape in shapes]
    return Table(text, cells, [0] * len(cells)).weights(0, what)


def _names(points: list[Shape]) -> Sequence[Hashable]:
    """By the first property that names each point once."""
    for meaning in ("name", "label") if points else ():
        for key in (key for key in points[0].properties if meaning_of(key) == meaning):
            names = [hashable(point.properties.get(key)) for point in points]
            if None not in names and len(set(names)) == len(names):
                return names
    return range(1, len(points) + 1)
