"""A row for each edge or each point, perhaps under lines that count them, and under degree bounds."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace

from gpu_trees.formats.maps.network import graph_of_features
from gpu_trees.graphs.graph import Graph

from .edge_lists import read_edge_list
from .geometries import features_in
from .points import has_an_axis_a_row, read_points, with_a_point_a_row
from .readings import choose_reading
from .sheets import find_sheet
from .table import Table


def leading_counts(table: Table) -> list[int]:
    """The one or two rows of a single whole number that stand above wider ones."""
    rows = table.rows[:3]
    counts = list(itertools.takewhile(lambda row: len(row) == 1 and re.fullmatch(r"\d{1,12}", row[0]), rows))
    return [int(row[0]) for row in counts] if len(counts) < len(rows) else []


def read_rows(table: Table, kind: str | None = None, metric: str = "euclidean") -> Graph:
    """Edges or points, as `kind` says or as the columns show."""
    counts, bounds = leading_counts(table), None
    rest = table[len(counts) :]
    if len(counts) == 1 and (n := counts[0]) < len(rest) and rest[:n].widths() == {2} and rest[n:].widths() == {3}:
        rest, bounds = rest[n:], rest[:n]
    many_values = False
    if counts == [len(rest)] and rest.widths() == {2}:  # so many connected edges would name at most one node more
        many_values = len({*rest.column(0), *rest.column(1)}) > len(rest) + 1
    if kind is None and (many_values or has_an_axis_a_row(rest)):
        kind = "points"
    sheet = find_sheet(with_a_point_a_row(rest) if kind == "points" else rest)
    if features := features_in(sheet):
        graph = graph_of_features(table.text, features)
        return replace(graph, format="points" if len(features.shapes[0].pieces[0]) == 1 else "csv")
    reading = choose_reading(sheet, kind)
    if reading.axes:
        if counts:
            sheet.data.require_count(counts[0], "points")
            table.text.note("took the first row as the number of points")
        return replace(read_points(sheet, reading, metric), format="points")
    graph = replace(read_edge_list(sheet, reading), format="csv" if table.delimiter in (",", ";") else "edgelist")
    if len(counts) == 2:
        sheet.data.require_count(counts[1], "edges")
    if counts and graph.num_nodes != counts[0] and (len(counts) == 2 or bounds or len(sheet.data) != counts[0]):
        found = f"{graph.num_nodes:,} nodes and {len(sheet.data):,} edges"
        raise table.error(0, f"this promises {counts[0]:,} nodes or edges, but {found} follow")
    if counts:
        table.text.note(
            "took the top as counts" + (f", and the next {len(bounds):,} rows as degree bounds" if bounds else "")
        )
    if bounds is None:
        return graph
    limits = bounds.integers(1, "degree bound", 1).tolist()
    return graph.with_degree_bounds(dict(zip(bounds.cells(0, "node"), limits, strict=True)))
