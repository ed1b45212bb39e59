"""The road networks of Transportation Networks for Research: X_net.tntp, with its trips and nodes beside it."""

from __future__ import annotations

import contextlib
import os
import re
from dataclasses import replace

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.formats.tables.labels import nodes_in
from gpu_trees.formats.tables.sheets import Sheet
from gpu_trees.formats.tables.table import Table
from gpu_trees.formats.text import Text, load
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, counted, summed_demands
from gpu_trees.graphs.graph import Graph, build_graph, with_parts

COLUMNS = ["init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"]
END_OF_METADATA = re.compile(r"<END OF METADATA>", re.IGNORECASE)


def is_tntp(text: Text) -> bool:
    return bool(END_OF_METADATA.search(text.content, 0, 10_000))


def _body(text: Text) -> Table:
    """The rows after the metadata, without comments, colons and semicolons."""
    end = END_OF_METADATA.search(text.content)
    plain = replace(
        text, content=re.sub(r"~.*", "", text.content[end.end() if end else 0 :]).replace(";", " ").replace(":", " ")
    )
    table, above = Table.of_words(plain), text.line_at(end.end()) - 1 if end else 0
    return Table(text, table.rows, [line + above for line in table.lines])


def _metadata(text: Text, name: str) -> float | None:
    found = re.search(rf"<{name}>[ \t]*(\d{{1,18}}(\.\d+)?([eE][-+]?\d{{1,2}})?)", text.content[:10_000], re.IGNORECASE)
    return float(found[1]) if found else None


def _sheet(text: Text, links: Table) -> Sheet:
    """Under the names in its last line of comment, if those are a header, and otherwise in the usual order."""
    above = [line.strip() for line in text.lines_above(links.lines[0] if len(links) else 1)]
    for line in reversed([line[1:].strip(" \t;") for line in above if line.startswith("~")]):
        names = [name.strip() for name in line.split("\t" if "\t" in line else None) if name.strip()]
        sheet = Sheet(names, links, len(names))
        if sheet.meaning("source") and sheet.meaning("target") and len(links) and len(names) <= len(links.rows[0]):
            return sheet
    return Sheet(COLUMNS, links, len(COLUMNS))


def read_tntp(text: Text) -> Graph:
    """Links weigh their length, unless the user's last column names another of theirs."""
    links, columns = _body(text), text.options.columns
    if len(links) and links.rows[0][0].lower() == "origin":
        raise text.error("these are TNTP trips; give the network, X_net.tntp, and they are read with it")
    if (promised := _metadata(text, "NUMBER OF LINKS")) is not None:
        links.require_count(int(promised), "links")
    sheet = _sheet(text, links)
    named = sheet.column(columns[-1]) if columns else sheet.column("length")
    weight, ends = named.at, [links.integers(sheet.meaning(end)[0].at, "node") for end in ("source", "target")]
    ids, places = np.unique(np.concatenate(ends), return_inverse=True)
    graph = build_graph(tuple(ids.tolist()), places[: len(links)], places[len(links) :], links.weights(weight))
    text.note(f"took the weights from {named}, and did not use the other columns")
    if (nodes := _metadata(text, "NUMBER OF NODES") or 0) > len(ids):
        text.note(f"dropped {counted(int(nodes) - len(ids), 'node')} that no link touches")
    if (_metadata(text, "FIRST THRU NODE") or 1) > 1:
        text.note("paths may pass through zones, whatever FIRST THRU NODE says")
    if trips := _beside(text, "trips"):
        with trips.naming_errors():
            graph = with_parts(graph, demands=read_trips(trips, graph))
        text.note(f"took the demands from {os.path.basename(trips.name)}")
    return replace(graph, coordinates=_places(text, graph))


def read_trips(text: Text, graph: Graph) -> Edges:
    body, origin, rows, lines = _body(text), "", [], []
    for at, row in enumerate(body.rows):
        if row[0].lower() == "origin":
            origin, row = "".join(row[1:2]), row[2:]
        if len(row) % 2:
            raise body.error(at, "a destination has no amount")
        rows += [[origin, *row[i : i + 2]] for i in range(0, len(row), 2)]
        lines += [body.lines[at]] * (len(row) // 2)
    amounts = (trips := Table(text, rows, lines)).weights(2, "demand")
    if (promised := _metadata(text, "TOTAL OD FLOW")) and amounts.sum(dtype=float) < 0.99 * promised - 1:
        raise text.error(f"the trips sum to {amounts.sum():,.0f}, and not {promised:,.0f}; is the file truncated?")
    trips = trips.without(np.flatnonzero(amounts == 0))
    u, v = (nodes_in(trips, end, graph) for end in (0, 1))
    return summed_demands(graph.labels, u, v, amounts[amounts > 0])


def _beside(text: Text, kind: str) -> Text | None:
    if text.path is None or not (parts := text.path.name.rpartition("_net"))[1]:
        return None
    path = text.path.with_name(f"{parts[0]}_{kind}{parts[2]}")
    return load(path, text.options.encoding) if path.is_file() else None


def _places(text: Text, graph: Graph) -> Array | None:
    """Only for drawing, so a file that is of no use is no error."""
    with contextlib.suppress(InputError, KeyError):
        if nodes := _beside(text, "node"):
            rows = _body(nodes)[1:]
            points = np.column_stack([rows.numbers(axis, "coordinate") for axis in (1, 2)]).astype(float)
            place = {node: row for row, node in enumerate(rows.integers(0, "node").tolist())}
            return points[[place[label] for label in graph.labels]]
    return None
