"""The search for dcmst. Lagrangian prices give the bound, and guide constructions, chains and candidates."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.caching import cached
from gpu_trees.engine.network import Network
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array, Matrix, Points
from gpu_trees.graphs.edges import Edges, among
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import rooted, tree_pairs
from gpu_trees.problems.shared import candidates
from gpu_trees.problems.shared.degree_limits import refute_if_plain
from gpu_trees.problems.shared.vertex_prices import Ascent
from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE
from tree_kernels.dcmst.complete_prim import span_complete
from tree_kernels.dcmst.exchange_chains import Guide, anneal_chains
from tree_kernels.dcmst.prim import PrimRule, grow_bounded
from tree_kernels.degrees.cut_vertices import count_pieces
from tree_kernels.degrees.prices import ascend, span_listed

from . import nearness
from .complete_bounds import CompleteTree, bound_by_nearest, reach_of_nearest
from .paths import Paths, path_round, wants_path
from .penalty import Penalty

MOST_LISTED = 200  # vertices of a complete graph whose edges are all priced in every step
MOST_WIDENED = 5000  # vertices of a complete graph whose edges are all priced before the search
LONG_PATH = 500  # vertices, from which all rows work on one path
MOST_PRICED_PATH = 1000  # points; a longer path does not wait for its prices
MOST_WIDENINGS = 8
# Against the weight of a typical edge:
SPREAD = 0.02  # what a gene adds to a price
MARGIN = 0.05  # what a chain may seem to lose
HEAT_OCTAVES = (4, 12)  # how far the heat lies under it


class PricedSearch(Search):
    kernels = (*Search.kernels, span_listed, ascend, grow_bounded)
    scale: Scale
    _focus: Paths | tuple[Net, Guide] | None  # the edges of local search, at the prices of the moment

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        moves = Paths.kernels if wants_path(graph, problem.limits(graph)) else (anneal_chains,)
        return *super().kernels_for(problem, graph), *moves, span_complete if graph.complete else count_pieces

    def choose_scale(self) -> Scale:
        return Scale.fitting(self.graph, self.heaviest_weight, 2**50 / self.n, self.cap)

    def choose_edges(self) -> Edges:
        graph = self.graph
        if not graph.complete or self.n <= MOST_LISTED:
            return graph.edges()
        near = candidates.neighbourhood(graph, self.nearest_listed, self.run.seconds_left)
        return candidates.union(graph, *near, *candidates.given(self.initial))

    def first_bound(self) -> None:
        refute_if_plain(self, self.limit)
        self.in_regions = self._wants_path and self.n >= LONG_PATH
        self.price = np.zeros(self.n, np.int64)
        parent, uplink = self._lightest_tree()
        self._typical = max(int(uplink.sum()) // self.n, self.heaviest >> 20, 1)  # weight of an edge in a good tree
        self._penalty = Penalty(self.heaviest, 4 * self._typical, 2**60 / self.n)
        self._lightest, self._focus, self._prepared, self._climbed = parent, None, False, False
        self._listed_bound = int(uplink.sum())
        if self._lists_all:
            self.run.prove(self.scale.lower_bound(self._listed_bound))
        else:  # all vertices but one have an edge of their own
            lightest = np.full(self.n, INFINITE)
            for ends in self.edges[:2]:
                np.minimum.at(lightest, ends, self.network.scaled(self.edges.weights))
            barred = np.concatenate(self.graph.forbidden)  # their nearest may not be listed
            self.run.prove(self.scale.lower_bound(np.sort(np.delete(lightest, barred))[1:].sum()))

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        self.prepare()
        self._grow(trees, genes, int(self._typical * SPREAD))

    def quick_tree(self) -> Trees:
        self._prepared = True
        return super().quick_tree()

    def refine(self, trees: Trees, effort: int) -> None:
        self.prepare()
        focus = self._focus or self._refocus()
        if isinstance(focus, Paths):
            focus.refine(trees, kicks=effort * min(self.n, 2000 if self._climbed else 100) // 2)  # a probe only glances
        else:
            heat = self._typical * np.exp2(-self.rng.uniform(*HEAT_OCTAVES, size=len(trees)))
            self.anneal(anneal_chains, trees, heat, effort, 0.1 ** (1 / effort), *focus)

    def first_tree(self) -> Trees:
        """The lightest tree, which `rework` walks round. That is a better start for it than a greedy path."""
        self.prepare()
        start = path_round(self.graph, self._lightest) if len(self.graph.required[0]) else self._lightest
        return self.plant(self.upload(start[None]))

    def rework(self, tree: Trees) -> None:
        paths = self._focus or self._refocus()
        assert isinstance(paths, Paths)
        paths.rework(tree)

    def costs(self, trees: Trees) -> Array:
        return self._penalty.costs(trees.values, trees.excess)

    def review(self, trees: Trees) -> None:
        self._penalty.adapt(trees.excess)

    def prepare(self) -> None:
        """Raises the prices until the bound stops rising. Trees found on the way set the length of its steps."""
        if self._prepared:
            return
        self._prepared = True
        if self.submit(self._lightest):
            self._prove_lightest()
        self.run.check()
        if not self._skips_prices:
            self._probe()
            ascent = self._ascent()
            for _ in range(MOST_WIDENINGS):
                self._climb(ascent)
                if self._lists_all or self.n > MOST_WIDENED or not self._widen():
                    break
                ascent.restart(self.price, 1 / 4)
        self._focus, self._climbed = None, True
        self.run.check()

    def bounds(self) -> Iterator[None]:
        """For a complete graph so large that the search has not waited for its bound."""
        if self._lists_all or not self._climbed or (self.n <= MOST_WIDENED and not self._skips_prices):
            return
        ascent, price = self._ascent(), self.price
        for launches in itertools.count(1):
            if self._skips_prices:
                ascent.climb(self.net, min(self.best_value, 2 * self._listed_bound), 5, 10)
                price = ascent.prices
            if launches & (launches - 1) == 0 or ascent.converged:
                self._prove_by_nearest(price)
            yield
            if ascent.converged or not self._skips_prices:
                break
        yield from (spanning := CompleteTree(self, self.net, price)).steps()
        self.run.prove(self.scale.lower_bound(spanning.bound(self.limit)))

    def _prove_by_nearest(self, price: Array) -> None:
        self.run.prove(self.scale.lower_bound(bound_by_nearest(self, price, self.limit, self._reach)))

    @cached
    def _reach(self) -> Array:
        return reach_of_nearest(self, self.nearest_listed)

    def _ascent(self) -> Ascent:
        return Ascent(self, self.limit, np.full(self.n, 8 * self.heaviest), self.price)

    @property
    def _skips_prices(self) -> bool:
        return self.in_regions and self.n > MOST_PRICED_PATH and isinstance(self.graph.weights, Points)

    def _prove_lightest(self) -> None:
        """A lightest tree that keeps the bounds is optimal. The search's own scale may be too coarse to show it."""
        if self._lists_all:
            tree = self.edges.lightest_tree(self.n, self.graph.required)
            self.submit(rooted(self.n, tree.tails, tree.heads))
            self.run.prove(tree.total())
            return
        fine = Scale.fitting(self.graph, self.heaviest_weight, 2**56, self.cap)
        spanning = CompleteTree(
            self, Network(self.device, self.graph, fine).net(self.edges.subset(slice(1))), self.price
        )
        for _ in spanning.steps():
            self.run.check()
        self.submit(spanning.parent)
        self.run.prove(fine.lower_bound(spanning.bound(self.limit)))

    @property
    def nearest_listed(self) -> int:
        return 16 if self.n < 3000 else 6

    @cached
    def limit(self) -> Array:
        return np.asarray(self.problem.limits(self.graph))

    @cached
    def heaviest(self) -> int:
        return max(int(self.scale.apply(np.array(self.heaviest_weight))), 1 << 10)

    @cached
    def device_limit(self) -> DeviceArray:
        return self.device.ints(self.limit)

    @property
    def _lists_all(self) -> bool:
        return len(self.edges.tails) == self.graph.num_edges

    @property
    def _wants_path(self) -> bool:
        return wants_path(self.graph, self.limit)

    def _grow(self, trees: Trees, genes: DeviceArray, spread: int) -> None:
        rule = PrimRule(self.device_limit, self.device.longs(self.price), spread, 1, 0)
        self.launch(grow_bounded, len(trees), self.net, trees.batch, genes, self.everyone, rule)

    def _probe(self) -> None:
        """Looks for a better tree at the current prices."""
        self._focus = None
        trees = Trees.blank(self.device, 2)
        self._grow(trees, self.draw_genes(2), self._typical >> 10)
        self.refine(self.evaluate(self.impose(trees)), 1)

    def _climb(self, ascent: Ascent) -> None:
        launches, next_probe = 0, 2
        while not ascent.converged:
            aim = min(
                self.best_value, 2 * max(ascent.bound, self._listed_bound) + self.heaviest, self.n * self.heaviest
            )
            self.run.evaluations += ascent.climb(self.net, aim, 50, 20)
            self.price, self._listed_bound, launches = ascent.prices, ascent.bound, launches + 1
            if self._lists_all:
                self.run.prove(self.scale.lower_bound(ascent.bound))
            self.offer(ascent.found)
            if (
                self.best_value < INFINITE
                and self.scale.exact
                and (self.best_value - ascent.bound) >> self.scale.bits == 0
            ):
                break
            if launches == next_probe:
                next_probe *= 2
                if self.n > MOST_WIDENED and not self._lists_all and self.run.limits.target is None:
                    self._prove_by_nearest(self.price)  # the time may be up before the ascent ends
                self._probe()

    def _widen(self) -> bool:
        """Prices every edge of the complete graph, for a true bound. Says whether unlisted ones mattered."""
        for _ in (spanning := CompleteTree(self, self.net, self.price)).steps():
            self.run.check()
        bound = spanning.bound(self.limit)
        self.run.prove(self.scale.lower_bound(bound))
        self.run.check()
        if self.scale.lower_bound(bound) >= self.scale.lower_bound(self._listed_bound) * (1 - 1e-12):
            return False
        more = [self.edges[:2], tree_pairs(spanning.parent)]
        if isinstance(self.graph.weights, Matrix):
            more.append(candidates.nearest(self.graph, 8, price=np.ldexp(self.price, -self.scale.bits)))
        self.edges = candidates.union(self.graph, *more)
        self.net = self.network.net(self.edges)
        return True

    def _lightest_tree(self) -> tuple[Array, Array]:
        """At the current prices, among the listed edges; with the priced weight of each vertex's edge up."""
        trees = Trees.blank(self.device, 1)
        self.device.launch(span_listed, 1, self.net, self.device.longs(self.price), trees.batch)
        parent, uplink = trees.parents()[0], np.zeros(self.n, np.int64)
        uplink[parent >= 0] = self._priced(self.graph.select(*tree_pairs(parent)))
        return parent, uplink

    def _priced(self, edges: Edges) -> Array:
        return self.network.scaled(edges.weights) + self.price[edges.tails] + self.price[edges.heads]

    def _refocus(self) -> Paths | tuple[Net, Guide]:
        """Narrows local search to the edges that come nearest to being in the lightest priced tree."""
        edges = self.edges
        if (
            self.graph.complete and not self._skips_prices
        ):  # in any other, kernels know the weights of listed edges alone
            priced = self._priced(edges)
            alpha = priced - nearness.bottlenecks(*self._lightest_tree(), edges.tails, edges.heads)
            rank = nearness.ranks(edges, alpha, priced)
            most = 5 if self._wants_path else 8  # chains on a path try each of them in depth
            hopeful = alpha <= self.best_value - self._listed_bound  # no better tree can hold another
            required = among(edges.tails, edges.heads, self.graph.required)
            edges = edges.subset(required | (rank < 4) | ((rank < most) & hopeful) | ((alpha == 0) & (rank < 32)))
        if self._wants_path:
            self._focus = Paths(self, edges, self.price, self.limit, self.heaviest)
        else:
            tails = self.device.ints(np.repeat(np.arange(self.n), edges.degrees(self.n)))
            guide = Guide(self.device_limit, self.device.longs(self.price), tails, int(self._typical * MARGIN))
            self._focus = self.network.net(edges), guide
        return self._focus
