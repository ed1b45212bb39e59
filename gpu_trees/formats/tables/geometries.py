"""A column of well-known text, as a GIS exports it."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from gpu_trees.errors import Caution
from gpu_trees.formats.maps.features import Features, Shape, chained
from gpu_trees.formats.maps.junctions import along_their_ends
from gpu_trees.formats.maps.space import Space
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph, build_graph, with_parts
from gpu_trees.graphs.instance import Instance

from .sheets import GEOMETRY, Column, Sheet


def geometry_column(sheet: Sheet) -> Column | None:
    return next((each for each in sheet.columns if each.sample and GEOMETRY.fullmatch(each.sample[0])), None)


def features_in(sheet: Sheet) -> Features | None:
    """Unless other columns name the ends or the axes."""
    if (column := geometry_column(sheet)) is None or sheet.meaning("source", "x", "latitude"):
        return None
    values = {each.name: each.values() for each in sheet.columns if each.name and each is not column}
    cells = {name: each.tolist() if isinstance(each, np.ndarray) else each for name, each in values.items()}
    pieces = _pieces(column)
    shapes = [Shape(each, {name: own[row] for name, own in cells.items()}) for row, each in enumerate(pieces)]
    return Features(shapes, _system(column, pieces, True))


def with_shapes(graph: Graph, sheet: Sheet) -> Graph:
    """For links between named ends. Without weights of their own, they weigh their length."""
    column, table = geometry_column(sheet), Instance.of(graph).table
    if column is None or table is None or not all(column.cells) or "POINT" in column.cells[0].upper():
        return graph
    pieces = _pieces(column)
    space = Space.of(_system(column, pieces, not graph.weighted), np.concatenate([each[0] for each in pieces]))
    chains = [chained(each, space) for each in pieces]
    if not graph.weighted:
        sheet.data.text.note(f"took the lengths of the lines in column {column} as weights, {space.measure}")
        lengths = np.array([space.lengths(each).sum() for each in chains])
        graph, table = build_graph(graph.labels, table.tails, table.heads, lengths), table._replace(weights=lengths)
    lines, places = along_their_ends([np.concatenate(each) for each in chains], table.tails, table.heads)
    return replace(with_parts(graph, table=table._replace(lines=lines)), coordinates=places, crs=space.crs)


def _pieces(column: Column) -> list[list[Array]]:
    shapes = []
    for row, cell in enumerate(column.cells):
        try:
            listed = re.split(r"\)\s*,\s*\(", found[3].strip("() ")) if (found := GEOMETRY.fullmatch(cell)) else [""]
            shapes.append(
                [np.array([(float(x), float(y)) for x, y, *_ in map(str.split, each.split(","))]) for each in listed]
            )
        except ValueError:
            raise column.data.error(row, f"{cell[:40]!r} is not a point or a line in well-known text") from None
    return shapes


def _system(column: Column, shapes: list[list[Array]], matters: bool) -> str | None:
    """As the text states it. Otherwise coordinates that could be degrees are taken for that."""
    if (found := GEOMETRY.fullmatch(column.cells[0])) and found[1]:
        return f"EPSG:{found[1]}"
    if not all((np.abs(piece) <= (180, 90)).all() for pieces in shapes for piece in pieces):
        return ""
    if matters:
        column.data.text.note(Caution("took the coordinates of the well-known text as degrees"))
    return None
