"""SteinLib and DIMACS: formats whose lines begin with a key."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.formats.tables.table import Table
from gpu_trees.formats.text import Text
from gpu_trees.graphs.directions import doubt_of_arcs
from gpu_trees.graphs.graph import Graph, build_graph, with_parts
from gpu_trees.graphs.limits import check_size

USED_SECTIONS = ("graph", "comment", "comments", "maximumdegrees", "coordinates", "terminals")
HARMLESS_SECTIONS = ("tree", "drawing", "presolve", "solutions", "run", "finalsolution")  # the first is a decomposition
OTHER_KEYS = {  # the first line of a section that has none of the keys that we use
    "graph": re.compile(r"\n[ \t]*(?!(?:e|a|nodes|edges|arcs)\b)([a-z]\w*)", re.IGNORECASE),
    "terminals": re.compile(r"\n[ \t]*(?!(?:t|tp|root|rootp|terminals)\b)([a-z]\w*)", re.IGNORECASE),
}
HEAD_ROWS = 20  # where the counts are looked for first


def read_steinlib(text: Text) -> Graph:
    """Also PACE 2018. Of the other sections it takes terminals, prizes, degree bounds, and coordinates."""
    if (section := _section(text, "graph")) is None:
        raise text.error("there is no SECTION Graph")
    for part in (section[:HEAD_ROWS], section):
        counts = part.starting_with("nodes"), part.starting_with("edges", "arcs")
        if all(map(len, counts)):
            break
    else:
        raise section.error(0, "SECTION Graph must give Nodes and Edges")
    n, m = counts[0].count(0, 1, "number of nodes"), counts[1].count(0, 1, "number of edges")
    graph = _numbered_graph(section.starting_with("e", "a"), n, m, both_ways=True)
    if (bounds := _section(text, "maximumdegrees")) is not None:
        (bounds := bounds.starting_with("md")).require_count(n, "degree bounds")
        graph = graph.with_degree_bounds(bounds.integers(1, "degree bound", 1))
    sections = re.findall(r"\n[ \t]*(?:SECTION|[Ss]ection)[ \t]+(\w+)", text.content)
    if others := [name for name in sections if name.lower() not in USED_SECTIONS]:
        text.note(f"did not use the section{('s' if len(others) > 1 else '')} {', '.join(others)}")
    graph = _with_terminals(graph, text)
    if unmodelled := _unmodelled(text, section, sections):
        graph = with_parts(graph, terminals_fault=f"{text.name} has {unmodelled}, which no problem here models.")
    places = _section(text, "coordinates")
    if places is None or len(places := places.starting_with("dd", "ddd")) != n:
        return graph
    coordinates = np.zeros((n, 2))
    coordinates[places.integers(1, "node", 1, n) - 1] = np.column_stack(
        [places.numbers(c, "coordinate") for c in (2, 3)]
    )
    return replace(graph, coordinates=coordinates)


def _unmodelled(text: Text, links: Table, sections: list[str]) -> str | None:
    """What makes the file's problem another than the Steiner tree, with or without prizes."""
    known = {*USED_SECTIONS, *HARMLESS_SECTIONS} - {"maximumdegrees"}
    if other := next((name for name in sections if name.lower() not in known), None):
        return f"the section {other}"
    for name, pattern in OTHER_KEYS.items():
        if (span := _span_of(text, name)) and (found := pattern.search(text.content, *span)):
            return f"the keyword {found[1]}"
    if max(links.widths()) > 4:
        return "a further number after an edge's weight"
    terminals = _section(text, "terminals")
    if terminals is not None and max(terminals.starting_with("t").widths(), default=0) > 2:
        return "a number after a terminal, as maximum-weight files have"
    return None


