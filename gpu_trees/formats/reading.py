"""From a file to a graph."""

from __future__ import annotations

import contextlib
import functools
import gc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.common.parameters import Range
from gpu_trees.errors import Caution, InputError, unknown
from gpu_trees.graphs.conversion import frame_columns
from gpu_trees.graphs.directions import DIRECTIONS
from gpu_trees.graphs.graph import Graph, noted, with_parts
from gpu_trees.graphs.instance import Instance

from .cells.typed import as_cell, cells_of
from .companions import with_bounds_from
from .declared.geojson import features_of, read_map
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
from .maps.features import POINT, Features, Shape
from .maps.layers import features_of_frame
from .maps.network import graph_of_features
from .maps.space import PLANE, UNSTATED, settled
from .node_data import BY_NODE, columns_named, with_node_data
from .recognition import declared_format, layout_of
from .tables.adjacency_lists import read_adjacency, read_metis
from .tables.delimited import split
from .tables.geometries import features_in
from .tables.matrices import read_matrix, read_triangle
from .tables.oct import read_oct
from .tables.orlib import read_orlib
from .tables.phylip import read_phylip
from .tables.points import points_in
from .tables.readings import choose_reading
from .tables.rows import read_rows
from .tables.sheets import find_sheet
from .tables.table import Table
from .text import Options, Source, Text, load

