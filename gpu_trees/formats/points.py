"""Points, which stand for the complete graph on them."""

from __future__ import annotations

import numpy as np

from gpu_trees.graphs.graph import Graph

from .edge_lists import Columns, number_labels
from .headers import Sheet
from .numerals import is_number, is_whole


def looks_like_points(sheet: Sheet) -> bool:
    if sheet.meaning("source") and sheet.meaning("target"):
        return False
    if sheet.meaning("x") and sheet.meaning("y"):
        return True
    seconds = [row[1] for row in sheet.data.rows[:200] if len(row) > 1]
    fractional = sum(is_number(cell) and not is_whole(cell) for cell in seconds) > len(seconds) / 2
    firsts = {row[0] for row in sheet.data.rows[:200]}
    return (
        sheet.width in (2, 3)
        and fractional
        and len(firsts & set(seconds)) <= len(firsts) / 2
        and not sheet.meaning("weight")
    )


def read_points(sheet: Sheet, metric: str, columns: Columns = ()) -> Graph:
    """A point in each row, perhaps named. Without a header, rows of four numbers or more are pairs x y."""
    data = sheet.data
    if not columns and sheet.header is None and max(map(len, data.rows)) > 3 and data.is_numeric(0):
        values = data.flattened().numbers(0, "coordinate")
        if len(values) % 2:
            raise data.error(-1, "the last point has only one coordinate; is the file truncated?")
        data.text.notes.append("took the numbers as pairs x y, whatever the lines (--columns names more axes)")
        return Graph.from_points(values.reshape(-1, 2), metric, range(1, len(values) // 2 + 1))
    data.require_width(sheet.width)
    named = sheet.meaning("label")[:1] or ([0] if _first_column_names(sheet) else [])
    axes = [sheet.column(name) for name in columns] or sheet.meaning("x") + sheet.meaning("y") + sheet.meaning("z")
    axes = axes or [column for column in range(sheet.width) if column not in named]
    coordinates = np.column_stack([data.numbers(axis, "coordinate") for axis in axes])
    for row in np.flatnonzero(~np.isfinite(coordinates).all(axis=1))[:1]:
        raise data.error(row, "a coordinate is NaN or infinite")
    if not named or named[0] in axes:
        return Graph.from_points(coordinates, metric, range(1, len(data) + 1))
    labels, places = number_labels(data.cells(named[0], "name"))
    for row in np.setdiff1d(np.arange(len(data)), np.unique(places, return_index=True)[1])[:1]:
        raise data.error(row, f"a second point is named {labels[places[row]]}")
    return Graph.from_points(coordinates, metric, [labels[place] for place in places])


def _first_column_names(sheet: Sheet) -> bool:
    firsts = [row[0] for row in sheet.data.rows]
    counting = sheet.width > 2 and firsts in ([str(i + start) for i in range(len(firsts))] for start in (0, 1))
    return counting or not sheet.data.is_numeric(0)
