"""From a file to a graph."""

from __future__ import annotations

import contextlib
import csv
import functools
import gc
import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.errors import InputError, unknown
from gpu_trees.graphs.graph import Graph

from .companions import with_bounds_from
from .declared.json_formats import read_geojson, read_node_link
from .declared.keyed import read_dimacs, read_steinlib
from .declared.matrix_market import read_matrix_market
from .declared.networkx_formats import read_gexf, read_gml, read_graph6, read_graphml
from .declared.pajek import read_pajek, read_tgf
from .declared.sndlib import read_sndlib
from .declared.tntp import read_tntp
from .declared.tsplib import read_tsplib
from .demand_files import with_demands_from
from .recognition import Clues, recognise
from .tables.adjacency_lists import read_adjacency, read_metis
from .tables.counted import read_edges
from .tables.edge_lists import Columns
from .tables.matrices import read_matrix, read_triangle
from .tables.oct import read_oct
from .tables.orlib import read_orlib
from .tables.phylip import read_phylip
from .tables.points import read_points
from .tables.table import Table
from .text import Source, Text, load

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
    "sndlib": read_sndlib,
    "tntp": read_tntp,
}
TABULAR: dict[str, Callable[[Table], Graph]] = {
    "edgelist": read_edges,
    "csv": read_edges,
    "orlib": read_orlib,
    "adjlist": read_adjacency,
    "metis": read_metis,
    "matrix": read_matrix,
    "triangle": read_triangle,
    "condensed": functools.partial(read_triangle, condensed=True),
    "phylip": read_phylip,
    "oct": read_oct,
    "points": functools.partial(read_points, metric="euclidean"),
    "points-rounded": functools.partial(read_points, metric="rounded"),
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
)


def read(
    source: Any,
    format: str | None = None,
    *,
    columns: Columns = (),
    degree_bounds: Source | None = None,
    largest_component: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    demands: Source | None = None,
    header: bool | None = None,
    zeros: str | None = None,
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
    """
    if format is not None and format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    columns = [name.strip() for name in columns.split(",")] if isinstance(columns, str) else list(columns or ())
    if hasattr(source, "to_csv"):
        graph = _read_frame(source, format, columns, zeros)
    else:
        graph = _read_text(load(source, encoding, columns=columns, decimal=decimal, header=header, zeros=zeros), format)
    if degree_bounds is not None:
        graph = with_bounds_from(degree_bounds, graph, encoding)
    if demands is not None:
        graph = with_demands_from(demands, graph, encoding, decimal)
    return graph.largest_component() if largest_component else graph


def _read_text(text: Text, format: str | None) -> Graph:
    clues = Clues(text)
    with _without_garbage_collection(), text.naming_errors():
        format = format or recognise(clues)
        graph = DECLARED[format](text) if format in DECLARED else TABULAR[format](clues.table)
    return replace(graph, format=format, notes=(*text.notes, *graph.notes))


def _read_frame(frame: Any, format: str | None, columns: Columns, zeros: str | None) -> Graph:
    """As the table that it would be saved as, but with its own objects for labels."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    square = frame.shape[0] == frame.shape[1] and set(frame.index) == set(frame.columns) and not columns
    if square and format in (None, "matrix") and (len(frame) > 3 or not np.any(np.diag(frame[frame.index].fillna(0)))):
        return Graph.from_matrix(frame[frame.index].fillna(np.inf).to_numpy(), list(frame.index), zeros)
    unnamed = all(isinstance(name, int) for name in frame.columns)
    indexed = frame.index.dtype.kind != "i" or any(frame.index.names)
    saved = io.StringIO(frame.to_csv(index=indexed, header=not unnamed, quoting=csv.QUOTE_NONNUMERIC))
    saved.name = "the data frame"
    graph = _read_text(load(saved, columns=columns, decimal=".", header=not unnamed, zeros=zeros), format)
    worded = (frame.reset_index(allow_duplicates=True) if indexed else frame).select_dtypes(exclude="number")
    own = {str(cell): cell for cell in worded.to_numpy(object).ravel()}
    return replace(graph, labels=tuple(own.get(str(label), label) for label in graph.labels))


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
