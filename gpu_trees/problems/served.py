"""The objectives of a front that chooses its nodes: what it serves, and what its links weigh."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.common.caching import cached
from gpu_trees.engine.posing import shaped
from gpu_trees.engine.prepared import once
from gpu_trees.engine.problem import ALL_DIGITS, Problem
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.errors import InputError
from gpu_trees.graphs.built import built_nodes
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, no_pairs
from gpu_trees.graphs.instance import Instance, Reach
from gpu_trees.graphs.keyed import by_node
from gpu_trees.graphs.masks import first_true
from gpu_trees.graphs.parents import rooted
from gpu_trees.graphs.roots import roots_named
from gpu_trees.problems.shared import candidates
from gpu_trees.problems.shared.lightest import LOADS, MOST_LISTED, ROOT, Lightest, LightestPrepared
from gpu_trees.problems.shared.networks import PRIZES, Thermostat, among_the_wanted, as_plain, links_on, needs_on
from gpu_trees.problems.shared.reduction import without_dead_ends
from tree_kernels.adjacency import Net
from tree_kernels.arrays import SPARE
from tree_kernels.evaluation import Digits
from tree_kernels.links import Links
from tree_kernels.networks.moats import grow_moats
from tree_kernels.networks.needs import BY_PRIZE, NEEDED, Needs, evaluate_served, evaluate_steiner
from tree_kernels.networks.steiner import anneal_paths, grow_by_paths
from tree_kernels.networks.thermostat import FULL_HEAT

STEPS, WARMTHS, OCTAVES = 30, (0.1, 0.3, 0.8), 3


@dataclass(frozen=True, eq=False)
class Served(Problem):
    """The sum of the `values`, by label, of the nodes that a network from the `root` reaches. More is better.

    It is an objective for `solve_front`, beside weight, cables or your own. Every node with a value becomes optional
    for them all. By default the values are the graph's prizes, or else its loads.
    """

    values: Any = field(default=None, repr=False)
    root: Any = None
    terminals: Reach | None = field(default=None, repr=False)  # what the front reaches, once it is posed

    name = measure = "served"
    maximise = True
    values_are_scaled_weights = False
    evaluator = evaluate_served
    options = (ROOT, LOADS, PRIZES)
    __eq__, __hash__ = object.__eq__, object.__hash__

    def worth(self, graph: Instance) -> Array:
        if "_worth" in vars(self):
            return vars(self)["_worth"]
        own = graph.stated_loads if graph.prizes is None else graph.prizes
        if (values := own if self.values is None else by_node(graph, self.values, "values")) is None:
            raise InputError("served needs its values: give --prizes or --loads, or Served(values).")
        if values.ndim != 1:
            raise InputError("Each node takes one value.")
        if (v := first_true(~((values >= 0) & (values < 1e290)))) is not None:
            raise InputError(f"The value of node {graph.labels[v]} is {values[v]}, and not a number from 0 up.")
        return values

    def roots_in(self, graph: Instance) -> tuple[int, ...]:
        return roots_named(graph, self.root)

    def reach_in(self, graph: Instance) -> Reach:
        return self.terminals or Reach(np.zeros(graph.num_nodes, bool), None, self.worth(graph) > 0)

    def posed_on(self, graph: Instance) -> Problem:
        vars(posed := copy.copy(self)).update(terminals=self.reach_in(graph), _worth=self.worth(graph))
        return posed

    def objective(self, graph: Instance, parent: Array) -> Number:
        reached = (values := self.worth(graph))[built_nodes(graph if graph.reach else shaped(graph, self), parent)]
        return sum(reached.tolist()) if values.dtype.kind == "i" else math.fsum(reached.tolist())

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        values = self.worth(graph)
        scale = Scale(Scale.fitting(graph, values.sum(dtype=float), 2.0**52).bits, values.dtype.kind == "i")
        return net, needs_on(device, graph), device.longs(scale.apply(values))

    def exact_objectives(self, graph: Instance, device: Any, trees: Any) -> Array:
        return np.array(self.objectives(graph, trees.parents()))

    def search_type(self) -> type[Search]:
        return ServingSearch

    def parameters(self) -> dict[str, Any]:
        return {name: as_plain(value) for name in ("values", "root") if (value := getattr(self, name)) is not None}

    def unsaved_data(self, graph: Instance) -> dict[str, Any]:
        return {} if self.values is not None else {"values": self.worth(graph).tolist()}


@dataclass(frozen=True, eq=False)
class ChosenWeight(Lightest):
    """What a sum of weights becomes in such a front."""

    terminals: Reach

    name = "weight"
    evaluator = evaluate_steiner
    __eq__, __hash__ = object.__eq__, object.__hash__

    def reach_in(self, graph: Instance) -> Reach:
        return self.terminals

    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        return net, needs_on(device, graph)

    def exact_objectives(self, graph: Instance, device: Any, trees: Any) -> Array:
        return np.array(self.objectives(graph, trees.parents()))

    def search_type(self) -> type[Search]:
        return ChoiceSearch


class ChoicePrepared(LightestPrepared):
    def choose_scale(self) -> Any:
        return None if self.graph.weight_fault else super().choose_scale()

    def choose_edges(self) -> Edges:
        edges = super().choose_edges()
        if not self.graph.complete or self.n <= MOST_LISTED:
            return edges
        return candidates.union(self.graph, edges[:2], *among_the_wanted(self.graph, np.flatnonzero(self.graph.wanted)))

    @once
    def usable(self) -> Edges:
        edges = without_dead_ends(self.graph.buildable(self.edges), self.graph.wanted)
        return edges._replace(weights=self.network.scaled(edges.weights))

    @once
    def spanning_weight(self) -> float:
        """About that of a light network of all that is wanted."""
        return self.usable.lightest_tree(self.n, no_pairs()).total() * (self.graph.num_wanted / self.n) ** 0.5

    @once
    def paths(self) -> tuple[Links, Needs]:
        return links_on(self.device, self.usable), needs_on(self.device, self.graph)


class ChoiceSearch(Search):
    """Lightens networks, and keeps the nodes that they have chosen."""

    prepared: ChoicePrepared
    prepared_type = ChoicePrepared
    kernels = (*Search.kernels, grow_by_paths, grow_moats, anneal_paths)

    @classmethod
    def kept_bytes(cls, n: int) -> int:
        return 310 * (n + SPARE)

    def first_bound(self) -> None:
        """None is worked out."""

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        self.launch(grow_by_paths, len(trees), self.net, trees.batch, genes, *self.prepared.paths)

    def refine(self, trees: Trees, effort: ByRun) -> None:
        self._thermostat.cool(trees, STEPS * self.graph.num_wanted * effort, self.net, *self.prepared.paths)

    def trade(self, count: int, prizes: Array) -> Iterator[Trees]:
        """Networks that do well by their weight and the prizes that they leave, in the kernels' units."""
        (links, needs), graph, rows = self.prepared.paths, self.graph, self.runs.rows(count)
        prize = np.where(graph.needed, NEEDED, np.clip(prizes, 1, 2.0**55 / self.n).astype(np.int64) * graph.wanted)
        priced = links, needs._replace(prize=self.device.longs(prize), choosing=BY_PRIZE)
        trees, room = self.judge.blank(rows), max(self.n, len(self.prepared.usable.tails))
        self.launch(grow_moats, count, self.net, trees.batch, self.draw_genes(rows), *priced, room=room)
        yield self.judge.impose(trees)
        steps, kept = STEPS * graph.num_wanted, self.device.workspaces(anneal_paths, count)
        self.anneal(anneal_paths, trees, 300, steps, FULL_HEAT >> 13, self.net, *priced, kept=kept, after=len)
        yield trees

    @cached
    def _thermostat(self) -> Thermostat:
        return Thermostat(self, anneal_paths, WARMTHS, OCTAVES)


class ServingSearch(ChoiceSearch):
    def first_bound(self) -> None:
        self.runs.prove(self.problem.objective(self.graph, rooted(self.n, *self.edges[:2])))

    def refine(self, trees: Trees, effort: ByRun) -> None:
        """Every node is chosen."""
        parents = trees.parents()
        parents[:, self.n :] = np.arange(self.n)
        trees.put(slice(None), self.judge.evaluate(self.judge.holding(self.device.ints(parents))), slice(None))
