"""The objective of cables."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.engine.options import Option
from gpu_trees.engine.posing import shaped
from gpu_trees.engine.problem import ALL_DIGITS, Problem
from gpu_trees.engine.run import Number
from gpu_trees.engine.search import Search
from gpu_trees.errors import InputError
from gpu_trees.graphs.built import built_nodes, decided, links_of
from gpu_trees.graphs.conversion import hashable
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import weighted_sum
from gpu_trees.graphs.instance import Instance, Reach
from gpu_trees.graphs.keyed import by_node, is_keyed
from gpu_trees.graphs.masks import first_true
from gpu_trees.graphs.roots import as_forest
from gpu_trees.problems.cmst.branched import MAX_BRANCHES, Branched, Terms
from gpu_trees.problems.cmst.model import FLOW
from gpu_trees.problems.cmst.search import BranchSearch
from gpu_trees.problems.shared.lightest import LOADS, ROOT
from gpu_trees.problems.shared.networks import (
    PLANAR,
    PRIZES,
    TERMINALS,
    as_plain,
    needs_on,
    reach_of,
    with_terminals_of,
)
from tree_kernels.adjacency import Net
from tree_kernels.cables.tariff import evaluate_cables
from tree_kernels.evaluation import Digits

from .kinds import Kind, as_kinds, ever_cheapest
from .terms import existing_of, prizes_of, supply_of

KINDS = Option("kinds", "a table, or capacities and prices as in 3:10,8:17", "FILE|Q:P,...", needed=True, is_axis=False)
REUSED = "existing"  # as a link's kind
EXISTING = Option("existing", "a column of the links, with the capacities of those that are there already", "COLUMN")
SUPPLY = Option("supply", "the most that each root may serve: one number, or as in A:40,B:25", "Q|NODE:Q,...")


@dataclass(frozen=True, eq=False)
class Cables(Branched):
    """The cheapest network in which each link gets the cheapest of the `kinds` that carries its load.

    `kinds` are pairs of a capacity and a price for a unit of weight; a mapping gives them names. With `terminals`,
    by default any that came with the graph, only those need be reached, and only their loads count.

    A customer with one of the `prizes`, by label, may be left out at that price. One that a link passes through is
    served. `existing` links, as capacities by pair or as the name of a column, are free up to their capacity, and past
    it are built anew. `supply` is the most load that each root may serve. The other arguments are those of `CMST`.
    """

    kinds: Any = None
    root: Any = None
    loads: Any = field(default=None, repr=False)
    max_branches: int | None = None
    planar: bool = False
    terminals: Any = field(default=None, repr=False)
    prizes: Any = field(default=None, repr=False)
    existing: Any = field(default=None, repr=False)
    supply: Any = field(default=None, repr=False)

    name = "cables"
    measure = "cost"
    values_are_scaled_weights = False
    model = FLOW
    evaluator = evaluate_cables
    options = (KINDS, ROOT, LOADS, MAX_BRANCHES, PLANAR, TERMINALS, PRIZES, EXISTING, SUPPLY)
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.kinds is not None:
            object.__setattr__(self, "kinds", as_kinds(self.kinds))
        if isinstance(self.existing, list) and all(
            isinstance(row, list | tuple) and len(row) == 3 for row in self.existing
        ):
            object.__setattr__(self, "existing", {(hashable(u), hashable(v)): most for u, v, most in self.existing})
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

    @property
    def has_terms(self) -> bool:
        return any(each is not None for each in (self.prizes, self.existing, self.supply))

    def terms(self, graph: Instance) -> Terms:
        if "_terms" in vars(self):
            return vars(self)["_terms"]
        roots = self.roots_in(graph)
        return Terms(
            None if self.prizes is None else prizes_of(graph, self.prizes, roots)[0],
            None if self.existing is None else existing_of(graph, self.existing),
            None if self.supply is None else supply_of(graph, self.supply, roots),
        )

    def reach_in(self, graph: Instance) -> Reach | None:
        reach = reach_of(graph, graph.own_terminals if self.terminals is None else self.terminals)
        if self.prizes is None or isinstance(self.terminals, Reach):
            return reach
        optional = prizes_of(graph, self.prizes, self.roots_in(graph))[1]
        return Reach((self.customers_in(graph) if reach is None else reach.terminals) & ~optional, None, optional)

    def customers_in(self, graph: Instance) -> Array:
        """Where no terminals are named: the nodes that are given a load, or else all that usually have one."""
        loads = graph.stated_loads if self.loads is None else by_node(graph, self.loads, "loads")
        return (graph.usual_loads if loads is None else loads) > 0

    def with_parts_of(self, graph: Instance, read: Collection[str]) -> Problem:
        problem = replace(self, prizes=graph.prizes) if PRIZES.name in read and self.prizes is None else self
        return with_terminals_of(problem, graph, read)

    def posed_on(self, graph: Instance) -> Problem:
        loading, terms = self.loading(graph), self.terms(graph)
        demand = loading.units * shaped(graph, self).needed
        if (v := first_true(demand > loading.largest)) is not None:
            raise InputError(
                f"Node {graph.labels[v]} has a load of {loading.given[v]:g}, and no kind carries more than "
                f"{self.steps[-1][0]:g}."
            )
        if loading.supply is not None and terms.supply is not None:
            is_one = len(loading.supply) == 1  # of several roots, the search tells whether they can share the load
            if (demand.sum() if is_one else demand.max()) > loading.supply.max():
                loads = loading.given[demand > 0]
                needs = (
                    f"The terminals need {loads.sum():g}"
                    if is_one
                    else f"Node {graph.labels[int(demand.argmax())]} needs {loads.max():g}"
                )
                raise InputError(f"{needs}, but no root has a supply of more than {terms.supply.max():g}.")
        vars(posed := super().posed_on(graph)).update(terminals=self.reach_in(graph), _terms=terms)
        return posed

    def objective(self, graph: Instance, parent: Array) -> Number:
        """An overloaded link has the price of the largest kind."""
        graph, parent = decided(graph if graph.roots else shaped(graph, self), parent)
        lower, upper = links_of(graph, forest := as_forest(graph, parent))
        cost = weighted_sum(graph.weights.between(lower, upper), self._links_in(graph, forest)[1][lower])
        if (prizes := self.terms(graph).prizes) is None:
            return cost
        lost = prizes[~built_nodes(graph, forest)].tolist()
        return cost + (sum(lost) if prizes.dtype.kind == "i" else math.fsum(lost))

    def unsaved_data(self, graph: Instance) -> dict[str, Any]:
        """A graph's digest leaves out its terminals, and the further columns of its links."""
        taken = graph.own_terminals if self.terminals is None else None
        data = super().unsaved_data(graph) | ({} if taken is None else {"reach": np.flatnonzero(taken).tolist()})
        is_a_column = isinstance(self.existing, str)
        return data | ({"capacities": list(existing_of(graph, self.existing))} if is_a_column else {})

    def link_details(self, graph: Instance, forest: Array) -> dict[str, Array]:
        names, prices, reused = self._links_in(graph, forest)
        weights = graph.weights.between(np.arange(len(forest)), np.maximum(forest, 0)).astype(object)
        details = super().link_details(graph, forest) | {"kind": names, "cost": weights * prices.astype(object)}
        return details | ({} if self.existing is None else {"reused": reused})

    def _links_in(self, graph: Instance, forest: Array) -> tuple[Array, Array, Array]:
        """For the link above each vertex: its kind, its price, and whether it is one that was there already."""
        loading = self.loading(graph)
        kinds = loading.kinds_for(carried := self.carried(graph, forest, loading.units))
        names = np.array([*(kind.name for kind in self._useful), REUSED], object)
        prices, reused = (
            np.array([kind.price for kind in self._useful]),
            carried <= self.existing_capacities(graph, forest),
        )
        return names[np.where(reused, -1, kinds)], prices[kinds] * ~reused, reused

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        """Without the tariff, which only a search has a scale for."""
        return net, needs_on(device, graph), self.rules_on(device, graph)

    @property
    def has_no_exact_method(self) -> str | None:
        return "No exact method takes prizes, existing links or a supply; auto does." if self.has_terms else None

    def exact_objectives(self, graph: Instance, device: Any, trees: Any) -> Array:
        """The kernel rounds each link's cost. A tree that breaks any limit pays the penalty once."""
        penalty, rows = self.excess_penalty(graph), trees.parents()
        return np.array([self.objective(graph, row) + penalty * bool(self.broken_limit(graph, row)) for row in rows])

    def useless_weight(self, graph: Instance, objective: Number) -> Number | None:
        return 2 * objective / self.steps[0][1] if self.steps[0][1] else None

    def excess_penalty(self, graph: Instance) -> Number:
        prizes = 0 if self.prizes is None else sum(np.asarray(self.terms(graph).prizes).tolist())
        return graph.weights.heaviest() * graph.num_nodes * self.steps[-1][1] + prizes + 1

    def search_type(self) -> type[Search]:
        return BranchSearch

    def parameters(self) -> dict[str, Any]:
        kinds = [list(kind[: 2 + (kind.name != kind.capacity)]) for kind in self.kinds or ()]
        given = {name: getattr(self, name) for name in ("terminals", "prizes", "existing", "supply")}
        if is_keyed(self.existing):  # JSON has no pairs as keys
            given["existing"] = [[*pair, capacity] for pair, capacity in self.existing.items()]
        stated = {name: as_plain(value) for name, value in given.items() if value is not None}
        return {"kinds": kinds} | super().parameters() | stated
