"""A tree's links with all that is known of them, for every writer."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.engine.problem import Problem
from gpu_trees.graphs.built import built_nodes, links_of
from gpu_trees.graphs.columns import amounts_in, link_table
from gpu_trees.graphs.conversion import LinkTable
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, pair_codes
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.names import is_an_amount
from gpu_trees.graphs.shapes import link_lines, rows_of

Columns = dict[str, list[Any]]


@dataclass(frozen=True)
class Links:
    graph: Instance
    edges: Edges
    details: Columns = field(default_factory=dict)  # what the problem says of each: its load, kind and cost
    nodes: Array | None = None  # a mask of those that are built, unless all are

    @classmethod
    def of(cls, graph: Instance, problem: Problem | None, forest: Array) -> Links:
        lower, upper = links_of(graph, forest)
        lower = lower[np.argsort(pair_codes(lower, upper))]
        edges = graph.select(np.minimum(lower, forest[lower]), np.maximum(lower, forest[lower]))
        details = {} if problem is None else problem.link_details(graph, forest)
        nodes = None if graph.reach is None else built_nodes(graph, forest)
        return cls(graph, edges, {name: cells[lower].tolist() for name, cells in details.items()}, nodes)

    @property
    def is_of_a_map(self) -> bool:
        return self.graph.table is not None and self.graph.table.lines is not None

    def columns(self, with_own: bool) -> Columns:
        """The ends, the weight, the details, and perhaps the properties that the links came with."""
        tails, heads = (self.graph.label_array[ends].tolist() for ends in self.edges[:2])
        weights = {"weight": self.edges.weights.tolist()} if self.graph.weighted else {}
        columns = {"source": tails, "target": heads} | weights | self.details
        table = self._table
        for name, cells in table.columns.items() if with_own else ():
            if name in (table.weighed_by, *table.summed) or is_an_amount(str(name)):
                cells = amounts_in(table, name)
            own = [None if row < 0 else as_value(cells[row]) for row in self._rows]
            if name != "geometry" and own != columns.get(name) and name not in ("source", "target"):
                columns[free_name(str(name), columns)] = own
        return columns

    def lines(self) -> list[Array]:
        """From source to target, along the link's own shape if it has one."""
        return link_lines(self.graph, self.edges.tails, self.edges.heads)

    def sites(self) -> tuple[Array, Columns]:
        """The vertices that were given as points, or else all that are built, and their columns."""
        graph = self.graph
        built = np.ones(graph.num_nodes, bool) if self.nodes is None else self.nodes
        vertices, own = graph.sites or (np.flatnonzero(built), {})
        columns: Columns = {"node": graph.label_array[vertices].tolist()}
        columns |= {} if self.nodes is None else {"reached": built[vertices].tolist()}
        for name, cells in own.items():
            columns[free_name(name, columns)] = [*map(as_value, cells)]
        return vertices, columns

    def totals_by_kind(self) -> list[tuple[Any, ...]]:
        """With a header, and the sums of all in the last row."""
        rows = list(zip(self.details["kind"], self.edges.weights.tolist(), self.details["cost"], strict=True))
        kinds = dict.fromkeys(
            kind
            for _, kind in sorted(
                zip(self.details["load"], self.details["kind"], strict=True), key=lambda pair: pair[0]
            )
        )
        groups = [(kind, [row for row in rows if row[0] == kind]) for kind in kinds] + [("total", rows)]
        totals = [(kind, len(own), sum(row[1] for row in own), sum(row[2] for row in own)) for kind, own in groups]
        return [("kind", "links", "weight", "cost"), *totals]

    @cached
    def _table(self) -> LinkTable:
        return link_table(self.graph)

    @cached
    def _rows(self) -> list[int]:
        return rows_of(self._table, *self.edges[:2])


def as_value(cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def free_name(name: str, columns: Columns) -> str:
    """A GIS tells no case."""
    while name.casefold() in map(str.casefold, columns):
        name = f"given_{name}"
    return name
