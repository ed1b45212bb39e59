"""The default method for a front: weighted sums, and Pareto local search on what they find."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from gpu_trees.algorithms.base import Algorithm, Generations
from gpu_trees.algorithms.memetic import Auto
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators
from gpu_trees.problems.weight import Weight

from .blends import BlendDraws
from .chains import Chains
from .exchanges import Exchanges, prices_exchanges
from .gauge import Gauge
from .operators import FrontOperators
from .trades import trade

FIRST_SUMS, MORE_SUMS = 16, 96  # weighted sums that seed a front of sums, before and after edges are ruled out
CHORDS_A_ROUND, FEWEST_ROWS, MOST_ROWS = 2_000_000, 32, 4096  # of local search, between two copies of the archive
SHAKEN = 512  # trees
BLENDED_CHORDS, MOST_BLENDS = 60_000, 256
SWEEPS = 8
OF_THE_WORK_FOR_ENDS, OF_THE_WORK_FOR_BLENDS = 0.25, 0.4


@dataclass(frozen=True)
class Pareto(Algorithm):
    """Weighted sums and Pareto local search; for other objectives than those that allow it, annealed blends."""

    name = "auto"

    def generations(self, ops: Operators) -> Generations:
        ops = cast(FrontOperators, ops)
        gauges = ops.search.prepared.gauges
        if not prices_exchanges(gauges) or any(gauge.on_host for gauge in gauges):
            return _by_chains(ops)
        exchanges = Exchanges(ops)
        return _of_sums(ops, exchanges) if exchanges.only_sums else _by_exchanges(ops, exchanges)


def _of_sums(ops: FrontOperators, exchanges: Exchanges) -> Generations:
    """A descent finds the best tree of a weighted sum. It ends when no exchange gains, even from shaken trees."""
    archive, draws = ops.search.judge.archive, BlendDraws(ops)
    for trees in _Ends(ops).first():
        exchanges.cover(trees)
    for count in (FIRST_SUMS, MORE_SUMS):
        blends, starts, sizes = draws.draw(max(count, ops.device.width))
        exchanges.rule_out(exchanges.anneal(archive.trees(starts), blends, sizes, 0))
    while True:
        yield None
        if not _explore(ops, exchanges):
            before = archive.admitted
            exchanges.explore(_shaken(ops, max(SHAKEN, ops.device.width)))
            if archive.admitted == before:
                return


def _by_exchanges(ops: FrontOperators, exchanges: Exchanges) -> Generations:
    """The ends, the blends and the local search each get a share of the evaluations."""
    archive, run, rng, ends, draws = ops.search.judge.archive, ops.runs.only, ops.rng, _Ends(ops), BlendDraws(ops)
    strays = sum(ends.first(), ops.random(0))  # to start from while no tree keeps all the limits
    exchanges.cover(strays)
    count, blending = max(int(np.clip(BLENDED_CHORDS // exchanges.chords, 8, MOST_BLENDS)), ops.device.width), 0
    while True:
        yield None
        for trees in ends.catch_up(run.evaluations):
            exchanges.cover(strays := trees)
        before = run.evaluations
        if blending > OF_THE_WORK_FOR_BLENDS * before and _explore(ops, exchanges):
            continue
        if len(archive):
            blends, starts, sizes = draws.draw(count)
            both = archive.trees(starts) + archive.trees(draws.neighbours(starts))
            mates = np.arange(count) + count * (rng.random(count) < 0.5)
            trees = ops.cross(both, np.arange(count), mates)
        else:
            trees = strays[rng.integers(len(strays), size=count)]
            blends = 1 / np.maximum(np.abs(sizes := ops.points(trees)), 1)
        exchanges.anneal(trees, blends, sizes, SWEEPS)
        blending += run.evaluations - before
        if len(archive) and not archive.open.any():
            exchanges.explore(trees + _shaken(ops, count))


def _by_chains(ops: FrontOperators) -> Generations:
    ends = _Ends(ops)
    chains = Chains(ops, sum(ends.first(), ops.random(0)))
    while True:
        yield None
        chains.advance()
        if ops.graph.chooses:
            trade(ops)
        for _ in ends.catch_up(chains.work + ends.work):
            pass


def _explore(ops: FrontOperators, exchanges: Exchanges) -> bool:
    """One round, on trees from all along the front. Says whether any was left to try."""
    waiting = np.flatnonzero(ops.search.judge.archive.open)
    most = max(int(np.clip(CHORDS_A_ROUND // max(exchanges.chords, 1), FEWEST_ROWS, MOST_ROWS)), 2 * ops.device.width)
    if len(waiting):
        exchanges.explore_open(waiting if len(waiting) <= most else ops.rng.choice(waiting, most, replace=False))
    return bool(len(waiting))


def _shaken(ops: FrontOperators, count: int) -> Trees:
    """Trees a step or two from the front. From them, one exchange reaches points that no tree of the front does."""
    archive = ops.search.judge.archive
    trees = archive.trees(ops.rng.integers(len(archive), size=count))
    rows: Array = np.arange(count)
    return ops.mutate(ops.cross(trees, rows, np.where(rows % 2, rows, ops.rng.permutation(count))), 1)


class _Ends:
    """Each objective's own search, as `solve` runs it. A plain sum needs none."""

    def __init__(self, ops: FrontOperators) -> None:
        self._ops, self._gauges = ops, ops.search.prepared.gauges
        searched = [gauge for gauge in self._gauges if not isinstance(gauge.problem, Weight)]
        self._loops = {gauge: Auto().generations(gauge.ops) for gauge in searched}

    @property
    def work(self) -> int:
        return sum(gauge.run.evaluations for gauge in self._gauges)

    def first(self) -> list[Trees]:
        """Every end has a tree before any is improved, since a small limit may end the run there."""
        built = {gauge: gauge.ops.construct(1) for gauge in self._gauges}
        for gauge, trees in built.items():
            self._show(gauge, trees)
        quick = [self._show(gauge, gauge.ops.improve(trees)) for gauge, trees in built.items()]
        return [*quick, *(self._advance(gauge) for gauge in self._loops)]

    def catch_up(self, all_work: int) -> Iterator[Trees]:
        """A few generations, if they are behind their share."""
        for _ in itertools.repeat(None, 8):
            unsettled = [gauge for gauge in self._loops if not gauge.run.optimal]
            if not unsettled or self.work > OF_THE_WORK_FOR_ENDS * all_work:
                return
            yield self._advance(min(unsettled, key=lambda gauge: gauge.run.evaluations))

    def _advance(self, gauge: Gauge) -> Trees:
        trees = cast(Trees, next(self._loops[gauge]))
        gauge.ops.search.judge.review(trees)
        return self._show(gauge, trees)

    def _show(self, gauge: Gauge, trees: Trees) -> Trees:
        """With its best so far, which need not be in the population."""
        best = (
            trees[:0]
            if gauge.run.parent is None
            else gauge.ops.judge.holding(self._ops.device.ints([gauge.run.parent]))
        )
        return self._ops.evaluate(self._ops.judge.holding((trees + best).batch.parent))
