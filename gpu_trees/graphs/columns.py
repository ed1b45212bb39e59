"""What the links of a graph carry beside their weight: a table's further columns, or NetworkX's attributes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.errors import InputError, unknown

from .conversion import LinkTable, in_rows, is_numeric
from .distances import Array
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


def column_named(table: LinkTable, name: str) -> str:
    """As the table spells it."""
    spelled = {str(each).casefold(): each for each in table.columns}
    if name not in table.columns and name.casefold() not in spelled:
        raise unknown("column or edge attribute", name, map(str, table.columns))
    return name if name in table.columns else spelled[name.casefold()]


def weighed_by(graph: Instance, name: str) -> Instance:
    """The same graph with that column as its weights."""
    table, labels = link_table(graph), graph.labels
    key = column_named(table, name)
    own = table.tails != table.heads
    tails, heads = table.tails[own], table.heads[own]
    values = in_rows(amounts_in(table, key), np.flatnonzero(own))
    if (at := _first_gap(values)) is not None:
        fault = "has no" if values[at] is None or values[at] != values[at] else f"has {values[at]!r} as its"
        raise InputError(f"The link {labels[tails[at]]}-{labels[heads[at]]} {fault} {name!r}; each needs a number.")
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
    table = table if table.shares is None else table._replace(summed=(*table.summed, key))
    return replace(
        with_parts(graph, table=graph.table and table, weights=built.weights, weight_fault=None, doubt=None),
        weighted=True,
    )


def amounts_in(table: Any, name: str) -> Any:
    """A column that adds up along a tree. The pieces of a line share its value, and our own links get the usual."""
    cells, shares = table.columns[name], table.shares
    if shares is None:
        return cells
    if name == table.weighed_by:
        return table.weights
    made = np.zeros(len(shares), bool) if table.is_made is None else table.is_made
    if (not made.any() and (shares == 1).all()) or _first_gap(in_rows(cells, np.flatnonzero(~made))) is not None:
        return [
            cell * share if is_numeric(cell) and share != 1 else cell for cell, share in zip(cells, shares, strict=True)
        ]
    amounts = np.array([0 if cell is None else cell for cell in cells]) * shares
    return np.where(made, usual_rate(table, amounts) * table.lengths, amounts) if made.any() else amounts


def usual_rate(table: Any, amounts: Array) -> float:
    """By length: the median over the lines that have any. A line with none is there already, and a new link is not."""
    telling = ~table.is_made & (table.lengths > 0) & (amounts > 0)
    return float(np.median(amounts[telling] / table.lengths[telling])) if telling.any() else 0.0


def _first_gap(values: Sequence[Any]) -> int | None:
    if isinstance(values, np.ndarray):
        return first_true(values != values)
    plain = (int, float)  # which spares most cells the slow test
    gaps = (at for at, cell in enumerate(values) if not (type(cell) in plain or is_numeric(cell)) or cell != cell)
    return next(gaps, None)
