"""GeoJSON, and the binary files of a GIS."""

from __future__ import annotations

from gpu_trees.formats.maps.features import Features, shapes_in
from gpu_trees.formats.maps.layers import features_of_layers
from gpu_trees.formats.maps.network import graph_of_features
from gpu_trees.formats.text import Text, parse_json
from gpu_trees.graphs.graph import Graph

from .json_formats import shaped_as


def read_map(text: Text) -> Graph:
    return graph_of_features(text, features_of(text))


def features_of(text: Text) -> Features:
    if text.layers is not None:
        return features_of_layers(text)
    data = parse_json(text)
    with shaped_as(text, "GeoJSON with points or lines"):
        stated = ((data.get("crs") or {}).get("properties") or {}).get("name")
        return Features(list(shapes_in(data, {})), None if stated is None else str(stated))
