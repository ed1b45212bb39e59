"""Trees and graphs as text, in the format that a file's ending names."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Hashable

from gpu_trees.graphs.distances import Array, Points
from gpu_trees.graphs.edges import Edges, distinct_pairs
from gpu_trees.graphs.graph import with_parts
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import tree_pairs

from .text import as_text, marked_as_utf8

PLAIN_WORD = re.compile(r"[\w.+-]+")


def format_tree(graph: Instance, parent: Array, ending: str) -> str:
    return _format(graph, graph.select(*distinct_pairs(*tree_pairs(parent))), ending)


def format_graph(graph: Instance, ending: str) -> str:
    """Points in the plane go as TSPLIB, which does not list their edges, unless the ending says otherwise."""
    weights = graph.weights
    planar = isinstance(weights, Points) and weights.metric == "rounded" and weights.coordinates.shape[1] == 2
    if not planar or graph.coordinates is None or ending in (".csv", ".graphml"):
        return _format(graph, graph.edges(), ending)
    rows = (f"{v} {x:.17g} {y:.17g}\n" for v, (x, y) in enumerate(graph.coordinates.tolist(), 1))
    head = f"TYPE: TSP\nDIMENSION: {graph.num_nodes}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    return head + "".join(rows) + "EOF\n"


def _format(graph: Instance, edges: Edges, ending: str) -> str:
    if ending == ".graphml":
        return _graphml(graph, edges)
    width, labels = 2 + graph.weighted, graph.labels
    rows = [(labels[u], labels[v], w) for u, v, w in zip(*(column.tolist() for column in edges), strict=True)]
    header = ("source", "target", "weight")[:width]
    if ending == ".csv":
        cells = io.StringIO()
        writer = csv.writer(cells, quoting=csv.QUOTE_NONNUMERIC)
        csv.writer(cells).writerow(header)
        writer.writerows([as_text(cell) for cell in row[:width]] for row in rows)
        return marked_as_utf8(cells.getvalue())
    return f"# {' '.join(header)}\n" + "".join(" ".join(map(_word, row[:width])) + "\n" for row in rows)


def _word(label: Hashable) -> str:
    text = str(label)
    return text if PLAIN_WORD.fullmatch(text) else '"' + text.replace('"', '""') + '"'


def _graphml(graph: Instance, edges: Edges) -> str:
    import networkx as nx

    drawn, written = with_parts(graph, attributes=None).networkx_of(edges), io.BytesIO()
    for data in drawn.nodes.values():
        data.update(zip("xyz", data.pop("pos", ()), strict=False))
    nx.write_graphml(drawn, written)
    return written.getvalue().decode()
