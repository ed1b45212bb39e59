"""Pajek and the Trivial Graph Format: numbered nodes with their names, and then the edges."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

from gpu_trees.errors import Caution
from gpu_trees.formats.tables.delimited import split_words
from gpu_trees.formats.tables.labels import nodes_in, number_labels
from gpu_trees.formats.tables.numerals import is_number
from gpu_trees.formats.tables.table import Table
from gpu_trees.formats.text import Text
from gpu_trees.graphs.directions import doubt_of_arcs
from gpu_trees.graphs.edges import no_pairs
from gpu_trees.graphs.graph import Graph, build_graph, with_parts
from gpu_trees.graphs.limits import check_size

KINDS = ("*network", "*vertices", "*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def _words(text: Text) -> Table:
    lines = [
        (at, line) for at, line in enumerate(text.content.split("\n"), 1) if line.strip() and line.lstrip()[0] != "%"
    ]
    return Table(text, split_words([line for _, line in lines], quoted=True), [at for at, _ in lines])


def _labels(names: list[str], text: Text) -> Sequence[Hashable]:
    labels, places = number_labels(names)
    if len(labels) == len(names):
        return [labels[place] for place in places]
    text.note("numbered the nodes, as some have the same name")
    return range(1, len(names) + 1)


def read_pajek(text: Text) -> Graph:
    table = _words(text)
    starts = [at for at, row in enumerate(table.rows) if row[0].startswith("*")]
    sections = [
        (table.rows[at][0].lower(), table[at:stop]) for at, stop in zip(starts, [*starts[1:], len(table)], strict=False)
    ]
    if (nodes := next((section for kind, section in sections if kind == "*vertices"), None)) is None:
        raise text.error("there is no line *Vertices")
    check_size(n := nodes.count(0, 1, "number of vertices"))
    names, rows, lines = [str(v + 1) for v in range(n)], [], []
    for v, row in zip(nodes[1:].integers(0, "vertex", 1, n).tolist(), nodes.rows[1:], strict=True):
        names[v - 1] = row[1] if row[1:] else names[v - 1]
    is_arc: list[bool] = []
    first_mode = nodes.count(0, 2, "number of vertices of the first mode") if nodes.rows[0][2:] else 0
    for kind, section in sections:
        if kind == "*matrix":
            section[1:].require_count(first_mode or n, "rows of the matrix")
            if section[1:].widths() - {n - first_mode}:
                raise section.error(0, f"each row of the matrix needs {n - first_mode:,} entries")
        for place, (row, line) in enumerate(zip(section.rows[1:], section.lines[1:], strict=True), 1):
            edges = _edges(kind, row, place, first_mode)
            rows += edges
            is_arc += [kind.startswith(("*arcs", "*matrix"))] * len(edges)
            lines += [line] * len(edges)
        if kind not in KINDS:
            text.note(Caution(f"did not use {section.rows[0][0]} or what follows it"))
            break
    listed = Table(text, [[*row, "1"][:3] if len(row) > 1 else row for row in rows], lines)  # Pajek's default weight
    tails, heads = (listed.integers(end, "vertex", 1, n) - 1 for end in (0, 1))
    labels, weights = _labels(names, text), listed.weights(2) if any(row[2:] for row in rows) else None
    graph = build_graph(labels, tails, heads, weights)
    if any(kind.startswith("*arcs") and len(section) > 1 for kind, section in sections):
        text.note("ignored the directions of the edges")
    if weights is None or not any(is_arc):
        return graph
    arcs = tails[is_arc], heads[is_arc], weights[is_arc]
    return with_parts(graph, doubt=doubt_of_arcs(labels, *arcs, text.options.directions))


def _edges(kind: str, row: list[str], place: int, first_mode: int) -> list[list[str]]:
    if kind in ("*edges", "*arcs"):
        return [row[:3] if row[2:] and is_number(row[2]) else row[:2]]
    if kind in ("*edgeslist", "*arcslist"):
        return [[row[0], other] for other in row[1:]]
    return (
        [[str(place), str(v), cell] for v, cell in enumerate(row, first_mode + 1) if set(cell) - set("0.")]
        if kind == "*matrix"
        else []
    )


def looks_like_tgf(text: Text) -> bool:
    """Whether one bare # parts rows that each name a new node from rows that join them."""
    if not (found := re.search(r"\n#[ \t]*\n", text.content)) or text.content.lstrip().startswith("#"):
        return False
    nodes = [line.split()[0] for line in text.content[: found.start()].split("\n") if line.strip()]
    edges = [line.split()[:2] for line in text.content[found.end() :].split("\n", 200)[:200] if line.strip()]
    return len(set(nodes)) == len(nodes) and set(nodes).issuperset(end for edge in edges for end in edge)


def read_tgf(text: Text) -> Graph:
    table = _words(text)
    if (parting := next((at for at, row in enumerate(table.rows) if row == ["#"]), None)) is None:
        raise text.error("the Trivial Graph Format needs a line # between its nodes and its edges")
    nodes, edges = table[:parting], table[parting + 1 :]
    if len(set(ids := nodes.column(0))) < len(ids):
        raise text.error("two nodes have the same number")
    numbered = build_graph(ids, *no_pairs(), None)
    weighted = all(len(row) == 3 and is_number(row[2]) for row in edges.rows) and len(edges) > 0
    if not weighted and max(edges.widths(), default=0) > 2:
        text.note(Caution("did not use the labels of the edges, so each weighs 1"))
    tails, heads = (nodes_in(edges, end, numbered) for end in (0, 1))
    labels = _labels([" ".join(row[1:]) or row[0] for row in nodes.rows], text)
    return build_graph(labels, tails, heads, edges.weights(2) if weighted else None)
