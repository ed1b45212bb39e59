"""Node-link JSON, as NetworkX and D3 write it, and GeoJSON points."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from gpu_trees.errors import Caution, InputError
from gpu_trees.formats.demands import as_demands
from gpu_trees.formats.text import Text, parse_json
from gpu_trees.graphs.edges import counted
from gpu_trees.graphs.graph import Graph, with_parts
from gpu_trees.graphs.names import meaning_of

from .networkx_formats import from_attributes


def hashable(label: Any) -> Any:
    """JSON has only lists and objects for what was a tuple or some other label."""
    return tuple(map(hashable, label)) if isinstance(label, list) else str(label) if isinstance(label, dict) else label


@contextlib.contextmanager
def shaped_as(text: Text, shape: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (KeyError, TypeError, AttributeError, IndexError, ValueError, RecursionError):
        raise text.error(f"this is not {shape}") from None


def read_node_link(text: Text) -> Graph:
    import networkx as nx

    data = parse_json(text)
    with shaped_as(text, 'node-link JSON, with "nodes", and "edges" or "links" that have a "source" and a "target"'):
        source = nx.MultiDiGraph() if data.get("directed") else nx.MultiGraph()
        nodes = [node if isinstance(node, dict) else {"id": node} for node in data.get("nodes", ())]
        names = [hashable(node.get("id", node.get("name", place))) for place, node in enumerate(nodes)]
        source.add_nodes_from(zip(names, nodes, strict=True))
        if len(source) < len(names):
            raise text.error("two nodes have the same name")
        links = data["edges"] if "edges" in data else data["links"]
        ends = [hashable(link[end]) for link in links for end in ("source", "target")]
        if strangers := [end for end in ends if names and end not in source]:
            if any("id" in node for node in nodes) or not all(
                type(end) is int and 0 <= end < len(names) for end in ends
            ):
                raise text.error(f"an edge names node {strangers[0]!r}, which is not among the nodes")
            ends = [names[end] for end in ends]  # D3 counts them
        for link, u, v in zip(links, ends[::2], ends[1::2], strict=True):
            source.add_edges_from(
                [(u, v, {name: value for name, value in link.items() if name not in ("source", "target", "key")})]
            )
        graph, demands = from_attributes(text, source), dict(data.get("graph") or {}).get("demands")
        return graph if demands is None else with_parts(graph, demands=as_demands(graph, demands))


def read_geojson(text: Text) -> Graph:
    data = parse_json(text)
    with shaped_as(text, "GeoJSON with points"):
        points, properties, others = [], [], 0
        for feature in data.get("features", [data]):
            geometry = feature.get("geometry", feature) or {}
            kind, place = geometry.get("type"), geometry.get("coordinates", [])
            own = [place] if kind == "Point" else place if kind == "MultiPoint" else []
            points += [point[:2] for point in own]
            properties += [{"id": feature.get("id"), **(feature.get("properties") or {})}] * len(own)
            others += not own
        if not points:
            raise text.error("this GeoJSON has no points; of lines, save the two ends and the length as CSV")
        if others:
            text.note(Caution(f"skipped {counted(others, 'feature')} other than points"))
        projected = not re.search("CRS84|4326", str(data.get("crs") or "CRS84")) and bool(np.abs(points).max() > 360)
        text.note(
            "took straight-line distances in its projection"
            if projected
            else "took great-circle distances, in kilometres"
        )
        return Graph.from_points(points, "euclidean" if projected else "great-circle", _names(properties))


def _names(properties: list[dict[str, Any]]) -> Sequence[Hashable]:
    """By the first property that names each point once."""
    for meaning in ("name", "label"):
        for key in (key for key in properties[0] if meaning_of(key) == meaning):
            names = [hashable(own.get(key)) for own in properties]
            if None not in names and len(set(names)) == len(names):
                return names
    return range(1, len(properties) + 1)
