"""What cmst and cables share: loads that flow to the roots, and limits on the branches there."""

from __future__ import annotations

import copy
from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.common.parameters import Range
from gpu_trees.engine.device import Device
from gpu_trees.engine.options import Option
from gpu_trees.engine.posing import shaped
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import Scale, capped
from gpu_trees.graphs.built import built_nodes, decided, links_of
from gpu_trees.graphs.constraints import broken_edges
from gpu_trees.graphs.crossings import first_clash
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, no_pairs, pair_codes
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.keyed import by_node, is_keyed
from gpu_trees.graphs.masks import first_true
from gpu_trees.graphs.parents import subtree_sums
from gpu_trees.graphs.roots import as_forest, roots_named
from gpu_trees.problems.shared.lightest import Lightest, roots_on
from gpu_trees.problems.shared.networks import as_plain, plane_on
from tree_kernels.cables.tariff import Existing, Tariff
from tree_kernels.cmst.rules import Rules

from .loads import Loading

MAX_BRANCHES = Option("max_branches", "at each root", "K", int)
EXCESS_BITS = 12  # of a full branch's load, in a tree's excess
MOST_PRIZES = 2.0**56  # in all, in the kernels' units
TARIFF_BITS = 10  # of a load, by which its kind is looked up


class Terms(NamedTuple):
    """What a network of cables may have beside its kinds, in the user's units."""

    prizes: Array | None = None  # by vertex
    existing: Edges | None = None  # with their capacities
    supply: Array | None = None  # by root


