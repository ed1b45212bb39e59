"""What the links of a graph carry beside their weight: a table's further columns, or NetworkX's attributes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.errors import InputError, unknown

from .conversion import LinkTable, is_numeric
from .edges import pair_codes
from .graph import build_graph, with_parts
from .instance import Instance
from .masks import first_true


def link_table(graph: Instance) -> LinkTable:
    """Empty if the links carry nothing."""
    if graph.table is not None:
        return graph.table
    links = {} if graph.attributes is None else graph.attributes.links
    if not links:
        return LinkTable(np.zeros(0, np.int64), np.zeros(0, np.int64), {})
    index = graph.index
    links = {pair: data for pair, data in links.items() if all(end in index for end in pair)}
    tails, heads = np.array([[index[end] for end in pair] for pair in links], np.int64).reshape(-1, 2).T
    names = dict.fromkeys(name for data in links.values() for name in data)
    return LinkTable(tails, heads, {name: [data.get(name) for data in links.values()] for name in names})


def weighed_by(graph: Instance, name: str) -> Instance:
    """The same graph with that column as its weights."""
    table, labels = link_table(graph), graph.labels
    spelled = {str(each).casefold(): each for each in table.columns}
    if name not in table.columns and name.casefold() not in spelled:
        raise unknown("column or edge attribute", name, map(str, table.columns))
    own = table.tails != table.heads
    tails, heads = table.tails[own], table.heads[own]
    cells: Any = table.columns[name if name in table.columns else spelled[name.casefold()]]
    values = (
        cells[own] if isinstance(cells, np.ndarray) else [cell for cell, kept in zip(cells, own, strict=True) if kept]
    )
    if (at := _first_gap(values)) is not None:
        fault = "has no" if values[at] is None or values[at] != values[at] else f"has {values[at]!r} as its"
        raise InputError(f"The link {labels[tails[at]]}-{labels[heads[at]]} {fault} {name!r}; each needs a number.")
    if table.shares is not None and (table.shares != 1).any():
        values = values * table.shares[own]
    built = Instance.of(build_graph(labels, tails, heads, values))
    if built.num_edges < graph.num_edges:
        u, v, _ = graph.edges()
        at = int(np.isin(pair_codes(u, v), pair_codes(tails, heads)).argmin())
        raise InputError(f"The link {labels[u[at]]}-{labels[v[at]]} has no {name!r}; each needs a number.")
    if (at := first_true(built.weights.between(tails, heads) != np.asarray(values))) is not None:
        raise InputError(
            f"Several links join {labels[tails[at]]} and {labels[heads[at]]}, and differ in {name!r}. A pair of "
            "nodes can have one link here: keep one, or put a node in the middle of each other one."
        )
    return replace(with_parts(graph, weights=built.weights, weight_fault=None, doubt=None), weighted=True)


def _first_gap(values: Sequence[Any]) -> int | None:
    if isinstance(values, np.ndarray):
        return first_true(values != values)
    plain = (int, float)  # which spares most cells the slow test
    gaps = (at for at, cell in enumerate(values) if not (type(cell) in plain or is_numeric(cell)) or cell != cell)
    return next(gaps, None)
