"""From a file to a graph."""

from __future__ import annotations

import contextlib
import functools
import gc
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.errors import InputError, unknown
from gpu_trees.graphs.conversion import frame_columns
from gpu_trees.graphs.graph import Graph

from .companions import with_bounds_from, with_loads_from
from .declared.geojson import from_features, read_geojson
from .declared.json_formats import read_node_link
from .declared.keyed import read_dimacs, read_steinlib
from .declared.lgl import read_lgl
from .declared.matrix_market import read_matrix_market
from .declared.networkx_formats import read_gexf, read_gml, read_graph6, read_graphml
from .declared.pajek import read_pajek, read_tgf
from .declared.sndlib import read_sndlib
from .declared.tntp import read_tntp
from .declared.tsplib import read_tsplib
from .demand_files import with_demands_from
from .recognition import declared_format, layout_of
from .spreadsheets import cell_text, cells_of
from .tables.adjacency_lists import read_adjacency, read_metis
from .tables.delimited import split
from .tables.matrices import read_matrix, read_triangle
from .tables.oct import read_oct
from .tables.orlib import read_orlib
from .tables.phylip import read_phylip
from .tables.rows import read_rows
from .tables.table import Table
from .text import Options, Source, Text, load

DECLARED: dict[str, Callable[[Text], Graph]] = {
    "mtx": read_matrix_market,
    "graphml": read_graphml,
    "gml": read_gml,
    "gexf": read_gexf,
    "graph6": read_graph6,
    "node-link": read_node_link,
    "geojson": read_geojson,
    "steinlib": read_steinlib,
    "tsplib": read_tsplib,
    "dimacs": read_dimacs,
    "pajek": read_pajek,
    "tgf": read_tgf,
    "lgl": read_lgl,
    "sndlib": read_sndlib,
    "tntp": read_tntp,
}
TABULAR: dict[str, Callable[[Table], Graph]] = {
    "edgelist": functools.partial(read_rows, kind="edges"),
    "csv": functools.partial(read_rows, kind="edges"),
    "orlib": read_orlib,
    "adjlist": read_adjacency,
    "metis": read_metis,
    "matrix": read_matrix,
    "triangle": read_triangle,
    "condensed": functools.partial(read_triangle, condensed=True),
    "phylip": read_phylip,
    "oct": read_oct,
    "points": functools.partial(read_rows, kind="points"),
    "points-rounded": functools.partial(read_rows, kind="points", metric="rounded"),
}
FORMATS = (*DECLARED, *TABULAR)
# The options of `read`, as the command and a sweep's spec name them too.
READING = (
    "format",
    "columns",
    "degree_bounds",
    "largest_component",
    "encoding",
    "decimal",
    "demands",
    "header",
    "zeros",
    "sheet",
    "loads",
)


def read(
    source: Any,
    format: str | None = None,
    *,
    columns: Sequence[str | int] = (),
    degree_bounds: Source | None = None,
    largest_component: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    demands: Source | None = None,
    header: bool | None = None,
    zeros: str | None = None,
    sheet: str | int | None = None,
    loads: Source | None = None,
) -> Graph:
    """The graph in a file. Its `notes` say what was assumed or dropped.

    Args:
        source: A path, an open stream, "-" for standard input, or a data frame.
        format: Needed only where the content does not show it.
        columns: An edge list's ends and weight, or the axes of points, by header or by number from 1. Where edges
            have attributes, the one that is their weight.
        degree_bounds: A second file, of nodes and their bounds.
        largest_component: Of a disconnected graph, takes that.
        encoding: Text that is not Unicode is otherwise taken as Windows-1252.
        decimal: The mark, "." or ",", where the numbers leave it open.
        demands: A second file, of demands: as rows, as a matrix, or as TNTP's trips.
        header: Whether a table's first row names its columns, where that is not plain.
        zeros: Whether the zeros of a matrix are "edges" or "missing".
        sheet: Of a workbook, by name or by number from 1.
        loads: For cmst: a column of the points' table, or a second file, of nodes and their loads.
    """
    if format is not None and format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    columns = [name.strip() for name in columns.split(",")] if isinstance(columns, str) else list(columns or ())
    loads_file = loads is not None and _is_a_file(loads)
    said: dict[str, Any] = {"columns": columns, "decimal": decimal, "header": header, "zeros": zeros, "sheet": sheet}
    said["loads"] = None if loads is None or loads_file else str(loads)
    if hasattr(source, "columns") or hasattr(source, "to_frame"):
        graph = _read_frame(source, format, Options(**said))
    else:
        graph = _read_text(load(source, encoding, **said), format)
    if loads is not None and graph.loads is None:
        graph = with_loads_from(loads, graph, encoding, decimal)
    if degree_bounds is not None:
        graph = with_bounds_from(degree_bounds, graph, encoding)
    if demands is not None:
        graph = with_demands_from(demands, graph, encoding, decimal)
    return graph.largest_component() if largest_component else graph


def _is_a_file(source: Any) -> bool:
    """And not the name of a column."""
    return not isinstance(source, str) or os.path.exists(source.rpartition(":")[0] or source) or os.path.exists(source)


def _read_text(text: Text, format: str | None) -> Graph:
    with _without_garbage_collection(), text.naming_errors():
        if (format := format or declared_format(text)) in DECLARED:
            graph = DECLARED[format](text)
        else:
            table = split(text)
            format = format or layout_of(table)
            graph = TABULAR[format](table) if format else read_rows(table)
    return replace(graph, format=format or graph.format, notes=(*text.notes, *graph.notes))


def _read_frame(frame: Any, format: str | None, options: Options) -> Graph:
    """It has its header, and its own objects stay the labels."""
    text = Text("the data frame", "", options=options)
    if hasattr(frame, "__geo_interface__") and hasattr(frame, "crs"):
        with text.naming_errors():
            graph = from_features(text, frame.__geo_interface__, frame.crs and frame.crs.to_string())
        return replace(graph, format="geojson", notes=(*text.notes, *graph.notes))
    frame = frame if hasattr(frame, "columns") else frame.to_frame()
    named = not all(isinstance(name, int) for name in frame.columns)
    if hasattr(frame, "iloc"):
        square = frame.shape[0] == frame.shape[1] and set(frame.index) == set(frame.columns) and not options.columns
        if square and format in (None, "matrix"):
            entries = frame[frame.index]
            if len(frame) > 3 or not np.any(np.diag(entries.fillna(0))):
                return Graph.from_matrix(entries.fillna(np.inf).to_numpy(), list(frame.index), options.zeros)
        if frame.index.dtype.kind != "i" or any(frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
    columns = frame_columns(frame)
    text.cells, text.options = cells_of(columns)[0 if named else 1 :], replace(options, header=named, decimal=".")
    graph = _read_text(text, format)
    own = {cell_text(cell): cell for column in columns.values() if not _are_numbers(column) for cell in column}
    return replace(graph, labels=tuple(own.get(str(label), label) for label in graph.labels))


def _are_numbers(column: list[Any]) -> bool:
    return all(isinstance(cell, int | float | None) for cell in column)


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Millions of rows, none of them garbage, would be searched for cycles again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
