"""Arguments of an objective that each instance has in a column of its own links or nodes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from gpu_trees.common.parameters import number_in
from gpu_trees.engine.problem import Problem
from gpu_trees.errors import InputError, unknown
from gpu_trees.formats.node_data import node_columns
from gpu_trees.graphs.columns import link_table
from gpu_trees.graphs.conversion import is_numeric
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.custom import Objective, by_edge


def with_columns_of(problem: Problem, graph: Instance) -> Problem:
    """Each argument that is given as {column = NAME} gets that column's values."""
    if not isinstance(problem, Objective):
        return problem
    named = {argument: value["column"] for argument, value in problem.data.items() if _names_a_column(value)}
    return problem.using(**{argument: _values(graph, name) for argument, name in named.items()}) if named else problem


def _names_a_column(value: Any) -> bool:
    return isinstance(value, Mapping) and list(value) == ["column"] and isinstance(value["column"], str)


def _values(graph: Instance, name: str) -> Any:
    table, by_node, labels = link_table(graph), node_columns(graph), graph.labels
    if name in table.columns and name in by_node:
        raise InputError(f"Both the links and the nodes have a column {name!r}; rename one.")
    if name in by_node:
        return dict(zip(labels, _numbers(name, by_node[name], [f"node {label}" for label in labels]), strict=True))
    if name not in table.columns:
        raise unknown("column", name, [*map(str, table.columns), *by_node])
    rows = [at for at, (u, v) in enumerate(zip(table.tails, table.heads, strict=True)) if u != v]
    pairs = [tuple(labels[end] for end in sorted((table.tails[at], table.heads[at]))) for at in rows]
    cells = [table.columns[name][at] for at in rows]
    by_pair: dict[Any, Any] = {}
    for (u, v), value in zip(pairs, _numbers(name, cells, [f"link {u}-{v}" for u, v in pairs]), strict=True):
        if by_pair.setdefault((u, v), value) != value:
            raise InputError(f"Several links join {u} and {v}, and differ in {name!r}; keep one.")
    return by_edge(by_pair)


def _numbers(name: str, cells: Sequence[Any], owners: Sequence[str]) -> list[Any]:
    """Words are numbered from 0, in their sorted order."""
    for owner, cell in zip(owners, cells, strict=True):
        if cell is None or cell == "" or cell != cell:
            raise InputError(f"The {owner} has no {name!r}.")
    values = [number_in(cell) if isinstance(cell, str) else cell for cell in cells]
    are_numbers = [is_numeric(value) for value in values]
    if all(are_numbers):
        return values
    if any(are_numbers):
        odd = are_numbers.index(False)
        raise InputError(f"The column {name!r} has numbers, but the {owners[odd]} has {cells[odd]!r}.")
    place = {word: at for at, word in enumerate(sorted(set(map(str, cells))))}
    return [place[str(cell)] for cell in cells]