class Branched(Lightest):
    """A subclass is a dataclass with these fields."""

    root: Any
    loads: Any
    max_branches: int | None
    planar: bool

    def __post_init__(self) -> None:
        if self.max_branches is not None:
            object.__setattr__(self, "max_branches", Range(int, 1).check("max_branches", self.max_branches))
        Range(bool).check("planar", self.planar)

    @property
    @abstractmethod
    def steps(self) -> list[tuple[Number, Number]]:
        """The capacity and the price of each kind of link that is ever the cheapest. Both rise."""

    @property
    def forbids_crossings(self) -> bool:
        return self.planar

    def roots_in(self, graph: Instance) -> tuple[int, ...]:
        return roots_named(graph, self.root)

    def loading(self, graph: Instance) -> Loading:
        if isinstance(self.loads, Loading):
            return self.loads
        *smaller, capacity = (capacity for capacity, _ in self.steps)
        if self.loads is not None:
            loads = by_node(graph, self.loads, "loads", missing=graph.usual_loads)
        else:
            loads = graph.usual_loads if graph.loads is None else graph.loads
        terms = self.terms(graph)
        existing = None if terms.existing is None else terms.existing.weights
        return Loading.of(shaped(graph, self), loads, capacity, smaller, existing, terms.supply)

    def terms(self, graph: Instance) -> Terms:
        return Terms()

    def carried(self, graph: Instance, forest: Array, loads: Array) -> Array:
        """By the link above each vertex, and by each root. Only what is built has a load."""
        return subtree_sums(forest, loads if graph.reach is None else loads * built_nodes(graph, forest))

    def existing_capacities(self, graph: Instance, forest: Array) -> Array:
        """Of the link above each vertex, in the units of its `loading`; -1 where there is none yet."""
        if (existing := self.terms(graph).existing) is None:
            return np.full(len(forest), -1)
        places = np.where(forest < 0, -1, existing.find(np.arange(len(forest)), np.maximum(forest, 0)))
        return np.append(np.asarray(self.loading(graph).existing), -1)[places]

    def posed_on(self, graph: Instance) -> Problem:
        self.check(graph)
        vars(posed := copy.copy(self)).update(loads=self.loading(graph))
        return posed

    def violation(self, graph: Instance, parent: Array) -> str | None:
        graph = graph if graph.roots and graph.planar == self.planar else shaped(graph, self)
        return self.broken_limit(graph, parent) or broken_edges(graph, parent)

    def broken_limit(self, graph: Instance, parent: Array) -> str | None:
        (graph, parent), capacity = decided(graph, parent), self.steps[-1][0]
        forest, loading, labels = as_forest(graph, parent), self.loading(graph), graph.labels
        carried, room = self.carried(graph, forest, loading.units), self.existing_capacities(graph, forest)
        if (v := first_true((forest >= 0) & (carried > np.maximum(room, loading.capacity)))) is not None:
            load = self.carried(graph, forest, loading.given)[v]
            return f"The link {labels[v]}-{labels[forest[v]]} carries {load:g}, over the capacity of {capacity:g}."
        if loading.supply is not None and (at := first_true(carried[list(graph.roots)] > loading.supply)) is not None:
            source, supply = graph.roots[at], np.asarray(self.terms(graph).supply)[at]
            load = self.carried(graph, forest, loading.given)[source]
            return f"Root {labels[source]} serves {load:g}, over its supply of {supply:g}."
        if self.max_branches:
            branches = np.bincount(links_of(graph, forest)[1], minlength=len(forest))
            if (root := next((root for root in graph.roots if branches[root] > self.max_branches), None)) is not None:
                return f"Root {labels[root]} has {branches[root]} branches, over the limit of {self.max_branches}."
        return first_clash(graph, *links_of(graph, forest)) if self.planar else None

    @property
    def has_terms(self) -> bool:
        return False

    def rules_on(self, device: Device, graph: Instance) -> Rules:
        (_, units, capacity, *_), n = self.loading(graph), graph.num_nodes
        typical = max(int(units.sum()) // max(graph.num_wanted - len(graph.roots), 1), 1)
        limits = capacity, min(self.max_branches or n, n), int(typical), max(capacity >> EXCESS_BITS, 1)
        return Rules(roots_on(device, graph), device.longs(units), *limits, plane_on(device, graph))

    def tariff_on(self, device: Device, graph: Instance, scale: Scale) -> Tariff:
        loading, prices, n = self.loading(graph), np.array([price for _, price in self.steps], float), graph.num_nodes
        shift = max(loading.capacity.bit_length() - TARIFF_BITS, 0)
        first = loading.kinds_for(np.arange((loading.capacity >> shift) + 1) << shift)
        shares, terms = prices / prices[-1] if prices[-1] else prices + 1, self.terms(graph)
        by_load = np.where(shift and np.diff(first, append=len(prices) - 1) > 0, -1.0 - first, shares[first])
        u, v, _ = terms.existing or (*no_pairs(), None)
        codes, lengths = pair_codes(u, v), scale.apply(graph.weights.between(u, v))
        listed = (np.append(-1, each) for each in (codes, lengths, u if loading.existing is None else loading.existing))
        prize, supply = np.zeros(1 if terms.prizes is None else n), np.zeros(1 if terms.supply is None else n, np.int64)
        if terms.prizes is not None:  # where cables are free, every prize outweighs them
            weights = terms.prizes / prices[-1] if prices[-1] else np.where(terms.prizes > 0, np.inf, 0)
            prize = np.minimum(np.ldexp(capped(weights, scale.cap), scale.bits), MOST_PRIZES / n)
        if loading.supply is not None:
            supply[list(graph.roots)] = loading.supply
        kinds = device.longs([*loading.smaller, loading.capacity]), device.reals(shares), device.reals(by_load), shift
        existing = Existing._make([*map(device.longs, listed), int(loading.largest > loading.capacity)])
        return Tariff(*kinds, existing, device.longs(prize), device.longs(supply))

    def link_details(self, graph: Instance, forest: Array) -> dict[str, Array]:
        return {"load": self.carried(graph, forest, self.loading(graph).given)}

    def unsaved_data(self, graph: Instance) -> dict[str, Any]:
        """A graph's digest does not say which nodes are a map's junctions."""
        takes_the_usual = graph.loads is None if self.loads is None else is_keyed(self.loads)
        junctions = np.flatnonzero(graph.usual_loads == 0).tolist()
        return {"junctions": junctions} if junctions and takes_the_usual else {}

    def parameters(self) -> dict[str, Any]:
        loads = self.loads.given if isinstance(self.loads, Loading) else self.loads
        given = {"root": self.root, "max_branches": self.max_branches, "loads": loads}
        stated = {name: as_plain(value) for name, value in given.items() if value is not None}
        return stated | ({"planar": True} if self.planar else {})
