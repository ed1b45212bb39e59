"""The ways along which links run, where they are not straight."""

from __future__ import annotations

import math

import numpy as np

from .columns import link_table
from .conversion import LinkTable
from .distances import Array
from .edges import pair_codes
from .instance import Instance


def has_shapes(graph: Instance) -> bool:
    table = link_table(graph)
    return table.lines is not None or "geometry" in table.columns


def rows_of(table: LinkTable, tails: Array, heads: Array) -> list[int]:
    """Each link's row in the table, or -1. Of parallel ones the graph has kept the lightest."""
    codes, wanted = pair_codes(table.tails, table.heads), pair_codes(tails, heads)
    order = np.append(np.lexsort((codes if table.weights is None else table.weights, codes)), -1)
    rows = order[np.searchsorted(codes[order[:-1]], wanted)]
    return np.where(np.append(codes, -1)[rows] == wanted, rows, -1).tolist()


def link_lines(graph: Instance, tails: Array, heads: Array) -> list[Array]:
    """From tail to head, along the link's own shape if it has one."""
    assert graph.coordinates is not None
    places, table = graph.coordinates[:, :2], link_table(graph)
    lines = list(np.stack([places[tails], places[heads]], axis=1))
    shapes = table.columns.get("geometry")  # as OSMnx has them: in shapely, or in GraphML as well-known text
    for at, row in enumerate(rows_of(table, tails, heads) if table.lines or shapes is not None else ()):
        if row >= 0 and table.lines:
            lines[at] = table.lines[row][:: 1 if table.tails[row] == tails[at] else -1]
        elif row >= 0 and shapes is not None and (line := _points_of(shapes[row])) is not None:
            lines[at] = line[:: 1 if math.dist(line[0], lines[at][0]) <= math.dist(line[-1], lines[at][0]) else -1]
    return lines


def _points_of(shape: object) -> Array | None:
    import shapely

    line = shapely.from_wkt(shape, on_invalid="ignore") if isinstance(shape, str) else shape
    return shapely.get_coordinates(line) if isinstance(line, shapely.LineString) and not line.is_empty else None
