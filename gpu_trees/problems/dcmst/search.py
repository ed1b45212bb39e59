"""The search for dcmst. Lagrangian prices give the bound, and guide constructions, chains and candidates."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.backends.choice import Speed
from gpu_trees.common.caching import cached
from gpu_trees.engine.rows import ByRun, Rows
from gpu_trees.engine.runs import Part, Runs
from gpu_trees.engine.search import Search
from gpu_trees.engine.stages import Heats
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.shared.degree_limits import refute_if_plain
from tree_kernels.adjacency import Net
from tree_kernels.dcmst.complete_prim import span_complete
from tree_kernels.dcmst.exchange_chains import Guide, anneal_chains
from tree_kernels.dcmst.prim import PrimRule, grow_bounded
from tree_kernels.degrees.cut_vertices import count_pieces
from tree_kernels.degrees.prices import ascend, span_listed

from .paths import Paths, path_round, wants_path
from .penalty import PenaltyJudge
from .prepared import PricedPrepared
from .pricing import Pricing, Scout
from .scouting import ScoutRun, hear

LONG_PATH = 500  # vertices, from which all rows work on one path
# Against the weight of a typical edge:
SPREAD = 0.02  # what a gene adds to a price
MARGIN = 0.05  # what a chain may seem to lose
COLDEST, HOTTEST = 12, 4  # octaves by which the heat lies under it


class PricedSearch(Scout):
    prepared_type, judge_type = PricedPrepared, PenaltyJudge
    batches = True
    on_a_gpu = Speed(27, 31)
    kernels = (*Search.kernels, span_listed, ascend, grow_bounded)

    def __init__(self, prepared: PricedPrepared, runs: Runs) -> None:
        super().__init__(prepared, runs)
        self.in_regions = prepared.wants_path and self.n >= LONG_PATH
        self._pricing: Pricing | None = None
        self._focus: Paths | tuple[Net, Guide] | None = None  # the edges of local search, at the prices of the moment

    @classmethod
    def batches_on(cls, problem: Any, graph: Instance) -> bool:
        """A long path fills a device by itself."""
        return cls.batches and not (wants_path(graph, problem.limits(graph)) and graph.num_nodes >= LONG_PATH)

    @classmethod
    def variant(cls, problem: Any, graph: Instance) -> Hashable | None:
        return None if wants_path(graph, problem.limits(graph)) else super().variant(problem, graph)

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        moves = Paths.kernels if wants_path(graph, problem.limits(graph)) else (anneal_chains,)
        return *super().kernels_for(problem, graph), *moves, span_complete if graph.complete else count_pieces

    def first_bound(self) -> None:
        refute_if_plain(self, self.prepared.limit)
        self.runs.prove(self.prepared.first_bound)

    def bounds(self) -> Iterator[None]:
        pricing = self._pricing or self.prepared.pricing
        return pricing.later_bounds(self) if pricing else iter(())

    def take_head_starts(self) -> None:
        self._price_together(with_trees=True)
        super().take_head_starts()

    def take_head_start(self) -> None:
        self._price_edges(with_trees=True)

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        self._price_together(with_trees=False)
        self._grow_by(self.own.greed, trees, genes)

    def probe(self) -> None:
        trees = self.judge.blank(self.runs.rows(2))
        self._grow_by(self.own.strict_greed, trees, self.draw_genes(trees.rows))
        self.refine(self.judge.admit(trees), 1)

    @property
    def strict_greed(self) -> PrimRule:
        return self._greed_at(self.price, self.prepared.typical >> 10)

    @cached
    def greed(self) -> PrimRule:
        return self._greed_at(self.price, int(self.prepared.typical * SPREAD))

    def _greed_at(self, price: Array, spread: int) -> PrimRule:
        return PrimRule(self.prepared.device_limit, self.device.longs(price), spread, 1, 0)

    def _grow_by(self, rule: PrimRule, trees: Trees, genes: DeviceArray) -> None:
        self.launch(grow_bounded, len(trees), self.net, trees.batch, genes, self.prepared.everyone, rule)

    def quick_trees(self, rows: Rows) -> Trees:
        trees = self.judge.blank(rows)
        self._grow_by(
            self._greed_at(np.zeros(self.n), int(self.prepared.typical * SPREAD)), trees, self.draw_genes(rows)
        )
        return self.judge.admit(trees)

    def refine(self, trees: Trees, effort: ByRun) -> None:
        focus = self.own.focus
        if isinstance(focus, Paths):
            most = 2000 if self.pricing.settled else 100  # while the prices rise, a glance will do
            focus.refine(trees, kicks=effort * min(self.n, most) // 2)
        else:
            heat = Heats([self.prepared.typical / 2**HOTTEST], COLDEST - HOTTEST)
            self.anneal(anneal_chains, trees, heat, effort, 0.1 ** (1 / (effort + np.zeros(len(self.runs)))), *focus)

    def regions(self) -> Iterator[Trees]:
        """All rows rework one path. The lightest tree, walked round, is a better start for that than a greedy path."""
        start = self.prepared.lightest[0]
        if len(self.graph.required[0]):  # not by `upload`: this path may use forbidden pairs, until they are replaced
            path = self.judge.impose(self.judge.holding(self.device.ints(path_round(self.graph, start)[None])))
        else:
            path = self.judge.upload(start)
        path, paths = self.plant(path), self.focus
        assert isinstance(paths, Paths)
        while True:
            paths.rework(path)
            yield path

    @property
    def edges(self) -> Edges:
        return (self._pricing or self.prepared).edges

    @property
    def net(self) -> Net:
        return self.own.net if self.parts else (self._pricing or self.prepared).net

    @property
    def price(self) -> Array:
        return self.pricing.price

    @property
    def pricing(self) -> Pricing:
        return self._pricing or self._price_edges(with_trees=False)

    def follow(self, pricing: Pricing) -> None:
        self._pricing, self._focus = pricing, None
        vars(self).pop("greed", None)

    def _price_edges(self, with_trees: bool) -> Pricing:
        """A scout raises the prices once. Every run hears of its bounds in the same order, whenever it comes."""
        if self._pricing is not None:
            return self._pricing
        if pricing := self.prepared.pricing:
            for finding in pricing.findings:
                hear(self.runs, with_trees, finding)
        else:
            (pricing,) = self._scout([self], with_trees)
            self.runs.check()
            self.prepared.pricing = pricing
        self.follow(pricing)
        return pricing

    def _price_together(self, with_trees: bool) -> None:
        """The graphs of a bundle that list all their edges. Each other is priced when it needs to be."""
        living: Any = itertools.compress(self.parts, self.runs.live)
        if searches := [each for each in living if each.prepared.lists_all and not each.prepared.pricing]:
            for each, pricing in zip(searches, self._scout(searches, with_trees), strict=True):
                each.prepared.pricing = pricing
                each.follow(pricing)
                each.runs.live &= pricing.has_ended  # or else it needs another scale, and starts again alone
            self.runs.check()

    def _scout(self, searches: list[PricedSearch], with_trees: bool) -> list[Pricing]:
        records = [ScoutRun(each.runs, functools.partial(hear, each.runs, with_trees)) for each in searches]
        with self.runs.preparing():
            runs, pricings = Runs(records, [0] * len(records)), []
            scouts: Any = [
                type(self)(each.prepared, Part(runs, at) if self.parts else runs) for at, each in enumerate(searches)
            ]
            for scout, record in zip(scouts, records, strict=True):
                record.best_values = scout.runs.best_values
                pricings.append(Pricing(scout.begin(), record))
            (self.of_a_bundle(scouts, runs, self.device.backend) if self.parts else scouts[0]).settle()
        for pricing in pricings:
            pricing.settled = True
        return pricings

    @property
    def focus(self) -> Paths | tuple[Net, Guide]:
        if self._focus is not None:
            return self._focus
        with self.runs.preparing():
            edges = self.pricing.promising_edges()
            if self.prepared.wants_path:
                self._focus = Paths(self, edges, self.price, self.prepared.limit, self.prepared.heaviest)
            else:
                tails = self.device.ints(np.repeat(np.arange(self.n), edges.degrees(self.n)))
                guide = Guide(
                    self.prepared.device_limit,
                    self.device.longs(self.price),
                    tails,
                    int(self.prepared.typical * MARGIN),
                )
                self._focus = self.net if edges is self.edges else self.prepared.network.net(edges), guide
        return self._focus
