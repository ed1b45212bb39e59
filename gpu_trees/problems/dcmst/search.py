"""The search for dcmst. Lagrangian prices give the bound, and guide constructions, chains and candidates."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array, Matrix
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.parents import tree_pairs
from gpu_trees.problems import candidates
from gpu_trees.problems.degree_prices import Ascent
from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE
from tree_kernels.dcmst.exchange_chains import Guide, anneal_chains
from tree_kernels.dcmst.paths import Costs, shorten_paths
from tree_kernels.dcmst.prim import PrimRule, grow_bounded, span_complete
from tree_kernels.degrees.cut_vertices import count_pieces
from tree_kernels.degrees.prices import ascend, span_listed

from . import nearness
from .penalty import Penalty

MOST_LISTED = 200  # vertices of a complete graph whose edges are all priced in every step
MOST_CHECKED = 40_000  # vertices of a complete graph whose edges are all priced now and then
MOST_WIDENINGS = 8
EARLY_BOUND_FROM = 5000  # vertices, from which the ascent takes so long that a bound is proven on the way

# Against the weight of a typical edge:
SPREAD = 0.02  # what a gene adds to a price
MARGIN = 0.05  # what a chain may seem to lose
HEAT_OCTAVES = (4, 12)  # how far the heat lies under it


class PricedSearch(Search):
    kernels = (
        *Search.kernels,
        count_pieces,
        span_listed,
        span_complete,
        ascend,
        grow_bounded,
        anneal_chains,
        shorten_paths,
    )
    scale: Scale
    _focus: tuple[Net, DeviceArray] | None  # the edges of local search, and the tail of each arc

    def choose_scale(self) -> Scale:
        return Scale.fitting(self.graph, self.graph._weights.heaviest(), 2**50 / self.n)

    def choose_edges(self) -> Edges:
        graph = self.graph
        if not graph._complete or self.n <= MOST_LISTED:
            return graph._edges()
        near = candidates.neighbourhood(graph, 16 if self.n < 3000 else 6, self.run.seconds_left)
        return candidates.union(graph, *near, *candidates.given(self.initial))

    def first_bound(self) -> None:
        if reason := self._obstacle():
            self.run.refute(reason)
        self.price = np.zeros(self.n, np.int64)
        parent, uplink = self._lightest_tree()
        self._typical = max(int(uplink.sum()) // self.n, self.heaviest >> 20, 1)  # weight of an edge in a good tree
        self._penalty = Penalty(self.heaviest, 4 * self._typical, 2**60 / self.n)
        self._lightest, self._focus, self._prepared, self._climbed = parent, None, False, False
        self._listed_bound = int(uplink.sum())
        if self._lists_all:
            self.run.prove(self.scale.lower_bound(self._listed_bound))

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        self.prepare()
        self._grow(trees, genes, int(self._typical * SPREAD))

    def quick_tree(self) -> Trees:
        self._prepared = True
        return super().quick_tree()

    def refine(self, trees: Trees, effort: int) -> None:
        self.prepare()
        net, tails = self._focus or self._refocus()
        price = self.device.longs(self.price)
        if self._wants_path:
            to_end = self.device.longs(self.price - 64 * self.heaviest * (self.limit == 1))
            kicks = effort * min(self.n, 2000 if self._climbed else 100) // 2  # a probe is only a glance
            self.anneal(shorten_paths, trees, 0, kicks, 1, net, Costs(price, to_end), after=self.evaluate)
            return
        heat = self._typical * np.exp2(-self.rng.uniform(*HEAT_OCTAVES, size=len(trees)))
        guide = Guide(self._device_limit, price, tails, int(self._typical * MARGIN))
        self.anneal(anneal_chains, trees, heat, effort, 0.1 ** (1 / effort), net, guide)

    def costs(self, trees: Trees) -> Array:
        return self._penalty.costs(trees.values, trees.excess)

    def review(self, trees: Trees) -> None:
        self._penalty.adapt(trees.excess)

    def prepare(self) -> None:
        """Raises the prices until the bound stops rising. Trees found on the way set the length of its steps."""
        if self._prepared:
            return
        self._prepared = True
        with self.run.past_the_target():
            self.submit(self._lightest)
            self.run.check()
            self._probe()
            ascent = Ascent(self, self.limit, np.full(self.n, 8 * self.heaviest), self.price)
            if not self._lists_all and EARLY_BOUND_FROM < self.n <= MOST_CHECKED:
                self._climb(ascent, most_launches=32)
                if self._widen():
                    ascent.restart(self.price, 1 / 4)
            for _ in range(MOST_WIDENINGS):
                self._climb(ascent)
                if self._lists_all or self.n > MOST_CHECKED or not self._widen():
                    break
                ascent.restart(self.price, 1 / 4)
            self._refocus()
        self._climbed = True
        self.run.check()

    @cached_property
    def limit(self) -> Array:
        return np.asarray(self.problem.limits(self.graph))

    @cached_property
    def heaviest(self) -> int:
        return max(int(self.scale.apply(np.array(self.graph._weights.heaviest()))), 1 << 10)

    @cached_property
    def _device_limit(self) -> DeviceArray:
        return self.device.ints(self.limit)

    @property
    def _lists_all(self) -> bool:
        return len(self.edges.tails) == self.graph.num_edges

    @property
    def _wants_path(self) -> bool:
        return self.graph._complete and self.limit.max() <= 2 < self.n - 2

    def _obstacle(self) -> str | None:
        """Why no tree can keep the bounds, if that is plain to see."""
        n, labels, limit = self.n, self.graph.labels, self.limit
        if (total := int(np.minimum(limit, self.graph._degrees()).sum())) < 2 * n - 2:
            return (
                f"The degree bounds allow a sum of {total:,}, but the degrees of a spanning tree sum to {2 * n - 2:,}."
            )
        for v in np.flatnonzero(self.pieces > limit)[:1]:
            return f"Node {labels[v]} is a cut vertex that needs degree {self.pieces[v]}, but its bound is {limit[v]}."
        return None

    def _grow(self, trees: Trees, genes: DeviceArray, spread: int) -> None:
        rule = PrimRule(self._device_limit, self.device.longs(self.price), spread, 1, 0)
        self.launch(grow_bounded, len(trees), self.net, trees.batch, genes, self.everyone, rule)

    def _probe(self) -> None:
        """Looks for a better tree at the current prices."""
        self._focus = None
        trees = Trees.blank(self.device, 2)
        self._grow(trees, self.draw_genes(2), self._typical >> 10)
        self.refine(self.evaluate(trees), 1)

    def _climb(self, ascent: Ascent, most_launches: int = INFINITE) -> None:
        launches, next_probe = 0, 2
        while not ascent.converged and launches < most_launches:
            aim = min(
                self.best_value, 2 * max(ascent.bound, self._listed_bound) + self.heaviest, self.n * self.heaviest
            )
            ascent.climb(self.net, aim, 50, 20)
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
                self._probe()

    def _widen(self) -> bool:
        """Prices every edge of the complete graph, for a true bound. Says whether unlisted ones mattered."""
        device, n = self.device, self.n
        parent, uplink = device.backend.empty(n, "int32"), device.backend.empty(n, "int64")
        kept, price, steps = (
            device.backend.workspaces(span_complete, 1, n),
            device.longs(self.price),
            1 + self.budget // n,
        )
        for start in range(0, n, steps):
            self.launch(span_complete, 1, self.net, price, parent, uplink, start, min(start + steps, n), kept=kept)
        bound = sum(device.download(uplink).tolist()) - sum((self.price * self.limit).tolist())
        self.run.prove(self.scale.lower_bound(bound))
        self.run.check()
        if self.scale.lower_bound(bound) >= self.scale.lower_bound(self._listed_bound) * (1 - 1e-12):
            return False
        more = [self.edges[:2], tree_pairs(device.download(parent))]
        if isinstance(self.graph._weights, Matrix):
            more.append(candidates.nearest(self.graph, 8, price=np.ldexp(self.price, -self.scale.bits)))
        self.edges = candidates.union(self.graph, *more)
        self.net = self.network.net(self.edges)
        return True

    def _lightest_tree(self) -> tuple[Array, Array]:
        """At the current prices, among the listed edges; with the priced weight of each vertex's edge up."""
        trees = Trees.blank(self.device, 1)
        self.device.launch(span_listed, 1, self.net, self.device.longs(self.price), trees.batch)
        parent, uplink = trees.parents()[0], np.zeros(self.n, np.int64)
        uplink[parent >= 0] = self._priced(self.graph._select(*tree_pairs(parent)))
        return parent, uplink

    def _priced(self, edges: Edges) -> Array:
        return self.network.scaled(edges.weights) + self.price[edges.tails] + self.price[edges.heads]

    def _refocus(self) -> tuple[Net, DeviceArray]:
        """Narrows local search to the edges that come nearest to being in the lightest priced tree."""
        edges = self.edges
        if self.graph._complete:  # in any other, kernels know the weights of listed edges alone
            priced = self._priced(edges)
            alpha = priced - nearness.bottlenecks(*self._lightest_tree(), edges.tails, edges.heads)
            rank = nearness.ranks(edges, alpha, priced)
            most = 5 if self._wants_path else 8  # chains on a path try each of them in depth
            hopeful = alpha <= self.best_value - self._listed_bound  # no better tree can hold another
            edges = edges.subset((rank < 4) | ((rank < most) & hopeful) | ((alpha == 0) & (rank < 32)))
        tails = self.device.ints(np.repeat(np.arange(self.n), edges.degrees(self.n)))
        self._focus = self.network.net(edges), tails
        return self._focus
