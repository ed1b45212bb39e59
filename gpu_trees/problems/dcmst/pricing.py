"""Raising the Lagrangian prices of an instance. They give the bound, and guide constructions, chains and candidates."""

from __future__ import annotations

import contextlib
import itertools
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.engine.network import Network
from gpu_trees.engine.run import Stop
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array, Matrix, Points
from gpu_trees.graphs.edges import Edges, among
from gpu_trees.graphs.parents import degrees, rooted, tree_pairs
from gpu_trees.problems.shared import candidates
from gpu_trees.problems.shared.vertex_prices import Ascent, room_for_finds
from tree_kernels.arrays import INFINITE
from tree_kernels.degrees.prices import ascend

from . import nearness
from .complete_bounds import CompleteTree, bound_by_nearest, reach_of_nearest
from .prepared import PricedPrepared
from .scouting import ScoutRun

MOST_WIDENED = 5000  # vertices of a complete graph whose edges are all priced before the search
MOST_PRICED_PATH = 1000  # points; a longer path does not wait for its prices
MOST_WIDENINGS = 8
PATH_OVER_TREE = 1.2  # about how much heavier than the lightest tree a good path of points is


class Scout(Search):
    """What pricing asks of a search."""

    prepared: PricedPrepared

    @abstractmethod
    def follow(self, pricing: Pricing) -> None:
        """Searches on its edges, at its prices as they are now."""

    @abstractmethod
    def probe(self) -> None:
        """Looks for a better tree at the current prices."""

    @property
    @abstractmethod
    def pricing(self) -> Pricing: ...

    def settle(self) -> None:
        """Raises the prices until the bound stops rising. The graphs of a bundle keep in step."""
        scouts: list[Any] = self.parts or [self]
        plans, wishes = {each: each.pricing.plan() for each in scouts}, set()
        with contextlib.suppress(Stop):
            while True:
                self.for_each_graph(lambda each: wishes.add(next(plans[each])))
                (wish,) = wishes
                self.gather_anew()
                wish(self)
                wishes.clear()

    def climb(self) -> None:
        scouts, orders = self.parts or [self], self.own.pricing.orders
        self.device.launch(ascend, self._found.rows, *orders, self._found.batch)
        self.device.write_back(orders[1][2:])
        lightest = dict(zip(scouts, self._found.values.tolist(), strict=True))
        self.for_each_graph(lambda each: each.pricing.heed(lightest[each]))
        self.judge.offer(self._found)

    @cached
    def _found(self) -> Trees:
        return room_for_finds(self)


class Pricing:
    def __init__(self, scout: Scout, run: ScoutRun) -> None:
        """`scout` is a search of its own, and `run` its record."""
        self._scout, self._run, self.findings = scout, run, run.findings
        self._prepared = scout.prepared
        self.edges, self.net, self.price = scout.edges, scout.net, np.zeros(scout.n, np.int64)
        self._listed_bound, self.settled = int(self._prepared.lightest[1].sum()), False
        self._skips = scout.in_regions and scout.n > MOST_PRICED_PATH and isinstance(scout.graph.weights, Points)
        scout.follow(self)

    def plan(self) -> Iterator[Callable[[Scout], None]]:
        """The steps that it asks of its scout, or of their bundle. Trees found on the way set the ascent's pace."""
        scout, lightest = self._scout, self._prepared.lightest[0]
        if (degrees(lightest) <= self._prepared.limit).all() and scout.judge.submit(lightest):
            self._prove_lightest()
        self._run.check()
        if not self._skips:
            yield type(scout).probe
            self._climber = self._ascent(scout)
            for _ in range(MOST_WIDENINGS):
                yield from self._climb()
                if self._lists_all or scout.n > MOST_WIDENED or not self._widen():
                    break
                self._climber.restart(self.price, 1 / 4)
        self._run.check()
        self._run.end("finished")

    def heed(self, lightest: int) -> None:
        """After a climb, with the value of the lightest tree that any has met."""
        ascent = self._climber
        self._run.evaluations += ascent.heed(min(self.orders[2].aim, lightest))
        self.price, self._listed_bound = ascent.prices, ascent.bound
        if self._lists_all:
            self._run.prove(self._prepared.scale.lower_bound(ascent.bound))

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

    @property
    def has_ended(self) -> bool:
        return self._run.stop is not None

    def promising_edges(self) -> Edges:
        """Those that come nearest to being in the lightest priced tree."""
        return self._promising if self.settled else self._narrowed()

    @property
    def _lists_all(self) -> bool:
        return len(self.edges.tails) == self._prepared.graph.num_edges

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

    def _climb(self) -> Iterator[Callable[[Scout], None]]:
        scout, ascent, scale, launches = self._scout, self._climber, self._prepared.scale, 0
        while not ascent.converged:
            far_above = 2 * max(ascent.bound, self._listed_bound) + self._prepared.heaviest
            aim = min(scout.runs.best_values.item(), far_above, scout.n * self._prepared.heaviest)
            self.orders, launches = ascent.orders(self.net, aim, 50, 20), launches + 1
            yield Scout.climb
            best = scout.runs.best_values.item()
            if best < INFINITE and scale.exact and (best - ascent.bound) >> scale.bits == 0:
                break
            if launches > 1 and launches & (launches - 1) == 0:
                if scout.n > MOST_WIDENED and not self._lists_all and not self._run.awaits_target:
                    self._prove_by_nearest(scout, self.price)  # the time may be up before the ascent ends
                scout.follow(self)
                yield type(scout).probe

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
