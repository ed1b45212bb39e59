"""Node-link JSON, as NetworkX and D3 write it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

from gpu_trees.errors import InputError
from gpu_trees.formats.demands import as_demands
from gpu_trees.formats.text import Text, parse_json
from gpu_trees.graphs.conversion import hashable
from gpu_trees.graphs.graph import Graph, with_parts

from .networkx_formats import from_attributes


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
        nodes = [node if isinstance(node, dict) else {"name": node} for node in data.get("nodes", ())]
        names = [hashable(node.get("id", node.get("name", place))) for place, node in enumerate(nodes)]
        source.add_nodes_from(zip(names, map(_flat, nodes), strict=True))
        if len(source) < len(names):
            raise text.error("two nodes have the same name")
        links = data["edges"] if "edges" in data else data["links"]
        ends = [hashable(link[end]) for link in links for end in ("source", "target")]
        if strangers := [end for end in ends if names and end not in source]:
            has_ids = any("id" in node for node in nodes) or any(type(name) is int for name in data["nodes"])
            if has_ids or not all(type(end) is int and 0 <= end < len(names) for end in ends):
                raise text.error(f"an edge names node {strangers[0]!r}, which is not among the nodes")
            ends = [names[end] for end in ends]  # D3 and GrapeTree count them
        for link, u, v in zip(links, ends[::2], ends[1::2], strict=True):
            own = {name: value for name, value in _flat(link).items() if name not in ("source", "target", "key")}
            source.add_edges_from([(u, v, own)])
        graph, demands = from_attributes(text, source), dict(data.get("graph") or {}).get("demands")
        return graph if demands is None else with_parts(graph, demands=as_demands(graph, demands))


def _flat(entries: dict[str, Any]) -> dict[str, Any]:
    """With what is nested in objects, as rustworkx nests it under "data". The outer of two names wins."""
    inner = {key: each for value in entries.values() if isinstance(value, dict) for key, each in _flat(value).items()}
    return inner | {name: value for name, value in entries.items() if not isinstance(value, dict)}
