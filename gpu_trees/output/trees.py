"""Trees and graphs as text, in the format that a file's ending names."""

from __future__ import annotations

import bz2
import functools
import gzip
import io
import lzma
import re
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpu_trees.common.files import Destination, write_atomically
from gpu_trees.errors import InputError
from gpu_trees.formats.maps.extras import from_gis_extra
from gpu_trees.graphs.distances import Points
from gpu_trees.graphs.graph import with_parts
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.names import without_controls
from gpu_trees.graphs.shapes import has_shapes

from .links import Links
from .maps import as_geojson, as_geopackage
from .tables import TABLES, as_workbook

PLAIN_WORD = re.compile(r"[\w.+-]+")
PACKERS: dict[str, Any] = {".gz": functools.partial(gzip.compress, mtime=0), ".bz2": bz2.compress, ".xz": lzma.compress}
NOT_WRITTEN = (".dot", ".gv", ".net", ".mtx", ".tgf", ".lgl", ".g6", ".kml", ".shp", ".xls", ".ods", ".zip")


def ending_of(path: Destination, graph: Instance) -> str:
    """Before any that packs it. Raises if the graph's edges cannot be written so."""
    name = Path(Path(path).name.lower())
    ending = (name.with_suffix("") if name.suffix in PACKERS else name).suffix
    if ending in NOT_WRITTEN:
        raise InputError(f"Cannot write {path}: the endings are {', '.join(WRITERS)}, .json, or .txt for an edge list.")
    if ending in (".geojson", ".gpkg") and (graph.coordinates is None or graph.coordinates.shape[1] < 2):
        raise InputError(f"Cannot write {path}: the nodes have no coordinates.")
    if ending == ".gpkg":
        from_gis_extra("geopandas", f"Writing {path}")
    return ending


def write_packed(path: Destination, content: str | bytes) -> None:
    pack = PACKERS.get(Path(path).suffix.lower(), bytes)
    write_atomically(path, pack(content.encode(errors="backslashreplace") if isinstance(content, str) else content))


def format_links(links: Links, ending: str) -> str | bytes:
    return WRITERS.get(ending, _edge_list)(links)


def format_graph(graph: Instance, ending: str) -> str | bytes:
    """Points in the plane go as TSPLIB, which does not list their edges, unless the ending says otherwise."""
    weights = graph.weights
    planar = isinstance(weights, Points) and weights.metric == "rounded" and weights.coordinates.shape[1] == 2
    if not planar or graph.coordinates is None or ending in WRITERS:
        return format_links(Links(graph, graph.edges()), ending)
    rows = (f"{v} {x:.17g} {y:.17g}\n" for v, (x, y) in enumerate(graph.coordinates.tolist(), 1))
    head = f"TYPE: TSP\nDIMENSION: {graph.num_nodes}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    return head + "".join(rows) + "EOF\n"


def _rows(links: Links, with_own: bool) -> list[tuple[Any, ...]]:
    """With the header first."""
    columns = links.columns(with_own)
    return [tuple(columns), *zip(*columns.values(), strict=True)]


def _edge_list(links: Links) -> str:
    return "# " + "".join(" ".join(map(_word, row)) + "\n" for row in _rows(links, False))


def _word(label: Hashable) -> str:
    text = str(label)
    return text if PLAIN_WORD.fullmatch(text) else '"' + text.replace('"', '""') + '"'


def _table(ending: str, links: Links) -> str | bytes:
    rows = _rows(links, links.is_of_a_map)
    if ending == ".parquet" and not all(type(label) is int and abs(label) < 2**63 for label in links.graph.labels):
        rows = [(str(u), str(v), *rest) for u, v, *rest in rows]
    if ending == ".xlsx" and "kind" in links.details:
        return as_workbook(rows, totals=links.totals_by_kind())
    return TABLES[ending](rows)


def as_networkx(links: Links) -> Any:
    """The nodes that are built, and the links with their details."""
    drawn, columns = links.graph.networkx_of(links.edges), links.columns(with_own=False)
    for name in links.details:
        for u, v, cell in zip(columns["source"], columns["target"], columns[name], strict=True):
            drawn.edges[u, v].setdefault(name, cell)
    drawn.remove_nodes_from([] if links.nodes is None else links.graph.label_array[~links.nodes].tolist())
    return drawn


def _by_networkx(writer: str, links: Links) -> bytes:
    import networkx as nx

    drawn, written = as_networkx(replace(links, graph=with_parts(links.graph, attributes=None))), io.BytesIO()
    if links.graph.coordinates is not None and has_shapes(links.graph):
        import shapely

        for u, v, line in zip(*(links.graph.label_array[ends] for ends in links.edges[:2]), links.lines(), strict=True):
            drawn.edges[u, v]["geometry"] = shapely.to_wkt(shapely.LineString(line), rounding_precision=-1)
    for data in drawn.nodes.values():
        data.update(zip("xyz", data.pop("pos", ()), strict=False))
    for *_, data in drawn.edges(data=True):
        data.update({name: without_controls(cell) for name, cell in data.items() if isinstance(cell, str)})
    getattr(nx, writer)(nx.relabel_nodes(drawn, lambda label: without_controls(str(label))), written)
    return written.getvalue()


WRITERS: dict[str, Callable[[Links], str | bytes]] = {
    **{ending: functools.partial(_table, ending) for ending in TABLES},
    ".graphml": functools.partial(_by_networkx, "write_graphml"),
    ".gml": functools.partial(_by_networkx, "write_gml"),
    ".gexf": functools.partial(_by_networkx, "write_gexf"),
    ".geojson": as_geojson,
    ".gpkg": as_geopackage,
}
