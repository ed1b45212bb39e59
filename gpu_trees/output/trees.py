"""Trees and graphs as text, in the format that a file's ending names."""

from __future__ import annotations

import bz2
import functools
import gzip
import io
import lzma
import re
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import DEGREES, Array, Points
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.graph import with_parts
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.names import without_controls

from .files import Destination, write_atomically
from .tables import TABLES
from .text import to_json

PLAIN_WORD = re.compile(r"[\w.+-]+")
PACKERS: dict[str, Any] = {".gz": functools.partial(gzip.compress, mtime=0), ".bz2": bz2.compress, ".xz": lzma.compress}
NOT_WRITTEN = (".dot", ".gv", ".net", ".mtx", ".tgf", ".lgl", ".g6", ".kml", ".shp", ".gpkg", ".xls", ".ods", ".zip")


def ending_of(path: Destination, graph: Instance) -> str:
    """Before any that packs it. Raises if the graph's edges cannot be written so."""
    name = Path(Path(path).name.lower())
    ending = (name.with_suffix("") if name.suffix in PACKERS else name).suffix
    if ending in NOT_WRITTEN:
        raise InputError(f"Cannot write {path}: the endings are {', '.join(WRITERS)}, .json, or .txt for an edge list.")
    if ending == ".geojson" and (graph.coordinates is None or graph.coordinates.shape[1] < 2):
        raise InputError(f"Cannot write {path}: the nodes have no coordinates.")
    return ending


def write_packed(path: Destination, content: str | bytes) -> None:
    pack = PACKERS.get(Path(path).suffix.lower(), bytes)
    write_atomically(path, pack(content.encode(errors="backslashreplace") if isinstance(content, str) else content))


def format_edges(graph: Instance, edges: Edges, ending: str, loads: Array | None = None) -> str | bytes:
    return _geojson(graph, edges, loads) if ending == ".geojson" else WRITERS.get(ending, _edge_list)(graph, edges)


def format_graph(graph: Instance, ending: str) -> str | bytes:
    """Points in the plane go as TSPLIB, which does not list their edges, unless the ending says otherwise."""
    weights = graph.weights
    planar = isinstance(weights, Points) and weights.metric == "rounded" and weights.coordinates.shape[1] == 2
    if not planar or graph.coordinates is None or ending in WRITERS:
        return format_edges(graph, graph.edges(), ending)
    rows = (f"{v} {x:.17g} {y:.17g}\n" for v, (x, y) in enumerate(graph.coordinates.tolist(), 1))
    head = f"TYPE: TSP\nDIMENSION: {graph.num_nodes}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    return head + "".join(rows) + "EOF\n"


def _rows(graph: Instance, edges: Edges) -> list[tuple[Any, ...]]:
    """With the header first."""
    labels, width = graph.labels, 3 if graph.weighted else 2
    rows = [(labels[u], labels[v], w) for u, v, w in zip(*(column.tolist() for column in edges), strict=True)]
    return [row[:width] for row in (("source", "target", "weight"), *rows)]


def _edge_list(graph: Instance, edges: Edges) -> str:
    return "# " + "".join(" ".join(map(_word, row)) + "\n" for row in _rows(graph, edges))


def _word(label: Hashable) -> str:
    text = str(label)
    return text if PLAIN_WORD.fullmatch(text) else '"' + text.replace('"', '""') + '"'


def _table(ending: str, graph: Instance, edges: Edges) -> str | bytes:
    rows = _rows(graph, edges)
    if ending == ".parquet" and not all(type(label) is int and abs(label) < 2**63 for label in graph.labels):
        rows = [(str(u), str(v), *rest) for u, v, *rest in rows]
    return TABLES[ending](rows)


def _by_networkx(writer: str, graph: Instance, edges: Edges) -> bytes:
    import networkx as nx

    drawn, written = with_parts(graph, attributes=None).networkx_of(edges), io.BytesIO()
    for data in drawn.nodes.values():
        data.update(zip("xyz", data.pop("pos", ()), strict=False))
    getattr(nx, writer)(nx.relabel_nodes(drawn, lambda label: without_controls(str(label))), written)
    return written.getvalue()


def _geojson(graph: Instance, edges: Edges, loads: Array | None = None) -> str:
    """A line for each edge. Coordinates that are not degrees stay as they are, under their reference system if any."""
    assert graph.coordinates is not None
    places, (header, *rows), features = graph.coordinates[:, :2].tolist(), _rows(graph, edges), []
    for at, row in enumerate(rows):
        line = {"type": "LineString", "coordinates": [places[edges.tails[at]], places[edges.heads[at]]]}
        properties = dict(zip(header, row, strict=True)) | ({} if loads is None else {"load": loads[at]})
        features.append({"type": "Feature", "geometry": line, "properties": properties})
    crs = {} if graph.crs in (None, DEGREES) else {"crs": {"type": "name", "properties": {"name": graph.crs}}}
    return to_json({"type": "FeatureCollection", **crs, "features": features}) + "\n"


WRITERS: dict[str, Callable[[Instance, Edges], str | bytes]] = {
    **{ending: functools.partial(_table, ending) for ending in TABLES},
    ".graphml": functools.partial(_by_networkx, "write_graphml"),
    ".gml": functools.partial(_by_networkx, "write_gml"),
    ".gexf": functools.partial(_by_networkx, "write_gexf"),
    ".geojson": _geojson,
}
