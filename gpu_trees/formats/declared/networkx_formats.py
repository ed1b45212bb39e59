"""Formats that NetworkX reads: GraphML, GML, GEXF, graph6 and sparse6."""

from __future__ import annotations

import contextlib
import io
import re
from typing import Any
from xml.etree import ElementTree

from gpu_trees.errors import Caution, InputError
from gpu_trees.formats.tables.labels import number_labels
from gpu_trees.formats.tables.numerals import is_number
from gpu_trees.formats.tables.table import Table
from gpu_trees.formats.text import Text, parse_xml, parsed
from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.names import simplified


def parse_graphml(text: Text) -> Any:
    """NetworkX skips defaults and nested graphs, so the one is written out and the other laid flat before it reads."""
    import networkx as nx

    root = parse_xml(text)
    graphs = root.findall("graph")
    if not graphs:
        raise text.error("there is no graph in this GraphML")
    if len(graphs) > 1:
        text.note(Caution(f"took the first of {len(graphs)} graphs"))
    members = [part for part in graphs[0].iter() if part.tag in ("node", "edge", "hyperedge")]
    for key in root.findall("key"):  # one id may serve nodes and edges, and NetworkX knows only the last
        name, owner = key.get("id"), key.get("for", "all")
        if owner in ("node", "edge"):
            key.set("id", f"{owner} {name}")
            for data in (data for part in members if part.tag == owner for data in part.findall("data")):
                data.set("key", key.attrib["id"] if data.get("key") == name else data.get("key", ""))
    if [part.attrib.pop("directed") for part in members if "directed" in part.attrib].count("true"):
        graphs[0].set("edgedefault", "directed")
    for part in members:
        for nested in part.findall("graph"):
            text.note("took the nodes and edges of nested graphs as the outer one's")
            part.remove(nested)
        given = {data.get("key") for data in part.findall("data")}
        for key in root.findall("key[default]"):
            if key.get("for", "all") in (part.tag, "all") and key.get("id") not in given:
                ElementTree.SubElement(part, "data", key=key.get("id", "")).text = key.findtext("default")
    graphs[0][:] = [*graphs[0].findall("data"), *members]
    root[:] = [*root.findall("key"), graphs[0]]
    root.set("xmlns", "http://graphml.graphdrawing.org/xmlns")
    return parsed(text, lambda: nx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True))


def read_graphml(text: Text) -> Graph:
    source = parse_graphml(text)
    return from_attributes(
        text, relabelled(source, _names_in(source, "name") if _only_counts(source) else list(source))
    )


def _only_counts(source: Any) -> bool:
    """As igraph's ids do, beside a name for each node."""
    names = _names_in(source, "name")
    return list(source) == [f"n{at}" for at in range(len(source))] and len(set(names)) == len(source)


def _names_in(source: Any, attribute: str) -> list[str]:
    return [str(name) for _, name in source.nodes(data=attribute) if name is not None]


def read_gexf(text: Text) -> Graph:
    import networkx as nx

    content = re.sub(r"^\s*<\?xml[^>]*\?>", "", text.content).replace("gexf.net/1.3", "gexf.net/1.2draft")
    content = re.sub(r"http://(www\.)?gexf.net/1.2draft", "http://www.gexf.net/1.2draft", content)
    source = parsed(text, lambda: nx.read_gexf(io.BytesIO(content.encode())))
    if any("weight" in data for *_, data in source.edges(data=True)):
        for *_, data in source.edges(data=True):
            data.setdefault("weight", 1)  # GEXF's default
    for _, data in source.nodes(data=True):
        data.update(data.pop("viz", {}).get("position", {}))
    return from_attributes(text, relabelled(source, [str(name or node) for node, name in source.nodes(data="label")]))


def read_graph6(text: Text) -> Graph:
    """Also sparse6."""
    import networkx as nx

    first, *others = text.content.split()
    code = re.sub(r"^>>\w+<<", "", first).encode()
    if code.lstrip(b":").startswith(b"~~"):
        raise text.error("this graph6 has more nodes than can be read")
    if others:
        text.note(Caution(f"took the first of {1 + len(others):,} graphs"))
    return Graph.from_networkx(
        parsed(text, lambda: (nx.from_sparse6_bytes if code[:1] == b":" else nx.from_graph6_bytes)(code))
    )


def read_gml(text: Text) -> Graph:
    import networkx as nx

    content = re.sub(
        r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 ", re.sub(r"\bmultigraph\s+\d", "", text.content), count=1
    )
    # NetworkX would read 1e-05 as a 1 and an attribute e.
    content = re.sub(
        r'"[^"]*"|(?<![\w.])([-+]?\d+)([eE][-+]?\d+)', lambda n: f"{n[1]}.0{n[2]}" if n[1] else n[0], content
    )
    source = parsed(text, lambda: nx.parse_gml(content, label=None))
    for _, data in source.nodes(data=True):
        data.update(data["graphics"] if isinstance(data.get("graphics"), dict) else {})
    return from_attributes(text, relabelled(source, _names_in(source, "label") or _names_in(source, "name")))


def relabelled(source: Any, names: list[str]) -> Any:
    """With these names for its nodes, if they give each a label of its own."""
    import networkx as nx

    labels, places = number_labels(names)
    if len(labels) != len(source):
        return source
    return nx.relabel_nodes(source, {node: labels[place] for node, place in zip(source, places, strict=True)})


def from_attributes(text: Text, source: Any) -> Graph:
    """The last of the user's columns names the weight."""
    weight = str(text.options.columns[-1]) if text.options.columns else None
    present = list(dict.fromkeys(name for *_, data in source.edges(data=True) for name in data))
    if weight == "none" and weight not in present:
        return Graph.from_networkx(source, None)
    if weight is not None and weight not in present:
        raise text.error(f"the edges have no attribute {weight!r}, only: {', '.join(present) or 'none'}")
    for *_, data in source.edges(data=True):
        for name, value in data.items():
            meant = name == weight or (weight is None and simplified(str(name)) == "weight")
            if isinstance(value, str) and name not in ("id", "label") and (meant or is_number(value)):
                with contextlib.suppress(*() if meant else (InputError,)):
                    data[name] = Table(text, [[value]], [0]).numbers(0, "weight").item()
    for _, data in source.nodes(data=True):
        if isinstance(bound := data.get("max_degree"), str):
            data["max_degree"] = Table(text, [[bound]], [0]).count(0, 0, "max_degree")
    return Graph.from_networkx(source, weight or "weight", text.options.directions)
