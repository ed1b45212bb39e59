"""A tree for a GIS: its links along their shapes, and its sites as points."""

from __future__ import annotations

import itertools
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.formats.maps.extras import from_gis_extra
from gpu_trees.graphs.distances import DEGREES, Array

from .links import Columns, Links
from .tables import of_one_type
from .text import to_json

LAYERS = ("links", "sites")


def as_geojson(links: Links) -> str:
    """Coordinates that are not degrees stay as they are, under their reference system if any."""
    graph, features = links.graph, []
    is_mixed = len({isinstance(label, str) for label in graph.labels}) > 1  # GDAL wants one type in a column
    for layer in LAYERS if links.is_of_a_map and graph.sites else LAYERS[:1]:
        shapes, columns = _layer(links, layer)
        columns |= {end: [*map(str, columns[end])] for end in ("source", "target") if is_mixed and layer == "links"}
        for shape, *cells in zip(shapes, *columns.values(), strict=True):
            properties = {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}
            features.append({"type": "Feature", "geometry": shape, "properties": properties})
    system = graph.datum if graph.crs == DEGREES else graph.crs
    crs = {} if system is None else {"crs": {"type": "name", "properties": {"name": system}}}
    return to_json({"type": "FeatureCollection", **crs, "features": features}) + "\n"


def as_geopandas(links: Links, layer: str) -> Any:
    import shapely

    geopandas = from_gis_extra("geopandas", "A map for a GIS")
    if links.graph.coordinates is None or links.graph.coordinates.shape[1] < 2:
        raise InputError("The nodes have no coordinates.")
    shapes, columns = _layer(links, layer)
    geometry = [shapely.geometry.shape(shape) for shape in shapes]
    return geopandas.GeoDataFrame(columns, geometry=geometry, crs=links.graph.datum or links.graph.crs)


def as_geopackage(links: Links) -> bytes:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):  # of a missing system
        for layer in LAYERS:
            frame = as_geopandas(links, layer)
            for name in frame.columns.drop("geometry"):
                if frame[name].dtype == object:
                    frame[name] = of_one_type(frame[name].tolist())
            # The user's own columns may be called fid or geom.
            path = Path(folder, "tree.gpkg")
            try:
                frame.to_file(path, layer=layer, FID="row_of_tree", GEOMETRY_NAME="shape_of_tree")
            except RuntimeError as error:
                raise InputError(f"Cannot write a GeoPackage by way of {folder}: {str(error)[-200:]}") from None
        return path.read_bytes()


def _layer(links: Links, layer: str) -> tuple[list[dict[str, Any]], Columns]:
    assert links.graph.coordinates is not None
    if layer == "sites":
        vertices, columns = links.sites()
        return [{"type": "Point", "coordinates": at} for at in links.graph.coordinates[vertices, :2].tolist()], columns
    in_degrees = links.graph.crs == DEGREES
    cut = (_cut_at_the_antimeridian(line) if in_degrees else [line.tolist()] for line in links.lines())
    kinds = (("MultiLineString", pieces) if pieces[1:] else ("LineString", pieces[0]) for pieces in cut)
    return [{"type": kind, "coordinates": points} for kind, points in kinds], links.columns(with_own=True)


def _cut_at_the_antimeridian(line: Array) -> list[list[list[float]]]:
    """As RFC 7946 asks, or a map would draw it round the world."""
    if np.ptp(line[:, 0]) <= 180 and line[:, 0].max() <= 180:
        return [line.tolist()]
    points = [[x - 360 if x > 180 else x, y] for x, y in line.tolist()]
    pieces = [points[:1]]
    for (x, y), following in itertools.pairwise(points):
        if abs(following[0] - x) > 180:
            edge = 180.0 if x > 0 else -180.0
            height = y + (following[1] - y) * (edge - x) / (following[0] + 2 * edge - x or 1)
            pieces[-1].append([edge, height])
            pieces.append([[-edge, height]])
        pieces[-1].append(following)
    return [
        [point for point, _ in itertools.groupby(piece)] for piece in pieces if piece.count(piece[0]) < len(piece)
    ] or [points]
