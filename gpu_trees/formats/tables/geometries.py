"""A column of well-known text, as a GIS exports it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.formats.maps.end_names import as_drawn
from gpu_trees.formats.maps.features import LINE, Features, chained
from gpu_trees.formats.maps.layers import shapes_of
from gpu_trees.formats.maps.space import PLANE, UNSTATED
from gpu_trees.formats.maps.ways import Ways
from gpu_trees.graphs.graph import Graph, build_graph, with_parts
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.masks import first_true

from .sheets import GEOMETRY, Column, Sheet


def geometry_column(sheet: Sheet) -> Column | None:
    return next((each for each in sheet.columns if each.sample and GEOMETRY.fullmatch(each.sample[0])), None)


def features_in(sheet: Sheet) -> Features | None:
    """Unless other columns name the ends or the axes."""
    if (
        (column := geometry_column(sheet)) is None
        or sheet.meaning("x", "latitude")
        or (sheet.meaning("source") and sheet.meaning("target"))
    ):
        return None
    values = {each.name: each.values() for each in sheet.columns if each.name and each is not column}
    cells = {name: each.tolist() if isinstance(each, np.ndarray) else each for name, each in values.items()}
    return _features(column, cells)


def with_shapes(graph: Graph, sheet: Sheet) -> Graph:
    """For links between named ends. Without weights of their own, they weigh their length."""
    column, table = geometry_column(sheet), Instance.of(graph).table
    if column is None or table is None or not all(column.cells) or "LINE" not in column.cells[0].upper():
        return graph
    features = _features(column, {})
    if len(features.shapes) != len(table.tails) or any(shape.kind != LINE for shape in features.shapes):
        raise column.data.text.error(f"the column {column} has other shapes beside its lines")
    stated = sheet.data.text.options.crs or features.system or (PLANE if graph.weighted else UNSTATED)
    shapes, space = features._replace(system=stated).placed()
    chains = [chained(shape.pieces, space) for shape in shapes]
    if not graph.weighted:
        sheet.data.text.note(f"took the lengths of the lines in column {column} as weights, {space.measure}")
        lengths = np.array([Ways.of(space, each).lengths.sum() for each in chains])
        graph, table = build_graph(graph.labels, table.tails, table.heads, lengths), table._replace(weights=lengths)
    ways, ends = Ways.of(space, [np.concatenate(each) for each in chains]), np.column_stack(table[:2]).ravel()
    drawn = as_drawn(ends, ways.flat[ways.tips], 0)
    lines = [
        line[:: 1 if tail == first else -1]
        for line, tail, first in zip(ways.lines(), ends[::2], drawn[::2], strict=True)
    ]
    places = ways.points[ways.tips[np.unique(drawn, return_index=True)[1]], :2]
    return replace(with_parts(graph, table=table._replace(lines=lines)), coordinates=places, crs=space.crs)


def _features(column: Column, cells: dict[str, Any]) -> Features:
    import shapely

    found = [GEOMETRY.fullmatch(cell) for cell in column.cells]
    geometries = shapely.from_wkt([each and each[2] for each in found], on_invalid="ignore")
    if (row := first_true(shapely.is_missing(geometries))) is not None:
        raise column.data.error(row, f"{column.cells[row][:40]!r} is not a point, line or polygon in well-known text")
    return Features(shapes_of(geometries, cells), f"EPSG:{found[0][1]}" if found[0] and found[0][1] else UNSTATED)
