"""Loads, prizes and terminals: from a column of the nodes' own table, from a second file, or by label."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from gpu_trees.common.parameters import number_in
from gpu_trees.errors import InputError, unknown
from gpu_trees.graphs.conversion import is_numeric
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph, noted, with_parts
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.keyed import by_node
from gpu_trees.graphs.names import simplified
from gpu_trees.graphs.reach import terminals_named

from .companions import naming_nodes, values_by_node
from .tables.delimited import split
from .tables.labels import nodes_in
from .tables.sheets import Sheet, find_sheet
from .text import Text, load

BY_NODE = ("loads", "prizes", "terminals")
YES, NO = (
    {"yes", "y", "true", "t", "x", "ja", "oui", "wahr"},
    {"", "no", "n", "false", "f", "nein", "non", "falsch", "none"},
)


def columns_named(given: Mapping[str, Any]) -> dict[str, str]:
    """Those that may be a column's name. Terminals may be named as COLUMN=VALUE."""
    named = {what: str(each) for what, each in given.items() if isinstance(each, str | int) and not is_a_file(each)}
    return {what: name.partition("=")[0] if what == "terminals" else name for what, name in named.items()}


def is_a_file(source: Any) -> bool:
    if not isinstance(source, str):
        return isinstance(source, os.PathLike) or hasattr(source, "read")
    return os.path.exists(source.rpartition(":")[0] or source) or os.path.exists(source)


def with_node_data(
    graph: Graph, given: Mapping[str, Any], encoding: str | None, decimal: str | None, skip_absent: bool = False
) -> Graph:
    for what, source in given.items():
        instance, name = Instance.of(graph), columns_named(given).get(what)
        if name is not None and (column := _column(instance, name)) is not None:
            value = str(source).partition("=")[2] if what == "terminals" else ""
            graph = _with(
                graph, what, _flags(column, name, value) if what == "terminals" else _amounts(instance, column, what)
            )
        elif what == "terminals" and not is_a_file(source):
            graph = _with(graph, what, _listed(instance, source))
        elif name is not None and not re.search(r"\.\w+$|^-$", name) and (columns := node_columns(instance)):
            raise unknown(f"column of {what}", name, columns)
        else:
            text = load(source, encoding, decimal=decimal)
            graph = _from_file(graph, what, text, skip_absent and what == "prizes")
            graph = noted(graph, *text.notes_by_name())
    return graph


def marked_nodes(graph: Instance, source: Any, subject: str) -> Array:
    """A mask, from whatever can name terminals."""
    if not (is_a_file(source) or (isinstance(source, str) and _column(graph, source.partition("=")[0]) is not None)):
        return terminals_named(graph, source, subject)
    return np.asarray(with_node_data(cast(Graph, graph), {"terminals": source}, None, None).terminals)


def _with(graph: Graph, what: str, values: Any) -> Graph:
    changed = replace(graph, **{what: values})
    return changed if what == "loads" else with_parts(changed, terminals_fault=None)


def node_columns(graph: Instance) -> dict[str, list[Any]]:
    """With a cell for each vertex."""
    if graph.sites is not None:
        rows = dict(zip(graph.sites.vertices.tolist(), range(len(graph.sites.vertices)), strict=True))
        listed = {
            name: cells.tolist() if isinstance(cells, np.ndarray) else cells
            for name, cells in graph.sites.columns.items()
        }
        return {
            name: [cells[rows[v]] if v in rows else None for v in range(graph.num_nodes)]
            for name, cells in listed.items()
        }
    nodes = {} if graph.attributes is None else graph.attributes.nodes
    names = dict.fromkeys(name for own in nodes.values() for name in own)
    return {str(name): [nodes.get(label, {}).get(name) for label in graph.labels] for name in names}


def _column(graph: Instance, name: str) -> list[Any] | None:
    columns = node_columns(graph)
    return columns.get(name) or {simplified(key): cells for key, cells in columns.items()}.get(simplified(name) or name)


def _amounts(graph: Instance, cells: list[Any], what: str) -> Array:
    values = [0 if cell in (None, "") else number_in(cell) if isinstance(cell, str) else cell for cell in cells]
    least, kind = (-math.inf, "a number") if what == "prizes" else (0, "a number from 0 up")
    for label, value in zip(graph.labels, values, strict=True):
        if not (is_numeric(value) and value >= least):
            raise InputError(f"The {what[:-1]} of node {label} is {value!r}, and not {kind}.")
    return np.array(values)


def _flags(cells: list[Any], name: str, value: str) -> Array:
    if value:
        return np.array([str(cell) == value or cell == number_in(value) for cell in cells])
    words = {str(cell).casefold() for cell in cells if isinstance(cell, str)}
    if word := min(words - YES - NO - {"0", "1"}, default=None):
        raise InputError(
            f"The column {name} has {word!r}, which is neither yes nor no; give {name}=VALUE for the terminals."
        )
    return np.array(
        [cell.casefold() in (*YES, "1") if isinstance(cell, str) else bool(cell) and cell == cell for cell in cells]
    )


def _listed(graph: Instance, source: Any) -> Array:
    try:
        return terminals_named(graph, source if hasattr(source, "__iter__") else [source])
    except InputError as error:
        hint = (
            f" Nor is {source} a file, or a column of the nodes."
            if isinstance(source, str) and "," not in source
            else ""
        )
        raise InputError(f"{error}{hint}") from None


def _from_file(graph: Graph, what: str, text: Text, skip_absent: bool) -> Graph:
    if what == "terminals":
        return _with(graph, what, _terminals_in(Instance.of(graph), text))
    given = values_by_node(text, graph, what[:-1], skip_absent)
    if what == "loads" and isinstance(given, dict):
        graph = with_parts(graph, loaded=np.array([label in given for label in graph.labels]))
    return _with(
        graph, what, by_node(graph, given, what, missing=Instance.of(graph).usual_loads if what == "loads" else 0)
    )


def _terminals_in(graph: Instance, text: Text) -> Array:
    """Names alone; or a table of nodes, with a column that marks the terminals unless they all are."""
    table, mask, known = split(text), np.zeros(graph.num_nodes, bool), set(map(str, graph.labels))
    flags = table[table.rows[0][0] not in ("0", "1") :].column(0) if table.widths() == {1} else []
    if len(flags) == graph.num_nodes > 2 and set(flags) <= {"0", "1"}:
        return terminals_named(graph, [cell == "1" for cell in flags])
    if table.widths() == {1} or (len(table) == 1 and known.issuperset(table.rows[0])):
        mask[nodes_in(table[table.rows[0][0] not in known and len(table) > 1 :].flattened(), 0, graph)] = True
        return mask
    first, rest = table.rows[0], table[1:]  # a few rows of words have nothing else that marks their header
    is_headed = "terminal" in simplified("".join(first)) and known.isdisjoint(first) and rest.widths() == {len(first)}
    sheet = Sheet(first, rest, len(first)) if is_headed else find_sheet(table)
    marks = [column for column in sheet.columns if "terminal" in simplified(column.name or "")]
    node = next((column for column in naming_nodes(sheet, graph) if column not in marks), sheet.columns[0])
    if not sheet.header:
        raise text.error("a table of terminals needs a header; or list one node in each row")
    marks = [column for column in marks if column is not node]
    mask[nodes_in(sheet.data, node.at, graph)] = (
        _flags(list(marks[0].values()), str(marks[0].name), "") if marks else True
    )
    return mask
