"""Raising the Lagrangian prices of an instance. They give the bound, and guide constructions, chains and candidates."""

from __future__ import annotations

import itertools
from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.common.caching import cached
from gpu_trees.engine.network import Network
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array, Matrix, Points
from gpu_trees.graphs.edges import Edges, among
from gpu_trees.graphs.parents import degrees, rooted, tree_pairs
from gpu_trees.problems.shared import candidates
from gpu_trees.problems.shared.vertex_prices import Ascent
from tree_kernels.arrays import INFINITE

from . import nearness
from .complete_bounds import CompleteTree, bound_by_nearest, reach_of_nearest
from .prepared import PricedPrepared
from .scouting import ScoutRun

MOST_WIDENED = 5000  # vertices of a complete graph whose edges are all priced before the search
MOST_PRICED_PATH = 1000  # points; a longer path does not wait for its prices
MOST_WIDENINGS = 8
STEPS = 50  # of the ascent in a launch
FEW_EDGES = 500
PATH_OVER_TREE = 1.2  # about how much heavier than the lightest tree a good path of points is


class Scout(Search):
    """What pricing asks of a search."""

    prepared: PricedPrepared

    @abstractmethod
    def follow(self, pricing: Pricing) -> None:
        """Searches on its edges, at its prices as they are now."""

    @abstractmethod
    def grow_at(self, trees: Trees, genes: DeviceArray, price: Array, spread: int) -> None: ...


