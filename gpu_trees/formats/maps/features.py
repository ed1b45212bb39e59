"""Points, lines and outlines with their properties, whichever file they came from."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.graphs.distances import Array

from .space import Space, settled

POINT, LINE, OUTLINE, NOTHING = "point", "line", "outline", "nothing"
KINDS = {"Point": POINT, "LineString": LINE, "Polygon": OUTLINE}
MOST_CHAINED = 500  # pieces
GAP = 0.05  # of a feature's length, which is bridged between its pieces


class Shape(NamedTuple):
    kind: str
    pieces: list[Array]  # one point, the pieces of a line, or rings; as rows of x, y and a height or NaN
    properties: dict[str, Any]
    parts: int = 1  # into how many shapes its feature fell, which share its amounts


class Features(NamedTuple):
    shapes: list[Shape]
    system: str | None  # as `settled` takes it

    @property
    def points(self) -> Array:
        return np.concatenate([np.zeros((0, 3)), *(piece for shape in self.shapes for piece in shape.pieces)])

    def placed(self) -> tuple[list[Shape], Space]:
        space, points = settled(self.system, given := self.points)
        return self.shapes if points is given else self.moved_to(points), space

    def moved_to(self, points: Array) -> list[Shape]:
        ends = np.cumsum([len(piece) for shape in self.shapes for piece in shape.pieces])
        pieces = iter(np.split(points, ends[:-1]))
        return [shape._replace(pieces=[next(pieces) for _ in shape.pieces]) for shape in self.shapes]


def shapes_in(part: Any, properties: dict[str, Any]) -> Iterator[Shape]:
    """Of any part of GeoJSON."""
    kind = (part or {}).get("type") or ""
    if kind == "Feature":
        named = {} if part.get("id") is None else {"id": part["id"]}
        yield from shapes_in(part.get("geometry"), named | (part.get("properties") or {}))
    elif kind == "FeatureCollection":
        yield from (shape for member in part["features"] for shape in shapes_in(member, properties))
    elif kind in ("GeometryCollection", "MultiPoint"):
        points = ({"type": "Point", "coordinates": at} for at in part.get("coordinates", ()))
        shapes = [shape for member in part.get("geometries", points) for shape in shapes_in(member, properties)]
        yield from [shape._replace(parts=len(shapes)) for shape in shapes] or [Shape(NOTHING, [], properties)]
    elif kind.removeprefix("Multi") in KINDS and len(part["coordinates"]):
        listed = part["coordinates"] if kind.startswith("Multi") else [part["coordinates"]]
        ours = KINDS[kind.removeprefix("Multi")]
        rows = [listed] if ours == POINT else [rings[0] for rings in listed] if ours == OUTLINE else listed
        pieces = [_positions(each) for each in rows if ours == POINT or len(each) > 1]
        yield Shape(ours if pieces else NOTHING, pieces, properties)
    else:
        yield Shape(NOTHING, [], properties)


def _positions(rows: Any) -> Array:
    return np.array([(row[0], row[1], row[2] if len(row) > 2 else math.nan) for row in rows], float)


def chained(pieces: list[Array], space: Space) -> list[Array]:
    """As one line, in whatever order and direction they are listed; or as they are, if they fork or lie far apart."""
    if not 1 < len(pieces) <= MOST_CHAINED:
        return pieces
    ends = space.flat(np.array([piece[at] for piece in pieces for at in (0, -1)]))
    if max(Counter(map(tuple, ends.tolist())).values()) > 2:
        return pieces
    apart = np.linalg.norm(ends[:, None] - ends[None], axis=2)
    slack = GAP * sum(np.linalg.norm(np.diff(space.flat(piece), axis=0), axis=1).sum() for piece in pieces)
    line, tips = [pieces[0]], [0, 1]
    apart[:, :2] = np.inf
    for _ in pieces[1:]:
        side, end = divmod(int(apart[tips].argmin()), len(ends))
        if (slack := slack - apart[tips[side], end]) < 0:
            return pieces
        piece = pieces[end // 2][:: 1 if end % 2 != side else -1]
        line, tips[side] = [*line, piece] if side else [piece, *line], end ^ 1
        apart[:, [end, end ^ 1]] = np.inf
    return [np.concatenate(line)]
