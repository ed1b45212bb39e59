"""Two branch and bound methods for dcmst, from Krishnamoorthy et al., section 4."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from gpu_trees.algorithms.base import Generations
from gpu_trees.algorithms.exact import ExactMethod, Node, branch_and_bound, conclude
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among
from gpu_trees.graphs.kruskal import kruskal
from gpu_trees.graphs.parents import rooted, tree_pairs
from gpu_trees.operators import Operators
from gpu_trees.problems.shared.vertex_prices import Ascent
from tree_kernels.arrays import INFINITE

from . import nearness
from .search import PricedSearch

MOST_BRANCHES = 100
OUTWEIGHS_PRICES = 40  # times the heaviest edge


def conclude_scaled(search: PricedSearch) -> None:
    """The search has ruled out every tree that is lighter in the kernels' units, which may have been rounded."""
    if search.runs.only.objective is None or search.runs.best_values.item() == INFINITE:
        conclude(search.runs.only)
    else:
        search.runs.only.prove_unless_beaten(search.prepared.scale.lower_bound(search.runs.best_values.item()))


@dataclass(frozen=True)
class TreeBranching(ExactMethod):
    """Krishnamoorthy's branch and bound on the minimum spanning tree, less its unsafe fifth refinement."""

    name = "krishnamoorthy-bb"
    problems = ("dcmst",)
    keeps_required = False

    def prove(self, ops: Operators) -> Generations:
        search = cast(PricedSearch, ops.search)
        edges, limit = search.graph.edges(), search.prepared.limit
        tails, heads, weights = edges.tails, edges.heads, search.prepared.network.scaled(edges.weights)

        def subproblem(allowed: Array) -> Iterator[Node]:
            """From the edges that are left, in order of weight."""
            if len(tree := kruskal(search.n, tails, heads, allowed)) < search.n - 1:
                return
            over, weight = edges.subset(tree).degrees(search.n) - limit, int(weights[tree].sum())
            if over.max() <= 0:
                search.judge.upload(rooted(search.n, tails[tree], heads[tree])[None])
                return
            hopeful = weight + weights[allowed] - weights[tree[-1]] <= search.runs.best_values.item()  # refinement 2
            allowed, v = allowed[hopeful | np.isin(allowed, tree)], over.argmax()
            at_v = tree[(tails[tree] == v) | (heads[tree] == v)]
            # Refinement 4, at v alone: an edge that leaves the tree gives way to one that is no lighter.
            chords = weights[allowed[~np.isin(allowed, tree)]]
            rises = np.append(chords, weights.max())[np.searchsorted(chords, weights[at_v])] - weights[at_v]
            bound = search.prepared.scale.lower_bound(weight + int(np.sort(rises)[: over[v]].sum()))
            yield Node(bound, (allowed, at_v.tolist(), int(over[v])))

        def branch(state: tuple[Array, list[int], int]) -> list[Node]:
            allowed, at_v, surplus = state
            while surplus > 1 and math.comb(len(at_v), surplus) >= MOST_BRANCHES:  # refinement 6
                surplus -= 1
            parts: list[Node] = []
            for dropped in itertools.combinations(at_v, surplus):
                parts += subproblem(allowed[~np.isin(allowed, dropped)])
                search.runs.only.check()
            return sorted(parts, key=lambda node: node.bound)  # refinement 3

        yield from branch_and_bound(search.runs.only, subproblem(np.argsort(weights, kind="stable")), branch)
        conclude_scaled(search)


class Decided(NamedTuple):
    edges: Edges  # those not ruled out
    required: Array  # for each of them
    prices: Array  # to start from


@dataclass(frozen=True)
class Volgenant(ExactMethod):
    """Branch and bound on edges after Volgenant, with Lagrangian bounds that also rule edges out."""

    name = "volgenant"
    problems = ("dcmst",)
    most_edges = 2_000_000

    def prove(self, ops: Operators) -> Generations:
        search = cast(PricedSearch, ops.search)
        edges = search.graph.edges()
        root = Node(0, Decided(edges, among(edges.tails, edges.heads, search.graph.required), search.price))
        yield from branch_and_bound(search.runs.only, [root], lambda decided: self._branch(search, decided), True)
        conclude_scaled(search)

    def _branch(self, search: PricedSearch, decided: Decided) -> Iterator[Node]:
        n, limit, (edges, required, prices) = search.n, search.prepared.limit, decided
        room = limit - edges.subset(required).degrees(n)
        usable = required | ((room[edges.tails] > 0) & (room[edges.heads] > 0))
        edges, required = edges.subset(usable), required[usable]
        if room.min() < 0 or edges.components(n).any():
            return
        rebate = OUTWEIGHS_PRICES * search.prepared.heaviest * required  # puts the required edges into every tree
        prices = self._raise_prices(search, edges, rebate, prices)

        priced = search.prepared.network.scaled(edges.weights) + prices[edges.tails] + prices[edges.heads]
        tree = kruskal(n, edges.tails, edges.heads, np.argsort(priced - rebate, kind="stable"))
        parent, over = rooted(n, edges.tails[tree], edges.heads[tree]), edges.subset(tree).degrees(n) - limit
        if over.max() <= 0:
            search.judge.upload(parent[None])
        value, choices = int(priced[tree].sum()) - int(prices @ limit), tree[~required[tree]]
        if not len(choices):
            return
        uplink = np.zeros(n, np.int64)
        uplink[parent >= 0] = (priced - rebate)[edges.find(*tree_pairs(parent))]
        rise = priced - rebate - nearness.bottlenecks(parent, uplink, edges.tails, edges.heads)
        hopeful = (rise <= 0) | (
            value + rise
            <= search.runs.best_values.item() - (1 << search.prepared.scale.bits if search.prepared.scale.exact else 0)
        )

        urgency = np.where(over > 0, 2.0 * prices.max() * over + 1, 0) + prices
        chosen = choices[
            np.lexsort((priced[choices], urgency[edges.tails[choices]] + urgency[edges.heads[choices]]))[-1]
        ]
        is_chosen, bound = np.arange(len(required)) == chosen, search.prepared.scale.lower_bound(value)
        for kept in (hopeful & ~is_chosen, hopeful):
            yield Node(bound, Decided(edges.subset(kept), (required | is_chosen)[kept], prices))

    def _raise_prices(self, search: PricedSearch, edges: Edges, rebate: Array, start: Array) -> Array:
        ascent = Ascent(search, search.prepared.limit, np.full(search.n, 8 * search.prepared.heaviest), start)
        net, aim = (
            search.prepared.network.net(edges, -rebate),
            min(search.runs.best_values.item(), search.n * search.prepared.heaviest),
        )
        for _ in range(4):
            search.runs.only.evaluations += ascent.climb(net, aim - int(rebate.sum()), 50, 8)
            search.runs.only.check()
            if ascent.converged:
                break
        if ascent.has_found:
            search.judge.evaluate(ascent.found)
        return ascent.prices