class Pricing:
    def __init__(self, scout: Scout, run: ScoutRun) -> None:
        """`scout` is a search of its own, and `run` its record."""
        self._scout, self._run, self.findings = scout, run, run.findings
        self._prepared = scout.prepared
        self.edges, self.net, self.price = scout.edges, scout.net, np.zeros(scout.n, np.int64)
        self._listed_bound, self.settled = int(self._prepared.lightest[1].sum()), False
        self._skips = scout.in_regions and scout.n > MOST_PRICED_PATH and isinstance(scout.graph.weights, Points)
        scout.follow(self)

    def settle(self) -> None:
        """Raises the prices until the bound stops rising. Trees found on the way set the length of its steps."""
        scout = self._scout
        with self._run.until_it_ends():
            lightest = self._prepared.lightest[0]
            if (degrees(lightest) <= self._prepared.limit).all() and scout.judge.submit(lightest):
                self._prove_lightest()
            self._run.check()
            if not self._skips:
                ascent = self._ascent(scout)
                if not self._is_small:
                    self._probe()
                for _ in range(MOST_WIDENINGS):
                    self._climb(ascent)
                    if self._lists_all or scout.n > MOST_WIDENED or not self._widen():
                        break
                    ascent.restart(self.price, 1 / 4)
            self._run.check()
        self.settled = True

    def later_bounds(self, search: Scout) -> Iterator[None]:
        """For a complete graph so large that the search has not waited for its bound."""
        if search.net is not self.net:
            search.follow(self)
        if self._lists_all or (search.n <= MOST_WIDENED and not self._skips):
            return
        ascent, price = self._ascent(search), self.price
        for launches in itertools.count(1):
            if self._skips:
                ascent.climb(
                    self.net, min(search.runs.best_values.item(), int(PATH_OVER_TREE * self._listed_bound)), 5, 10
                )
                price = ascent.prices
            if launches & (launches - 1) == 0 or ascent.converged:
                self._prove_by_nearest(search, price)
            yield
            if ascent.converged or not self._skips:
                break
        yield from (spanning := CompleteTree(search, self.net, price)).steps()
        search.runs.prove(self._prepared.scale.lower_bound(spanning.bound(self._prepared.limit)))

    def promising_edges(self) -> Edges:
        """Those that come nearest to being in the lightest priced tree."""
        return self._promising if self.settled else self._narrowed()

    @property
    def _lists_all(self) -> bool:
        return len(self.edges.tails) == self._prepared.graph.num_edges

    @property
    def _is_small(self) -> bool:
        """Then a long ascent costs less than a probe, and mostly finds the best tree by itself."""
        return self._prepared.graph.num_edges <= FEW_EDGES

    @cached
    def _promising(self) -> Edges:
        return self._narrowed()

    def _narrowed(self) -> Edges:
        scout, edges = self._scout, self.edges
        if not scout.graph.complete or self._skips:  # in any other, kernels know the weights of listed edges alone
            return edges
        priced = self._prepared.priced(edges, self.price)
        parent, uplink = self._prepared.lightest_at(self.net, self.price)
        alpha = priced - nearness.bottlenecks(parent, uplink, edges.tails, edges.heads)
        rank = nearness.ranks(edges, alpha, priced)
        most = 5 if self._prepared.wants_path else 8  # chains on a path try each of them in depth
        hopeful = alpha <= scout.runs.best_values.item() - self._listed_bound  # no better tree can hold another
        required = among(edges.tails, edges.heads, scout.graph.required)
        return edges.subset(required | (rank < 4) | ((rank < most) & hopeful) | ((alpha == 0) & (rank < 32)))

    def _prove_by_nearest(self, search: Scout, price: Array) -> None:
        search.runs.prove(
            self._prepared.scale.lower_bound(bound_by_nearest(search, price, self._prepared.limit, self._reach))
        )

    @cached
    def _reach(self) -> Array:
        return reach_of_nearest(self._scout, self._prepared.nearest_listed)

    def _ascent(self, search: Scout) -> Ascent:
        return Ascent(search, self._prepared.limit, np.full(search.n, 8 * self._prepared.heaviest), self.price)

    def _prove_lightest(self) -> None:
        """A lightest tree that keeps the bounds is optimal. The search's own scale may be too coarse to show it."""
        scout, graph = self._scout, self._scout.graph
        if self._lists_all:
            tree = self.edges.lightest_tree(scout.n, graph.required)
            scout.judge.submit(rooted(scout.n, tree.tails, tree.heads))
            self._run.prove(tree.total())
            return
        fine = Scale.fitting(graph, self._prepared.heaviest_weight, 2**56, self._prepared.cap)
        spanning = CompleteTree(scout, Network(scout.device, graph, fine).net(self.edges.subset(slice(1))), self.price)
        for _ in spanning.steps():
            self._run.check()
        scout.judge.submit(spanning.parent)
        self._run.prove(fine.lower_bound(spanning.bound(self._prepared.limit)))

    def _probe(self) -> None:
        """Looks for a better tree at the current prices."""
        scout, trees = self._scout, self._scout.judge.blank(2)
        scout.follow(self)
        scout.grow_at(trees, scout.draw_genes(trees.rows), self.price, self._prepared.typical >> 10)
        scout.refine(scout.judge.admit(trees), 1)

    def _climb(self, ascent: Ascent) -> None:
        scout, launches, next_probe = self._scout, 0, 1 if self._is_small else 2
        while not ascent.converged:
            far_above = 2 * max(ascent.bound, self._listed_bound) + self._prepared.heaviest
            aim = min(scout.runs.best_values.item(), far_above, scout.n * self._prepared.heaviest)
            self._run.evaluations += ascent.climb(self.net, aim, STEPS * (8 if self._is_small else 1), 20)
            self.price, self._listed_bound, launches = ascent.prices, ascent.bound, launches + 1
            if self._lists_all:
                self._run.prove(self._prepared.scale.lower_bound(ascent.bound))
            scout.judge.offer(ascent.found)
            has_tree = scout.runs.best_values.item() < INFINITE
            if (
                has_tree
                and self._prepared.scale.exact
                and (scout.runs.best_values.item() - ascent.bound) >> self._prepared.scale.bits == 0
            ):
                break
            if launches == next_probe:
                next_probe *= 2
                if scout.n > MOST_WIDENED and not self._lists_all and not self._run.awaits_target:
                    self._prove_by_nearest(scout, self.price)  # the time may be up before the ascent ends
                self._probe()

    def _widen(self) -> bool:
        """Prices every edge of the complete graph, for a true bound. Says whether unlisted ones mattered."""
        scout, lower_bound = self._scout, self._prepared.scale.lower_bound
        for _ in (spanning := CompleteTree(scout, self.net, self.price)).steps():
            self._run.check()
        bound = spanning.bound(self._prepared.limit)
        self._run.prove(lower_bound(bound))
        self._run.check()
        if lower_bound(bound) >= lower_bound(self._listed_bound) * (1 - 1e-12):
            return False
        more = [self.edges[:2], tree_pairs(spanning.parent)]
        if isinstance(scout.graph.weights, Matrix):
            more.append(candidates.nearest(scout.graph, 8, price=np.ldexp(self.price, -self._prepared.scale.bits)))
        self.edges = candidates.union(scout.graph, *more)
        self.net = self._prepared.network.net(self.edges)
        scout.follow(self)
        return True
