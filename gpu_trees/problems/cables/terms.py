"""Prizes, links that are there already and supplies, from the user's labels."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from gpu_trees.common.parameters import number_in
from gpu_trees.errors import InputError
from gpu_trees.graphs.columns import column_named, link_table
from gpu_trees.graphs.conversion import is_numeric
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, as_numbers, pair_codes
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.keyed import by_node, by_pair, is_keyed, require_once
from gpu_trees.graphs.masks import first_true
from gpu_trees.graphs.reach import checked_prizes


def prizes_of(graph: Instance, given: Any, roots: tuple[int, ...]) -> tuple[Array, Array]:
    """With a mask of the nodes that have one: those that are named, or else those whose prize is not 0."""
    prizes = checked_prizes(graph, by_node(graph, given, "prizes"))
    is_named = ~np.isnan(by_node(graph, given, "prizes", missing=np.nan)) if isinstance(given, dict) else prizes > 0
    if (v := first_true(prizes < 0)) is not None:
        raise InputError(f"The prize of node {graph.labels[v]} is {prizes[v]}; cables takes prizes from 0 up.")
    if (root := next((root for root in roots if prizes[root]), None)) is not None:
        raise InputError(f"Node {graph.labels[root]} is a root, which is never left out, so it cannot have a prize.")
    return prizes, is_named


def existing_of(graph: Instance, given: Any) -> Edges:
    """In order, with their capacities. In a column, a gap or 0 stands for a link that is not there yet."""
    if isinstance(given, str):
        u, v, capacities = _in_column(graph, given)
    elif is_keyed(given):
        u, v, capacities = by_pair(graph.labels, given, "existing links")
        require_once(graph.labels, Edges(np.minimum(u, v), np.maximum(u, v), capacities), "existing links")
    else:
        raise InputError("existing takes capacities by pairs of nodes, or the name of a column of the links.")
    for is_wrong, fault in (
        (~graph.has_edges(u, v) | graph.is_phantom(u, v), "is not in the graph"),
        (~(capacities >= 0), "needs a capacity from 0 up"),
    ):
        if (at := first_true(is_wrong)) is not None:
            raise InputError(f"The existing link {graph.labels[u[at]]}-{graph.labels[v[at]]} {fault}.")
    order = np.lexsort((-capacities, codes := pair_codes(u, v)))
    order = order[np.diff(codes[order], prepend=-1) > 0]  # of parallel links, the largest
    return Edges(codes[order] >> 32, codes[order] & 0xFFFFFFFF, capacities[order].astype(float))


def _in_column(graph: Instance, name: str) -> Edges:
    table = link_table(graph)
    cells = list(table.columns[column_named(table, name)])
    values = [
        0 if cell in (None, "") or cell != cell else number_in(cell) if isinstance(cell, str) else cell
        for cell in cells
    ]
    for u, v, value in zip(table.tails, table.heads, values, strict=True):
        if isinstance(value, bool | np.bool_) or not is_numeric(value):
            link = f"{graph.labels[u]}-{graph.labels[v]}"
            raise InputError(f"The link {link} has {value!r} as its {name!r}; an existing link needs its capacity.")
    links = Edges(table.tails, table.heads, np.array(values, float))
    return links.subset((links.weights != 0) & (links.tails != links.heads))


def supply_of(graph: Instance, given: Any, roots: tuple[int, ...]) -> Array:
    """By root, from one number for all, a mapping, or text such as "A:40,B:25". One not named has no limit."""
    if isinstance(given, str):
        pairs = [word.rpartition(":") for word in given.split(",")]
        named = {name.strip(): number_in(amount.strip()) for name, _, amount in pairs}
        given = named[""] if list(named) == [""] else named
    if isinstance(given, numbers.Real):
        supply = np.full(len(roots), float(given))
    elif is_keyed(given):
        places = graph.places([name for name, _ in given.items()], "The supply").tolist()
        if (v := next((v for v in places if v not in roots), None)) is not None:
            raise InputError(f"The supply names node {graph.labels[v]}, which is not a root.")
        supply = np.full(len(roots), np.inf)
        supply[[roots.index(v) for v in places]] = as_numbers([amount for _, amount in given.items()], "supplies")
    else:
        raise InputError(f"supply takes a number for each root, by label, or one for all; not {given!r}.")
    if (at := first_true(~(supply >= 0))) is not None:
        raise InputError(f"The supply of root {graph.labels[roots[at]]} is {supply[at]:g}, and not a number from 0 up.")
    return supply
