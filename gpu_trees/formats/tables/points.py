"""Points, which stand for the complete graph on them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.masks import first_true
from gpu_trees.graphs.names import meaning_of

from .counted import under_counts
from .edge_lists import unused
from .headers import Sheet, find_sheet
from .labels import number_labels
from .numerals import is_number, is_whole
from .table import Table

MOST_AXES = 3  # that are taken without being named


def names_axes(sheet: Sheet) -> bool:
    pairs = ("x", "y"), ("latitude", "longitude")
    is_edges = sheet.meaning("source") and sheet.meaning("target")
    return not is_edges and any(sheet.meaning(one) and sheet.meaning(other) for one, other in pairs)


def looks_like_points(sheet: Sheet) -> bool:
    """Whether the second column holds fractions, which are no names of nodes."""
    seconds, firsts = [cell for cell in sheet.data[:200].column(1) if cell], set(sheet.data[:200].column(0))
    fractional = sum(is_number(cell) and not is_whole(cell) for cell in seconds) > len(seconds) / 2
    is_edges = sheet.meaning("weight") or (sheet.meaning("source") and sheet.meaning("target"))
    narrow = sheet.width in (2, 3) or (sheet.width == 4 and _first_column_names(sheet))
    return narrow and fractional and len(firsts & set(seconds)) <= len(firsts) / 2 and not is_edges


def has_an_axis_a_row(table: Table) -> bool:
    if not 2 <= len(table) <= MOST_AXES + 1 or len(table.widths()) > 1:
        return False
    if {"x", "y"} <= set(map(meaning_of, table.column(0))) and len(table.rows[0]) > 3:
        return all(map(is_number, table.rows[-1][1:]))
    cells, width = [cell for row in table.rows for cell in row], len(table.rows[0])
    wrapped_pairs = len(table) == MOST_AXES and width % 2 == 0 and all(map(is_whole, cells))
    return len(table) <= MOST_AXES and width > 5 and all(map(is_number, cells)) and not wrapped_pairs


def read_points(table: Table, metric: str) -> Graph:
    """A point in each row, perhaps named. Without a header, rows of four numbers or more are pairs x y."""
    text, columns = table.text, table.text.options.columns
    if not columns and has_an_axis_a_row(table):
        text.note("took each row as an axis, and each column as a point")
        turned = [list(cells) for cells in zip(*table.rows, strict=True)]
        table = replace(table, rows=turned, lines=[table.lines[0]] * len(turned))
    sheet = find_sheet(under_counts(table))
    data = sheet.data
    if not columns and sheet.header is None and max(data.widths()) > 3 and not _first_column_names(sheet):
        values = data.flattened().numbers(0, "coordinate")
        if len(values) % 2:
            raise data.error(-1, "the last point has only one coordinate; is the file truncated?")
        text.note("took the numbers as pairs x y, whatever the lines (--columns names more axes)")
        return Graph.from_points(values.reshape(-1, 2), metric, range(1, len(values) // 2 + 1))
    data.require_width(sheet.width)
    axes, on_earth = _axes(sheet)
    named = [column for column in _name_columns(sheet, on_earth) if column not in axes][:1]
    axes = axes or [column for column in range(sheet.width) if column not in named]
    if not axes:
        raise data.error(0, "there are names, but no coordinates")
    coordinates = np.column_stack([data.numbers(axis, "coordinate") for axis in axes])
    if (row := first_true(~np.isfinite(coordinates).all(axis=1))) is not None:
        raise data.error(row, "a coordinate is NaN or infinite")
    if on_earth:
        if (row := first_true((np.abs(coordinates) > (360, 90)).any(axis=1))) is not None:
            raise data.error(row, "this latitude and longitude are no place on earth")
        text.note("took great-circle distances, in kilometres")
    if not columns and (not names_axes(sheet) or unused(sheet, axes + named)):
        names = f", and the names from {sheet.title(named[0])}" if named else ""
        text.note(f"took the axes from columns {', '.join(map(sheet.title, axes))}{names}{unused(sheet, axes + named)}")
    return Graph.from_points(coordinates, "great-circle" if on_earth else metric, _labels(data, named))


def _axes(sheet: Sheet) -> tuple[list[int], bool]:
    """Those that the user or the header names, and whether they are longitude and latitude."""
    chosen = [sheet.column(name) for name in sheet.data.text.options.columns]
    degrees = sheet.meaning("longitude")[:1] + sheet.meaning("latitude")[:1]
    plane = sheet.meaning("x")[:1] + sheet.meaning("y")[:1]
    if len(degrees) == 2 and (set(chosen) == set(degrees) or not (chosen or len(plane) == 2)):
        return degrees, True
    return chosen or (plane + sheet.meaning("z")[:1] if len(plane) == 2 else []), False


def _name_columns(sheet: Sheet, on_earth: bool) -> list[int]:
    distinct = [c for c in sheet.meaning("name") if len(set(sheet.data.column(c))) == len(sheet.data)]
    return (distinct if on_earth else []) + sheet.meaning("label", "name") + ([0] if _first_column_names(sheet) else [])


def _first_column_names(sheet: Sheet) -> bool:
    """Words do; and so do whole numbers that count the rows, or that differ and stand before fractions."""
    data = sheet.data
    if not data.is_numeric(0) or sheet.width < 3:
        return not data.is_numeric(0)
    firsts = data.column(0)
    if firsts in ([str(i + start) for i in range(len(firsts))] for start in (0, 1)):
        return True
    fractions = all(not all(map(is_whole, data[:200].column(column))) for column in range(1, sheet.width))
    return fractions and all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(firsts)


def _labels(data: Table, named: list[int]) -> Sequence[Hashable]:
    if not named:
        return range(1, len(data) + 1)
    labels, places = number_labels(data.cells(named[0], "name"))
    if (
        row := next(iter(np.setdiff1d(np.arange(len(data)), np.unique(places, return_index=True)[1])), None)
    ) is not None:
        raise data.error(row, f"a second point is named {labels[places[row]]}")
    return [labels[place] for place in places]