def _with_terminals(graph: Graph, text: Text) -> Graph:
    """A fault among them bars only the problems that need them."""
    n, terminals, prizes = graph.num_nodes, np.zeros(graph.num_nodes, bool), None
    try:
        if (section := _section(text, "terminals")) is None:
            return graph
        plain, priced = section.starting_with("t", "root", "rootp", "RootP"), section.starting_with("tp")
        if len(promise := section.starting_with("terminals")) and promise.count(0, 1, "count") > len(plain) + len(
            priced
        ):
            section.starting_with("t", "tp").require_count(promise.count(0, 1, "count"), "terminals")
        terminals[plain.integers(1, "terminal", 1, n) - 1] = True
        if len(priced):
            prizes = np.zeros(n, (amounts := priced.weights(2, "prize")).dtype)
            prizes[priced.integers(1, "node", 1, n) - 1] = amounts
    except InputError as error:
        text.note(f"did not use the section Terminals: {str(error).removeprefix(text.name).strip(',: .')}")
        return with_parts(graph, terminals_fault=str(error))
    return replace(graph, terminals=terminals if len(plain) else None, prizes=prizes)


def _section(text: Text, name: str) -> Table | None:
    return None if (span := _span_of(text, name)) is None else Table.of_words(text, *span)


def _span_of(text: Text, name: str) -> tuple[int, int] | None:
    heading = rf"[ \t]*section[ \t]+{name}\b"  # after a literal line break, which is found far faster than ^
    start = re.match(heading, text.content, re.IGNORECASE) or re.search(rf"\n{heading}", text.content, re.IGNORECASE)
    if start is None:
        return None
    end = re.compile(r"\n[ \t]*end\b", re.IGNORECASE).search(text.content, start.end())
    if end is None:
        raise text.error(f"the {name} section has no END; is the file truncated?", text.last_line())
    return start.end(), end.start()


def read_dimacs(text: Text) -> Graph:
    """`p edge n m` over `e u v [w]`, or `p sp n m` over `a u v w`, flow problems, or PACE's `p tw n m` over `u v`."""
    table = Table.of_words(text)
    if not len(problem := table.starting_with("p")):
        raise text.error("there is no line `p edge NODES EDGES`")
    n, m = problem.count(0, 2, "number of nodes"), problem.count(0, 3, "number of edges")
    edges, kind = table.starting_with("e", "a"), problem.rows[0][1].lower()
    if len(table.starting_with("n", "v")):
        text.note("did not use the lines on nodes")
    if kind in ("min", "max"):  # a u v least capacity cost, and a u v capacity
        text.note(
            f"p {kind} is a flow problem: "
            + (
                "took the costs as weights, and not the capacities"
                if kind == "min"
                else "every edge weighs 1, whatever its capacity"
            )
        )
        if (
            row := next((i for i, cells in enumerate(edges.rows) if kind == "min" and len(cells) < 6), None)
        ) is not None:
            raise edges.error(row, "the cost is missing")
        edges = replace(edges, rows=[row[:3] + row[5:6] for row in edges.rows])
    if not len(edges):
        bare = [i for i, row in enumerate(table.rows) if row[0].isdecimal()]
        edges = Table(text, [["e", *table.rows[i]] for i in bare], [table.lines[i] for i in bare])
    if m and len(edges) == 2 * m:  # published files count an edge once and list it both ways
        graph = _numbered_graph(edges, n, 2 * m)
        if graph.num_edges <= m:
            return graph
    return _numbered_graph(edges, n, m)


def _numbered_graph(edges: Table, n: int, m: int, both_ways: bool = False) -> Graph:
    """From rows `key u v [weight]`, with nodes from 1 to n. The key of an arc is `a`."""
    check_size(n, m)
    edges.require_count(m, "edges")
    tails, heads = (edges.integers(column, "node", 1, n) - 1 for column in (1, 2))
    weighted = (widest := max(edges.widths(), default=0)) > 3
    if widest > 4:
        edges.text.note("took the first number after the ends as the weight, and did not use the others")
    weights = edges.weights(3) if weighted else None
    graph = build_graph(range(1, n + 1), tails, heads, weights)
    if not len(edges) or edges[:1].rows[0][0].lower() != "a":
        return graph
    arcs = tails, heads, np.ones(m, np.int64) if weights is None else weights
    return with_parts(graph, doubt=doubt_of_arcs(graph.labels, *arcs, edges.text.options.directions, both_ways))
