"""SNDlib's networks with their demands, in its native form and as XML."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from gpu_trees.formats.tables.labels import nodes_in, number_labels
from gpu_trees.formats.tables.table import Table
from gpu_trees.formats.text import Text, parse_xml
from gpu_trees.graphs.distances import Array, Points
from gpu_trees.graphs.edges import no_pairs, summed_demands
from gpu_trees.graphs.graph import Graph, build_graph, with_parts


def read_sndlib(text: Text) -> Graph:
    """Links weigh their routing cost. Where none has one they weigh their length, if the nodes have places."""
    nodes, links, demands, geographical = (
        _from_xml(text) if text.content.lstrip().startswith("<") else _from_native(text)
    )
    if len(set(names := nodes.cells(0, "node"))) < len(names):
        raise text.error("two nodes have the same name")
    labels, places = number_labels(names)
    bare = build_graph([labels[place] for place in places], *no_pairs(), None)
    tails, heads = (nodes_in(links, end, bare) for end in (0, 1))
    placed = nodes.widths() == {3}
    coordinates = (
        np.column_stack([nodes.numbers(axis, "coordinate") for axis in (1, 2)]).astype(float) if placed else None
    )
    weights: Array | None = links.weights(2, "routing cost")
    if np.any(weights):
        taken = "took the routing costs as weights"
    elif coordinates is not None and np.isfinite(coordinates).all():
        on_earth = geographical and bool((np.abs(coordinates) <= (360, 90)).all())
        weights = Points(coordinates, "great-circle" if on_earth else "euclidean").between(tails, heads)
        taken = "no link has a routing cost, so took " + (
            "great-circle kilometres" if on_earth else "straight-line distances"
        )
    else:
        weights, taken = None, "no link has a routing cost, so each weighs 1"
    text.note(f"{taken}; did not use capacities or other costs")
    graph = replace(build_graph(bare.labels, tails, heads, weights), coordinates=coordinates)
    u, v = (nodes_in(demands, end, graph) for end in (0, 1))
    return with_parts(
        graph, demands=summed_demands(graph.labels, u, v, demands.weights(2, "demand")) if len(demands) else None
    )


def _from_native(text: Text) -> tuple[Table, Table, Table, bool]:
    """Rows of a name and a place; of two ends and a routing cost; and of two ends and a demand."""

    def section(name: str, columns: tuple[int, ...], needed: bool = True) -> Table:
        start = re.search(rf"^[ \t]*{name}[ \t]*\(", text.content, re.MULTILINE)
        if start is None and not needed:
            return Table(text, [], [])
        if start is None or not (end := re.compile(r"^[ \t]*\)", re.MULTILINE).search(text.content, start.end())):
            raise text.error(f"the section {name} is missing or has no end; is the file truncated?", text.last_line())
        lines = text.content[start.end() : end.start()].split("\n")
        rows = {at: re.sub(r"[()]|#.*", " ", line).split() for at, line in enumerate(lines, text.line_at(start.end()))}
        rows = {at: [row[column] for column in columns if column < len(row)] for at, row in rows.items() if row}
        return Table(text, list(rows.values()), list(rows))

    return section("NODES", (0, 1, 2)), section("LINKS", (1, 2, 5)), section("DEMANDS", (1, 2, 4), needed=False), True


def _from_xml(text: Text) -> tuple[Table, Table, Table, bool]:
    root = parse_xml(text)

    def table(rows: list[list[str]]) -> Table:
        return Table(text, [[cell.strip() for cell in row] for row in rows], [0] * len(rows))

    def joining(path: str, number: str, default: str) -> Table:
        ends = ("source", ""), ("target", ""), (number, default)
        return table([[part.findtext(tag, missing) for tag, missing in ends] for part in root.findall(path)])

    nodes = [
        [node.get("id", ""), *(axis.text or "" for axis in node.findall("coordinates/*"))]
        for node in root.findall(".//nodes/node")
    ]
    geographical = root.find(".//nodes[@coordinatesType='pixel']") is None
    return (
        table(nodes),
        joining(".//links/link", "routingCost", "0"),
        joining(".//demands/demand", "demandValue", ""),
        geographical,
    )
