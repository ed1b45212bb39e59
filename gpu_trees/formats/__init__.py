"""Reading graphs from files, which are recognised by their content."""

from __future__ import annotations

import contextlib
import gc
import re
from collections.abc import Iterator
from dataclasses import replace

from gpu_trees.errors import InputError, unknown
from gpu_trees.graphs.graph import Graph

from .bulk import NotPlain, head_and_remainder, plain_rows
from .companions import with_bounds_from
from .delimited import split
from .edge_lists import Columns, read_edge_list
from .headers import Sheet, find_sheet, note_titles, without_titles
from .keyed import read_dimacs, read_steinlib
from .libraries import read_gml, read_graphml, read_matrix_market
from .matrices import is_hollow_square, looks_square, looks_triangular, read_matrix, read_triangle
from .orlib import looks_counted, read_orlib
from .points import looks_like_points, read_points
from .table import Table
from .text import Source, Text, load
from .tsplib import read_tsplib

SIGNATURES = {
    "mtx": r"\A\s*%%MatrixMarket",
    "graphml": r"\A\s*<(?s:.*?)<?graphml\b",
    "steinlib": r"^[ \t]*(33D32945|SECTION[ \t]+(Graph|Comments?)[ \t]*$)",
    "tsplib": r"^[ \t]*(DIMENSION[ \t]*:?[ \t]*\d+[ \t]*$|EDGE_WEIGHT_TYPE\b|NODE_COORD_SECTION\b)",
    "dimacs": r"\A([ \t]*(c\b.*)?\n)*+[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$",
    "gml": r"^[ \t]*graph\s*\[",
}
TABULAR = ("orlib", "edgelist", "csv", "matrix", "triangle", "points", "points-rounded")
FORMATS = (*SIGNATURES, *TABULAR)

MOST_BARE_COLUMNS = 5  # of an edge list without a header


def read(
    source: Source,
    format: str | None = None,
    *,
    columns: Columns = (),
    degree_bounds: Source | None = None,
    largest_component: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Graph:
    """The graph in a file, a stream, or standard input ("-"). Its `notes` say what was assumed or dropped.

    `columns` names an edge list's ends and weight, or the axes of points, by header or by number from 1.
    For GraphML and GML it names the weight attribute. `degree_bounds` is a second file, of nodes and bounds.
    `encoding` and `decimal` (the mark, "." or ",") are needed only where the file leaves them open.
    """
    if format is not None and format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    columns = [name.strip() for name in columns.split(",")] if isinstance(columns, str) else list(columns or ())
    text = load(source, encoding)
    with _without_garbage_collection():
        try:
            format, graph = _parse(text, format or _signed_format(text), columns, decimal)
        except InputError as error:
            raise (error if str(error).startswith(text.name) else InputError(f"{text.name}: {error}")) from None
    graph = replace(graph, format=format, notes=(*text.notes, *graph.notes))
    if degree_bounds is not None:
        graph = with_bounds_from(degree_bounds, graph, encoding)
    return graph.largest_component() if largest_component else graph


def _signed_format(text: Text) -> str | None:
    head = text.content[:200_000]
    return next(
        (name for name, sign in SIGNATURES.items() if re.search(sign, head, re.MULTILINE | re.IGNORECASE)), None
    )


def _parse(text: Text, format: str | None, columns: Columns, decimal: str | None) -> tuple[str, Graph]:
    if format in ("graphml", "gml"):
        return format, (read_graphml if format == "graphml" else read_gml)(text, str(columns[-1]) if columns else None)
    if format in SIGNATURES:
        readers = {"mtx": read_matrix_market, "steinlib": read_steinlib, "tsplib": read_tsplib, "dimacs": read_dimacs}
        return format, readers[format](text)
    if re.match(r'\s*(\{\s*"|\[\s*[\[{]|<[?!a-z])', text.content) and not format:
        raise text.error(f"this JSON or XML is none of the formats that can be read: {', '.join(FORMATS)}")
    if format in (None, "edgelist", "csv") and decimal != ",":
        with contextlib.suppress(NotPlain, InputError):  # row by row, an error gets its true line and counts
            return _parse_in_bulk(text, format, columns)
    table = split(text, decimal)
    if (
        format in (None, "matrix")
        and not columns
        and len(body := without_titles(table)) < len(table)
        and is_hollow_square(body)
    ):
        note_titles(table, len(table) - len(body))
        return "matrix", read_matrix(body)
    format = format or (None if columns else _shaped_format(table))
    if format in ("orlib", "matrix", "triangle"):
        return format, {"orlib": read_orlib, "matrix": read_matrix, "triangle": read_triangle}[format](table)
    sheet = find_sheet(table, columns)
    format = format or _format_of_rows(sheet, columns)
    if format.startswith("points"):
        return format, read_points(sheet, "euclidean" if format == "points" else "rounded", columns)
    return format, read_edge_list(sheet, columns)


def _parse_in_bulk(text: Text, format: str | None, columns: Columns) -> tuple[str, Graph]:
    head, remainder = head_and_remainder(text)
    table = split(head)
    sheet = find_sheet(table, columns)
    rows = plain_rows(remainder, table.delimiter, sheet.width)
    may_be_counts = len(table.rows[0]) != sheet.width or table.rows[0][1:2] == [str(len(table) + len(rows) - 1)]
    if not format and not columns and (_shaped_format(table) or (may_be_counts and not sheet.header)):
        raise NotPlain
    if (format := format or _format_of_rows(sheet, columns)) == "points":
        raise NotPlain
    graph = read_edge_list(sheet, columns, rows)
    text.notes.extend(head.notes)
    return format, graph


def _shaped_format(table: Table) -> str | None:
    shapes = {"triangle": looks_triangular, "matrix": looks_square, "orlib": looks_counted}
    return next((name for name, fits in shapes.items() if fits(table)), None)


def _format_of_rows(sheet: Sheet, columns: Columns) -> str:
    text = sheet.data.text
    if not columns and looks_like_points(sheet):
        if not sheet.meaning("x"):
            text.notes.append("took the rows as points with straight-line distances (--format edgelist reads edges)")
        return "points"
    if sheet.header is None and not columns:
        wide = sheet.width > MOST_BARE_COLUMNS and all(map(sheet.data.is_numeric, range(sheet.width)))
        if wide or sheet.width == 1:
            raise text.error(
                "the format cannot be told from the content; give --format, such as triangle, matrix or points"
            )
        if sheet.width == 2 and sheet.data.is_numeric(0):
            text.notes.append("took the two columns as edges (--format points reads coordinates)")
    return "csv" if sheet.data.delimiter in (",", ";") else "edgelist"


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
