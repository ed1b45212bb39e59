"""Points and lines with their properties, whichever file they came from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.graphs.distances import Array

from .space import WEB_MERCATOR, Space, from_web_mercator

MOST_CHAINED = 500  # pieces
GAP = 0.05  # of a feature's length, which is bridged between its pieces


class Shape(NamedTuple):
    pieces: list[Array]  # one point, or the pieces of a line; none for any other geometry
    properties: dict[str, Any]

    @property
    def is_point(self) -> bool:
        return len(self.pieces[0]) == 1


class Features(NamedTuple):
    shapes: list[Shape]
    system: str | None  # as `Space.of` takes it

    def placed(self) -> tuple[list[Shape], Space]:
        """The points and lines, and where they lie."""
        shapes, system = [shape for shape in self.shapes if shape.pieces], self.system
        if system and WEB_MERCATOR.fullmatch(system):
            shapes, system = [Shape([*map(from_web_mercator, pieces)], own) for pieces, own in shapes], None
        return shapes, Space.of(
            system, np.concatenate([np.zeros((0, 2)), *(p for each in shapes for p in each.pieces)])
        )


def shapes_in(part: Any, properties: dict[str, Any]) -> Iterator[Shape]:
    """Of any part of GeoJSON."""
    kind = (part or {}).get("type")
    if kind == "Feature":
        named = {} if part.get("id") is None else {"id": part["id"]}
        yield from shapes_in(part.get("geometry"), named | (part.get("properties") or {}))
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for member in part["features" if kind == "FeatureCollection" else "geometries"]:
            yield from shapes_in(member, properties)
    elif kind in ("Point", "MultiPoint", "LineString", "MultiLineString") and len(part["coordinates"]):
        listed = part["coordinates"] if kind.startswith("Multi") else [part["coordinates"]]
        pieces = [np.atleast_2d(np.array(piece, float))[:, :2].reshape(-1, 2) for piece in listed if len(piece)]
        if "Point" in kind:
            yield from (Shape([piece], properties) for piece in pieces)
        else:
            yield Shape([piece for piece in pieces if len(piece) > 1], properties)
    else:
        yield Shape([], properties)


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
