"""Points, which stand for the complete graph on them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.graphs.conversion import SiteTable
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph, with_parts
from gpu_trees.graphs.masks import first_true
from gpu_trees.graphs.names import meaning_of

from .edge_lists import account
from .labels import number_labels
from .numerals import is_number, loose_number
from .readings import MOST_AXES, Reading, begins_with_ids, node_columns
from .sheets import Sheet
from .table import Table


def has_an_axis_a_row(table: Table) -> bool:
    if not 2 <= len(table) <= MOST_AXES + 1 or len(table.widths()) > 1:
        return False
    if {"x", "y"} <= set(map(meaning_of, table.column(0))) and len(table.rows[0]) > 3:
        return all(map(is_number, table.rows[-1][1:]))
    cells, width = [cell for row in table.rows for cell in row], len(table.rows[0])
    wrapped_pairs = len(table) == MOST_AXES and width % 2 == 0 and not any(loose_number(cell) % 1 for cell in cells)
    return len(table) <= MOST_AXES and width > 5 and all(map(is_number, cells)) and not wrapped_pairs


def with_a_point_a_row(table: Table) -> Table:
    """From a row for each axis; or from bare rows of four numbers or more, which are pairs x y."""
    if table.text.options.columns:
        return table
    if has_an_axis_a_row(table):
        table.text.note("took each row as an axis, and each column as a point")
        rows = [*map(list, zip(*table.rows, strict=True))]
        return replace(table, rows=rows, lines=[table.lines[0]] * len(rows))
    first = table.rows[0]
    if len(first) < 4 or not all(map(is_number, first)) or begins_with_ids(Sheet(None, table, len(first)).columns):
        return table
    if len(cells := table.flattened()) % 2:
        raise cells.error(-1, "the last point lacks its second coordinate; is the file truncated?")
    table.text.note("took the numbers as pairs x y, whatever the lines (--columns names more axes)")
    values = cells.column(0)
    return replace(table, rows=[values[at : at + 2] for at in range(0, len(values), 2)], lines=cells.lines[::2])


def read_points(sheet: Sheet, reading: Reading, metric: str) -> Graph:
    coordinates, on_earth, labels, columns = points_in(sheet, reading)
    graph = Graph.from_points(coordinates, "great-circle" if on_earth else metric, labels)
    return with_parts(graph, sites=SiteTable(np.arange(len(labels)), columns))


def points_in(sheet: Sheet, reading: Reading) -> tuple[Array, bool, Sequence[Hashable], dict[str, Any]]:
    """Their coordinates, whether those are degrees, their labels, and their other columns."""
    data, text = sheet.data, sheet.data.text
    data.require_width(sheet.width)
    on_earth = {axis.meaning for axis in reading.axes} == {"latitude", "longitude"}
    axes = sorted(reading.axes, key=lambda axis: on_earth and axis.meaning == "latitude")
    coordinates = np.column_stack([data.numbers(axis.at, "coordinate") for axis in axes])
    if (row := first_true(~np.isfinite(coordinates).all(axis=1))) is not None:
        raise data.error(row, "a coordinate is NaN or infinite")
    if on_earth:
        if (row := first_true((np.abs(coordinates) > (360, 90)).any(axis=1))) is not None:
            raise data.error(row, "this latitude and longitude are no place on earth")
        text.note("took great-circle distances, in kilometres")
    elif not reading.known:
        text.note("took the numbers as points with straight-line distances (--format edgelist reads edges)")
        if (
            sheet.header
            and not text.options.crs
            and 4 * np.ptp(coordinates, axis=0).max() < np.abs(coordinates).max() <= 180
        ):
            text.doubts.append(
                f"if these are degrees, name their columns longitude and latitude; if not, give {reading}"
            )
    if reading.doubt:
        text.doubts.append(f"{reading.doubt}; name the axes, as in {reading}")
    if not reading.known or reading.unused:
        names = f", and the names from {reading.names}" if reading.names else ""
        text.note(
            account(f"took the axes from columns {', '.join(map(str, axes))}{names}", reading, bool(sheet.header))
        )
    columns = {each.name: each.values() for each in sheet.columns if each.name and each not in (*axes, reading.names)}
    for what, column in node_columns(sheet).items():
        filled = replace(data, rows=[[cell or "0"] for cell in column.cells])  # as a substation's load may be blank
        columns[text.options.by_node[what]] = column.values() if what == "terminals" else filled.weights(0, what[:-1])
    return coordinates, on_earth, _labels(reading, len(data)), columns


def _labels(reading: Reading, count: int) -> Sequence[Hashable]:
    if reading.names is None:
        return range(1, count + 1)
    labels, places = number_labels(names := reading.names.data.cells(reading.names.at, "name"))
    return [labels[place] for place in places] if len(labels) == count else [*map(str, names)]
