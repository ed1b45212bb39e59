"""The search for dcmst. Lagrangian prices give the bound, and guide constructions, chains and candidates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.caching import cached
from gpu_trees.engine.prepared import shared
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import Scale
from gpu_trees.engine.scouting import Finding, ScoutRun, hear
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import tree_pairs
from gpu_trees.problems.shared import candidates
from gpu_trees.problems.shared.degree_limits import refute_if_plain
from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE
from tree_kernels.dcmst.complete_prim import span_complete
from tree_kernels.dcmst.exchange_chains import Guide, anneal_chains
from tree_kernels.dcmst.prim import PrimRule, grow_bounded
from tree_kernels.degrees.cut_vertices import count_pieces
from tree_kernels.degrees.prices import ascend, span_listed

from .paths import Paths, path_round, wants_path
from .penalty import Penalty
from .pricing import Pricing

MOST_LISTED = 200  # vertices of a complete graph whose edges are all priced in every step
LONG_PATH = 500  # vertices, from which all rows work on one path
# Against the weight of a typical edge:
SPREAD = 0.02  # what a gene adds to a price
MARGIN = 0.05  # what a chain may seem to lose
COLDEST, HOTTEST = 12, 4  # octaves by which the heat lies under it


class PricedSearch(Search):
    batches = True
    kernels = (*Search.kernels, span_listed, ascend, grow_bounded)
    scale: Scale

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.in_regions = self.wants_path and self.n >= LONG_PATH
        self._pricing: Pricing | None = None
        self._focus: Paths | tuple[Net, Guide] | None = None  # the edges of local search, at the prices of the moment

    @classmethod
    def batches_on(cls, problem: Any, graph: Instance) -> bool:
        """A long path fills a device by itself."""
        return cls.batches and not (wants_path(graph, problem.limits(graph)) and graph.num_nodes >= LONG_PATH)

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
        near = candidates.neighbourhood(graph, self.nearest_listed, self.runs.seconds_left)
        return candidates.union(graph, *near, *candidates.given(self.initials))

    def first_bound(self) -> None:
        refute_if_plain(self, self.limit)
        self.runs.prove(self._bound_at_once)

    @shared
    def _bound_at_once(self) -> Number:
        if self.lists_all:
            return self.scale.lower_bound(self.lightest[1].sum())
        lightest = np.full(self.n, INFINITE)  # all vertices but one have an edge of their own
        for ends in self.edges[:2]:
            np.minimum.at(lightest, ends, self.network.scaled(self.edges.weights))
        barred = np.concatenate(self.graph.forbidden)  # their nearest may not be listed
        return self.scale.lower_bound(np.sort(np.delete(lightest, barred))[1:].sum())

    def bounds(self) -> Iterator[None]:
        pricing = self._pricing or self.prepared.derived.get("pricing")
        return pricing.later_bounds(self) if pricing else iter(())

    def take_head_start(self) -> None:
        self._price_edges(with_trees=True)

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        self.grow_at(trees, genes, self.price, int(self.typical * SPREAD))

    def grow_at(self, trees: Trees, genes: DeviceArray, price: Array, spread: int) -> None:
        rule = PrimRule(self.device_limit, self.device.longs(price), spread, 1, 0)
        self.launch(grow_bounded, len(trees), self.net, trees.batch, genes, self.everyone, rule)

    def quick_tree(self) -> Trees:
        trees = Trees.blank(self.device, self.rows(1))
        self.grow_at(trees, self.draw_genes(trees.rows), np.zeros(self.n), int(self.typical * SPREAD))
        return self.evaluate(self.impose(trees))

    def refine(self, trees: Trees, effort: ByRun) -> None:
        focus = self._focused()
        if isinstance(focus, Paths):
            most = 2000 if self.pricing.settled else 100  # while the prices rise, a glance will do
            focus.refine(trees, kicks=effort * min(self.n, most) // 2)
        else:
            heat = self.typical * np.exp2(-HOTTEST - (COLDEST - HOTTEST) * self.streams.uniform(trees.rows))
            self.anneal(anneal_chains, trees, heat, effort, 0.1 ** (1 / (effort + np.zeros(len(self.runs)))), *focus)

    def first_tree(self) -> Trees:
        """The lightest tree, which `rework` walks round. That is a better start for it than a greedy path."""
        start = self.lightest[0]
        if not len(self.graph.required[0]):
            return self.plant(self.upload(start))
        # Not by `upload`: this path may use forbidden pairs, until `rework` has replaced them.
        return self.plant(self.impose(Trees(self.device, self.device.ints(path_round(self.graph, start)[None]))))

    def rework(self, tree: Trees) -> None:
        paths = self._focused()
        assert isinstance(paths, Paths)
        paths.rework(tree)

    def costs(self, trees: Trees) -> Array:
        return self._penalty.costs(self.refreshed(trees))

    def review(self, trees: Trees) -> None:
        self._penalty.adapt(trees)

    @property
    def price(self) -> Array:
        return self.pricing.price

    @property
    def pricing(self) -> Pricing:
        return self._pricing or self._price_edges(with_trees=False)

    def follow(self, pricing: Pricing) -> None:
        """Searches on its edges, at its prices as they are now."""
        self._pricing, self._focus, self.edges, self.net = pricing, None, pricing.edges, pricing.net

    def _price_edges(self, with_trees: bool) -> Pricing:
        """A scout raises the prices once. Every run hears of its bounds in the same order, whenever it comes."""
        if self._pricing is not None:
            return self._pricing

        def listen(finding: Finding) -> None:
            hear(self, finding, with_trees)

        if pricing := self.prepared.derived.get("pricing"):
            for finding in pricing.findings:
                listen(finding)
        else:
            with self.runs.preparing():
                scouting = ScoutRun(self.runs, self.problem.maximise, listen)
                pricing = Pricing(self.helper(scouting), scouting)
                pricing.settle()
            self.prepared.derived["pricing"] = pricing
        self.follow(pricing)
        return pricing

    def _focused(self) -> Paths | tuple[Net, Guide]:
        if self._focus is not None:
            return self._focus
        with self.runs.preparing():
            edges = self.pricing.promising_edges()
            if self.wants_path:
                self._focus = Paths(self, edges, self.price, self.limit, self.heaviest)
            else:
                tails = self.device.ints(np.repeat(np.arange(self.n), edges.degrees(self.n)))
                guide = Guide(self.device_limit, self.device.longs(self.price), tails, int(self.typical * MARGIN))
                self._focus = self.network.net(edges), guide
        return self._focus

    def lightest_at(self, price: Array) -> tuple[Array, Array]:
        """Among the listed edges; with the priced weight of each vertex's edge up."""
        trees = Trees.blank(self.device, 1)
        self.device.launch(span_listed, 1, self.net, self.device.longs(price), trees.batch)
        parent, uplink = trees.parents()[0], np.zeros(self.n, np.int64)
        uplink[parent >= 0] = self.priced(self.graph.select(*tree_pairs(parent)), price)
        return parent, uplink

    def priced(self, edges: Edges, price: Array) -> Array:
        return self.network.scaled(edges.weights) + price[edges.tails] + price[edges.heads]

    @shared
    def lightest(self) -> tuple[Array, Array]:
        return self.lightest_at(np.zeros(self.n, np.int64))

    @shared
    def typical(self) -> int:
        """The weight of an edge in a good tree."""
        return max(int(self.lightest[1].sum()) // self.n, self.heaviest >> 20, 1)

    @cached
    def _penalty(self) -> Penalty:
        return Penalty(self.heaviest, 4 * self.typical, 2**60 / self.n, len(self.runs))

    @property
    def nearest_listed(self) -> int:
        return 16 if self.n < 3000 else 6

    @shared
    def limit(self) -> Array:
        return np.asarray(self.problem.limits(self.graph))

    @shared
    def heaviest(self) -> int:
        return max(int(self.scale.apply(np.array(self.heaviest_weight))), 1 << 10)

    @shared
    def device_limit(self) -> DeviceArray:
        return self.device.ints(self.limit)

    @property
    def wants_path(self) -> bool:
        return wants_path(self.graph, self.limit)