DECLARED: dict[str, Callable[[Text], Graph]] = {
    "mtx": read_matrix_market,
    "graphml": read_graphml,
    "gml": read_gml,
    "gexf": read_gexf,
    "graph6": read_graph6,
    "node-link": read_node_link,
    "geojson": read_map,
    "gis": read_map,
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
    "skip_absent",
    "encoding",
    "decimal",
    "demands",
    "header",
    "zeros",
    "directions",
    "sheet",
    *BY_NODE,
    "sites",
    "tolerance",
    "crs",
    "site_links",
    "site_price",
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
    prizes: Source | None = None,
    terminals: Any = None,
    sites: Any = None,
    tolerance: float | None = None,
    directions: str | None = None,
    crs: str | int | None = None,
    site_links: int | None = None,
    site_price: float | None = None,
    skip_absent: bool = False,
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
        sheet: Of a workbook, or a layer of a GeoPackage, by name or by number from 1.
        loads: A column or property of the points, or a second file, of nodes and their loads.
        prizes: Likewise.
        terminals: A column that marks them, or "COLUMN=VALUE"; a file that lists them; or a list of labels.
        sites: A file or a frame of points or buildings, which are linked to the lines of a map; or a list of such.
        tolerance: Within which lines meet, in metres; or in the map's own units, if it has no reference system.
        directions: "ignore" takes the lighter of two opposite arcs, where a directed graph's differ.
        crs: The reference system of the coordinates, such as 4326 or "EPSG:25832"; or "plane" for none.
        site_links: Links each site to so many of its nearest streets, and so many sites, for the search to choose from.
        site_price: What a link to a site weighs for each unit of its length, where a property gives the weights.
        skip_absent: Lets the file of prizes name nodes that the graph lacks.
    """
    if format is not None and format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    columns = [name.strip() for name in columns.split(",")] if isinstance(columns, str) else list(columns or ())
    by_node = {what: each for what, each in zip(BY_NODE, (loads, prizes, terminals), strict=True) if each is not None}
    said: dict[str, Any] = {"columns": columns, "decimal": decimal, "header": header, "zeros": zeros, "sheet": sheet}
    said["directions"] = None if directions is None else DIRECTIONS.check("directions", directions)
    said["by_node"] = columns_named(by_node)
    said["tolerance"] = None if tolerance is None else Range(float, 0).check("tolerance", tolerance)
    said["site_links"] = None if site_links is None else Range(int, 1, 100).check("site_links", site_links)
    said["site_price"] = None if site_price is None else Range(float, 0).check("site_price", site_price)
    said["crs"] = crs = None if crs is None else f"EPSG:{crs}" if str(crs).isdecimal() else str(crs)
    lots = [] if sites is None else list(sites) if isinstance(sites, list | tuple) else [sites]
    site_notes: list[str] = []
    said["sites"] = [_read_sites(each, encoding, Options(**said), site_notes) for each in lots]
    if _is_a_frame(source):
        graph = _read_frame(source, format, Options(**said))
    else:
        graph = _read_text(load(source, encoding, **said), format)
    has_lines = Instance.of(graph).sites is not None and Instance.of(graph).table is not None
    if (lots or {tolerance, site_links, site_price} != {None}) and not has_lines:
        raise InputError(
            "sites and tolerance go with a map of lines, such as GeoJSON or a GeoPackage, and this is none."
        )
    graph = noted(graph if crs in (None, PLANE) or graph.crs else _in_system(graph, str(crs)), *site_notes)
    graph = with_node_data(graph, by_node, encoding, decimal, Range(bool).check("skip_absent", skip_absent))
    if degree_bounds is not None:
        graph = with_bounds_from(degree_bounds, graph, encoding)
    if demands is not None:
        graph = with_demands_from(demands, graph, encoding, decimal)
    return graph.largest_component() if largest_component else graph


def _is_a_frame(source: Any) -> bool:
    return hasattr(source, "columns") or hasattr(source, "to_frame")


def _is_a_map(frame: Any) -> bool:
    return hasattr(type(frame), "__geo_interface__") and hasattr(frame, "crs")


def _in_system(graph: Graph, stated: str) -> Graph:
    """For coordinates that came from no map. Between points in degrees, the distances are those on the globe."""
    if graph.coordinates is None:
        raise InputError("crs goes with coordinates, and the nodes have none.")
    space, places = settled(stated, graph.coordinates[:, :2])
    if graph.format == "points" and space.in_degrees:
        graph = with_parts(graph, weights=Instance.of(Graph.from_points(places, space.metric)).weights)
    graph = with_parts(graph, datum=space.system if space.in_degrees else None)
    return replace(graph, coordinates=places if space.in_degrees else graph.coordinates, crs=space.crs)


def _read_sites(source: Any, encoding: str | None, options: Options, notes: list[str]) -> Features:
    """A file that states no system has the one that the user has named."""
    if not _is_a_frame(source):
        text = load(source, encoding, decimal=options.decimal, by_node=options.by_node)
    else:
        cells = None if _is_a_map(source) else cells_of(frame_columns(source))
        text = Text("the sites", "", options=Options(header=True, by_node=options.by_node), cells=cells)
    with _without_garbage_collection(), text.naming_errors():
        features = features_of_frame(source) if _is_a_map(source) else _sites_in(text)
        if not features.shapes:
            raise text.error("there are no sites in it")
    notes += [note for note in text.notes_by_name() if isinstance(note, Caution)]
    return features._replace(system=options.crs) if options.crs and features.system == UNSTATED else features


def _sites_in(text: Text) -> Features:
    if declared_format(text) in ("gis", "geojson"):
        return features_of(text)
    if features := features_in(sheet := find_sheet(split(text))):
        return features
    places, on_earth, labels, columns = points_in(sheet, choose_reading(sheet, "points"))
    listed = {name: cells.tolist() if isinstance(cells, np.ndarray) else cells for name, cells in columns.items()}
    rows = (
        {"name": label} | {key: cells[at] for key, cells in listed.items() if key != "name"}
        for at, label in enumerate(labels)
    )
    shapes = [Shape(POINT, [np.array([[*place[:2], np.nan]])], own) for place, own in zip(places, rows, strict=True)]
    return Features(shapes, None if on_earth else UNSTATED)


def _read_text(text: Text, format: str | None) -> Graph:
    with _without_garbage_collection(), text.naming_errors():
        if (format := format or declared_format(text)) in DECLARED:
            graph = DECLARED[format](text)
        else:
            table = split(text)
            format = format or layout_of(table)
            graph = TABULAR[format](table) if format else read_rows(table)
    graph = with_parts(graph, doubt=str(text.error(text.doubts[0]))) if text.doubts else graph
    return replace(graph, format=format or graph.format, notes=(*text.notes, *graph.notes))


def _read_frame(frame: Any, format: str | None, options: Options) -> Graph:
    """It has its header, and its own objects stay the labels."""
    text = Text("the data frame", "", options=options)
    if _is_a_map(frame):
        with _without_garbage_collection(), text.naming_errors():
            graph = graph_of_features(text, features_of_frame(frame))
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
    own = {as_cell(cell): cell for column in columns.values() if not _are_numbers(column) for cell in column}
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
