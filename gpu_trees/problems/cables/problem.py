"""The objective of cables."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.engine.options import Option
from gpu_trees.engine.posing import shaped
from gpu_trees.engine.problem import ALL_DIGITS, Problem
from gpu_trees.engine.run import Number
from gpu_trees.engine.search import Search
from gpu_trees.errors import InputError
from gpu_trees.graphs.built import links_of
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import weighted_sum
from gpu_trees.graphs.instance import Instance, Reach
from gpu_trees.graphs.masks import first_true
from gpu_trees.graphs.parents import subtree_sums
from gpu_trees.graphs.roots import as_forest
from gpu_trees.problems.cmst.branched import MAX_BRANCHES, Branched
from gpu_trees.problems.cmst.model import FLOW
from gpu_trees.problems.cmst.search import BranchSearch
from gpu_trees.problems.shared.lightest import LOADS, ROOT
from gpu_trees.problems.shared.networks import PLANAR, TERMINALS, as_plain, needs_on, reach_of, with_terminals_of
from tree_kernels.adjacency import Net
from tree_kernels.cables.tariff import evaluate_cables
from tree_kernels.evaluation import Digits

from .kinds import Kind, as_kinds, ever_cheapest

KINDS = Option("kinds", "a table, or capacities and prices as in 3:10,8:17", "FILE|Q:P,...", needed=True, is_axis=False)


@dataclass(frozen=True, eq=False)
class Cables(Branched):
    """The cheapest network in which each link gets the cheapest of the `kinds` that carries its load.

    `kinds` are pairs of a capacity and a price for a unit of weight; a mapping gives them names. With `terminals`,
    by default any that came with the graph, only those need be reached, and only their loads count.
    The other arguments are those of `CMST`.
    """

    kinds: Any = None
    root: Any = None
    loads: Any = field(default=None, repr=False)
    max_branches: int | None = None
    planar: bool = False
    terminals: Any = field(default=None, repr=False)

    name = "cables"
    measure = "cost"
    values_are_scaled_weights = False
    model = FLOW
    evaluator = evaluate_cables
    options = (KINDS, ROOT, LOADS, MAX_BRANCHES, PLANAR, TERMINALS)
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.kinds is not None:
            object.__setattr__(self, "kinds", as_kinds(self.kinds))
        if isinstance(self.terminals, Iterator):
            object.__setattr__(self, "terminals", list(self.terminals))

    @cached
    def _useful(self) -> list[Kind]:
        if self.kinds is None:
            raise InputError("cables needs its kinds: give --kinds, or Cables(kinds).")
        return ever_cheapest(self.kinds)

    @property
    def steps(self) -> list[tuple[Number, Number]]:
        return [kind[:2] for kind in self._useful]

    def reach_in(self, graph: Instance) -> Reach | None:
        return reach_of(graph, graph.own_terminals if self.terminals is None else self.terminals)

    def with_parts_of(self, graph: Instance, read: Collection[str]) -> Problem:
        return with_terminals_of(self, graph, read)

    def posed_on(self, graph: Instance) -> Problem:
        loading = self.loading(graph)
        if (v := first_true(loading.units > loading.capacity)) is not None:
            raise InputError(
                f"Node {graph.labels[v]} has a load of {loading.given[v]:g}, and no kind carries more than "
                f"{self.steps[-1][0]:g}."
            )
        vars(posed := super().posed_on(graph)).update(terminals=self.reach_in(graph))
        return posed

    def objective(self, graph: Instance, parent: Array) -> Number:
        """An overloaded link has the price of the largest kind."""
        graph = graph if graph.roots else shaped(graph, self)
        lower, upper = links_of(graph, forest := as_forest(graph, parent))
        return weighted_sum(graph.weights.between(lower, upper), self._prices[self._kinds_in(graph, forest)[lower]])

    def unsaved_data(self, graph: Instance) -> dict[str, Any]:
        """A graph's digest leaves its terminals out."""
        taken = graph.own_terminals if self.terminals is None else None
        return super().unsaved_data(graph) | ({} if taken is None else {"reach": np.flatnonzero(taken).tolist()})

    def link_details(self, graph: Instance, forest: Array) -> dict[str, Array]:
        kinds, names = self._kinds_in(graph, forest), np.array([kind.name for kind in self._useful], object)
        weights = graph.weights.between(np.arange(len(forest)), np.maximum(forest, 0)).astype(object)
        costs = weights * self._prices[kinds].astype(object)
        return super().link_details(graph, forest) | {"kind": names[kinds], "cost": costs}

    @property
    def _prices(self) -> Array:
        return np.array([kind.price for kind in self._useful])

    def _kinds_in(self, graph: Instance, forest: Array) -> Array:
        loading = self.loading(graph)
        return loading.kinds_for(subtree_sums(forest, loading.units))

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        return net, needs_on(device, graph), self.rules_on(device, graph), self.tariff_on(device, graph)

    def exact_objectives(self, graph: Instance, device: Any, trees: Any) -> Array:
        """The kernel rounds each link's cost. A tree that breaks any limit pays the penalty once."""
        penalty, rows = self.excess_penalty(graph), trees.parents()
        return np.array([self.objective(graph, row) + penalty * bool(self.broken_limit(graph, row)) for row in rows])

    def useless_weight(self, graph: Instance, objective: Number) -> Number | None:
        return 2 * objective / self.steps[0][1] if self.steps[0][1] else None

    def excess_penalty(self, graph: Instance) -> Number:
        return graph.weights.heaviest() * graph.num_nodes * self.steps[-1][1] + 1

    def search_type(self) -> type[Search]:
        return BranchSearch

    def parameters(self) -> dict[str, Any]:
        kinds = [list(kind[: 2 + (kind.name != kind.capacity)]) for kind in self.kinds or ()]
        return (
            {"kinds": kinds}
            | super().parameters()
            | ({} if self.terminals is None else {"terminals": as_plain(self.terminals)})
        )
