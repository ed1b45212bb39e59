"""GeoPackages, Shapefiles, FlatGeobuf, GeoParquet and GeoPandas, as features."""

from __future__ import annotations

import io
import json
import re
from typing import Any

from gpu_trees.errors import InputError, unknown
from gpu_trees.formats.cells.parquet import PARQUET, parquet_columns
from gpu_trees.formats.cells.typed import opening
from gpu_trees.formats.text import SHAPEFILE, Text
from gpu_trees.graphs.names import meaning_of

from .extras import from_gis_extra
from .features import Features, Shape, shapes_in
from .space import UNSTATED


def features_of_layers(text: Text) -> Features:
    """Of every layer, unless one is named."""
    data = text.layers or b""
    if data.startswith(PARQUET):
        return _of_geoparquet(data)
    import shapely

    pyogrio = from_gis_extra("pyogrio", "Reading the file of a GIS")
    if data.startswith(SHAPEFILE) and (text.path is None or text.ending != ".shp"):
        raise text.error("a Shapefile needs the files beside it; give the path of its .shp, or a .zip of them all")

    def source() -> Any:
        return text.path.resolve() if text.path and data.startswith(SHAPEFILE) else io.BytesIO(data)

    with opening("a whole GeoPackage, Shapefile or FlatGeobuf"):
        layers = []
        for name in _chosen(text, {name: kind for name, kind in pyogrio.list_layers(source()).tolist() if kind}):
            about, keys, shapes, fields = pyogrio.raw.read(source(), name, datetime_as_string=True, return_fids=True)
            columns = {key: cells.tolist() for key, cells in zip(about["fields"].tolist(), fields, strict=True)}
            key = pyogrio.read_info(source(), name)["fid_column"]
            if key and (meaning_of(key) == "label" or keys.tolist() != [*range(1, len(keys) + 1)]):
                columns.setdefault(key, keys.tolist())
            if re.search("building|house", name, re.IGNORECASE) and "Polygon" in about["geometry_type"]:
                columns.setdefault("building", ["yes"] * len(keys))
            layers.append(Features(shapes_of(shapely.from_wkb(shapes), columns), about["crs"] or UNSTATED))
    if len({layer.system for layer in layers}) > 1:
        raise text.error(
            "its layers have different reference systems; name one, and the other as the sites (FILE:LAYER)"
        )
    return Features([shape for layer in layers for shape in layer.shapes], layers[0].system if layers else None)


def _chosen(text: Text, kinds: dict[str, str]) -> list[str]:
    if (wanted := text.options.sheet) is not None:
        if (
            name := ({str(at): name for at, name in enumerate(kinds, 1)} | {n: n for n in kinds}).get(str(wanted))
        ) is None:
            raise unknown("layer", wanted, kinds)
        return [name]
    usable = list(kinds)
    for shape in ("Line", "Point"):
        if len(alike := [name for name in usable if shape in kinds[name]]) > 1:
            raise text.error(
                f"the layers {', '.join(alike)} all have {shape.lower()}s; name one, as in FILE:{alike[0]}"
            )
    if len(kinds) > 1:
        text.note(f"took the layers {', '.join(usable)}")
    return usable


def _of_geoparquet(data: bytes) -> Features:
    import shapely

    with opening("a whole GeoParquet file"):
        arrays, metadata = parquet_columns(data)
        about = json.loads(metadata[b"geo"])
        primary = about["columns"][name := about["primary_column"]]
        if primary["encoding"].upper() != "WKB":
            raise InputError("only GeoParquet with its geometry as WKB can be read; save it so.")
        others = (
            key for key in arrays if key not in (*about["columns"], "bbox") and not key.startswith("__index_level_")
        )
        shapes = shapes_of(shapely.from_wkb(arrays[name].to_pylist()), {key: arrays[key].to_pylist() for key in others})
        if isinstance(system := primary.get("crs", "OGC:CRS84"), dict):
            system = "{authority}:{code}".format(**system["id"]) if "id" in system else json.dumps(system)
        return Features(shapes, system or UNSTATED)


def features_of_frame(frame: Any) -> Features:
    columns = {}
    if hasattr(frame, "columns"):
        plain = frame.reset_index() if any(frame.index.names) and frame.index.name not in frame.columns else frame
        own = plain.drop(columns=frame.geometry.name).astype(object)
        columns = own.where(own.notna(), None).to_dict("list")
    is_named = any(meaning_of(str(name)) == "name" for name in columns)
    ids = {} if is_named and frame.index.name is None else {"id": [*map(str, frame.index)]}  # as its GeoJSON has them
    return Features(shapes_of(frame.geometry, ids | columns), frame.crs.to_string() if frame.crs else UNSTATED)


def shapes_of(geometries: Any, columns: dict[str, list[Any]]) -> list[Shape]:
    shapes: list[Shape] = []
    for row, geometry in enumerate(geometries):
        properties = {name: cell for name, cells in columns.items() if (cell := cells[row]) == cell}
        shapes += shapes_in(None if geometry is None else geometry.__geo_interface__, properties)
    return shapes
