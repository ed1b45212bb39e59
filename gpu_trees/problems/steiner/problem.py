"""The objective of steiner."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpu_trees.common.parameters import Range
from gpu_trees.engine.posing import shaped
from gpu_trees.engine.problem import ALL_DIGITS, Portrait, Problem
from gpu_trees.engine.run import Number
from gpu_trees.engine.search import Search
from gpu_trees.errors import InputError
from gpu_trees.graphs.built import built_nodes, links_of
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance, Reach
from gpu_trees.graphs.keyed import by_node, of_present_nodes
from gpu_trees.graphs.reach import checked_prizes, terminals_named
from gpu_trees.graphs.roots import roots_named
from gpu_trees.problems.shared.lightest import LOADS, ROOT, Lightest
from gpu_trees.problems.shared.networks import PRIZES, TERMINALS, as_plain, needs_on
from tree_kernels.adjacency import Net
from tree_kernels.evaluation import Digits
from tree_kernels.networks.needs import evaluate_steiner

from .methods import VertexBranching
from .model import FLOWS
from .search import PathSearch


@dataclass(frozen=True, eq=False)
class Steiner(Lightest):
    """The lightest tree that joins the `terminals`, by way of any other nodes.

    With `prizes` by label, the objective is the weight plus the prizes of the nodes that are left out. A negative prize
    is a cost, which is added if its node is used. With `skip_absent`, prizes may name nodes that the graph lacks.
    What is not given is taken from the graph. If that has neither, the terminals are the nodes with a load. A `root`
    is a terminal; with a list of them the result is a forest.
    """

    terminals: Any = field(default=None, repr=False)
    prizes: Any = field(default=None, repr=False)
    root: Any = None
    skip_absent: bool = False

    name = "steiner"
    loose_bound = False
    model, prover = FLOWS, VertexBranching
    evaluator = evaluate_steiner
    options = (TERMINALS, PRIZES, ROOT, LOADS)
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        Range(bool).check("skip_absent", self.skip_absent)
        if isinstance(self.terminals, Iterator):
            object.__setattr__(self, "terminals", list(self.terminals))

    def roots_in(self, graph: Instance) -> tuple[int, ...]:
        return () if self.root is None else roots_named(graph, self.root)

    def reach_in(self, graph: Instance) -> Reach:
        if isinstance(self.terminals, Reach):
            return self.terminals
        given = of_present_nodes(graph, self.prizes) if self.skip_absent else self.prizes
        prizes = graph.prizes if given is None else by_node(graph, given, "prizes")
        prizes = None if prizes is None else checked_prizes(graph, prizes)
        terminals = np.zeros(graph.num_nodes, bool)
        if self.terminals is not None:
            terminals = terminals_named(graph, self.terminals)
        elif self.prizes is None and graph.own_terminals is not None:
            terminals = graph.own_terminals
        elif graph.terminals is not None and prizes is not None:  # a prize that the user sets on one makes it optional
            terminals = graph.terminals & (prizes <= 0)
        elif prizes is None and graph.stated_loads is not None:
            terminals = graph.stated_loads > 0
        if prizes is None and not terminals.any():
            raise InputError("steiner needs terminals or prizes: give --terminals or --prizes, or Steiner(terminals).")
        return Reach(terminals, prizes)

    def posed_on(self, graph: Instance) -> Problem:
        self.check(graph)
        vars(posed := copy.copy(self)).update(terminals=self.reach_in(graph))
        return posed

    @property
    def measure(self) -> str:  # type: ignore[override]
        prizes = self.terminals.prizes if isinstance(self.terminals, Reach) else self.prizes
        return "weight" if prizes is None else "weight and lost prizes"

    def objective(self, graph: Instance, parent: Array) -> Number:
        graph = graph if graph.reach else shaped(graph, self)
        if (prizes := self.reach_in(graph).prizes) is None:
            return super().objective(graph, parent)
        built = built_nodes(graph, parent)
        weight = graph.select(*links_of(graph, parent, built)).total()
        lost = np.abs(prizes[built == (prizes < 0)]).tolist()
        return weight + (sum(lost) if prizes.dtype.kind == "i" else math.fsum(lost))

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        """Without prizes, which only a search has a scale for."""
        return net, needs_on(device, graph)

    def exact_objectives(self, graph: Instance, device: Any, trees: Any) -> Array:
        return np.array(self.objectives(graph, trees.parents()))

    def portrait(self, graph: Instance, parent: Array) -> Portrait:
        marks, prizes = super().portrait(graph, parent).marks, self.reach_in(graph).prizes
        if prizes is not None:
            marks = {"prizes and terminals": marks.pop("terminals") | (prizes > 0), **marks}
        return Portrait(marks)

    def search_type(self) -> type[Search]:
        return PathSearch

    def parameters(self) -> dict[str, Any]:
        given = {"terminals": self.terminals, "prizes": self.prizes, "root": self.root}
        stated = {name: as_plain(value) for name, value in given.items() if value is not None}
        return stated | ({"skip_absent": True} if self.skip_absent else {})

    def unsaved_data(self, graph: Instance) -> dict[str, Any]:
        """A graph's digest leaves these out, as other problems have no use for them."""
        terminals, prizes, _ = self.reach_in(graph)
        return {"reach": [np.flatnonzero(terminals).tolist(), prizes if prizes is None else prizes.tolist()]}
