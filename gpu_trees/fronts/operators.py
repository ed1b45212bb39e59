"""The operators that an algorithm is handed by `solve_front`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.device import Device
from gpu_trees.engine.judge import Judge
from gpu_trees.engine.prepared import Prepared
from gpu_trees.engine.rows import ByRun, Rows
from gpu_trees.engine.runs import Runs
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.parents import rooted
from gpu_trees.graphs.roots import tied
from gpu_trees.operators import Operators
from gpu_trees.problems.shared import candidates
from tree_kernels.batch import copy_rows
from tree_kernels.uniform import grow_uniform

from .archive import Archive
from .dominance import pareto_ranks
from .gauge import Gauge

MOST_LISTED = 200_000  # edges of a complete graph that are all searched


class FrontPrepared(Prepared):
    """That of the first objective, but with the candidate edges of all."""

    def __init__(self, gauges: Sequence[Gauge], device: Device, initials: Array | None) -> None:
        super().__init__(gauges[0].problem, gauges[0].graph, device, initials)
        self.gauges = gauges

    def choose_edges(self) -> Edges:
        if not self.graph.complete or self.graph.num_edges <= MOST_LISTED:
            return self.graph.edges()
        return candidates.union(self.graph, *(gauge.prepared.edges[:2] for gauge in self.gauges))


class FrontJudge(Judge):
    """Shows each tree to the archive. A batch's own `objectives` are those of the first objective."""

    prepared: FrontPrepared
    archive: Archive
    goes_by_scores = False

    def measure(self, trees: Trees) -> tuple[Array, Array]:
        """A row of measures for each tree, and by how much it breaks all the limits."""
        trees.require_sound()
        measures, excesses = zip(*(gauge.measure(trees) for gauge in self.prepared.gauges), strict=True)
        return np.column_stack(measures), sum(excesses, np.zeros(len(trees), np.int64))

    def sizes(self, points: Array) -> Array:
        return np.column_stack([gauge.sizes(points[:, at]) for at, gauge in enumerate(self.prepared.gauges)])

    def show(self, trees: Trees) -> tuple[Array, Array]:
        """The same, and the archive keeps what it can use."""
        points, excess = self.measure(trees)
        self.archive.offer(trees, points, self._holds_required(trees) & (excess == 0))
        trees.writer, trees.rescore = None, False
        trees.set_scores(points[:, 0], excess)
        self.runs.count(trees.rows.sizes)
        self.runs.check()
        return points, excess

    def evaluate(self, trees: Trees) -> Trees:
        self.show(trees)
        return trees

    def costs(self, trees: Trees) -> Array:
        return pareto_ranks(*self.measure(self.refreshed(trees)))

    def objectives(self, trees: Trees) -> Array:
        trees.require_sound()
        return np.column_stack([gauge.objectives(trees) for gauge in self.prepared.gauges])


class FrontSearch(Search):
    """The objectives share out the rows, and each builds and improves its own as `solve` would."""

    prepared: FrontPrepared
    judge: FrontJudge
    judge_type = FrontJudge
    kernels = (*Search.kernels, copy_rows, grow_uniform)

    def __init__(self, prepared: FrontPrepared, runs: Runs, limit: int) -> None:
        super().__init__(prepared, runs)
        self.judge.archive = Archive(self.judge, len(prepared.gauges), limit, self.judge.sizes)

    def take_initials(self) -> None:
        graph, initials = self.graph, self.prepared.initials
        if graph.is_its_only_tree:
            self._take_the_only_tree()
        if len(initials):
            self.judge.upload(tied(graph, initials) if len(graph.roots) > 1 else initials)

    def _take_the_only_tree(self) -> None:
        parent = rooted(self.n, *self.graph.edges()[:2])
        for gauge in self.prepared.gauges:
            if violation := gauge.problem.violation(gauge.graph, parent):
                self.runs.refute(f"The graph is its own only spanning tree. {violation}")
        self.judge.upload(parent)
        self.runs.only.end("finished")

    def wind_up(self) -> None:
        self.runs.reopen(np.ones(1, bool))
        for gauge in self.prepared.gauges:
            gauge.ops.runs.reopen(np.ones(1, bool))
            if gauge.run.parent is not None:  # the limit may have come before its search had shown it
                self.judge.evaluate(self.judge.holding(self.device.ints([gauge.run.parent])))
        if not len(self.judge.archive) and self.runs.only.stop != "infeasible":
            self.quick_trees(self.runs.rows(1))

    def first_bound(self) -> None:
        for gauge in self.prepared.gauges:
            gauge.ops.search.begin()

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        for gauge, rows in self._shares(trees):
            own = self.device.rows(len(rows))
            self.device.put_rows(own, np.arange(len(rows)), genes, rows)
            gauge.ops.search.grow(grown := gauge.ops.judge.blank(len(rows)), own)
            trees.put(rows, self.judge.holding(grown.batch.parent), slice(None))

    def refine(self, trees: Trees, effort: ByRun) -> None:
        for gauge, rows in self._shares(trees):
            improved = gauge.ops.improve(gauge.view(trees[rows]), effort)
            trees.put(rows, self.judge.holding(improved.batch.parent), slice(None))
        self.judge.evaluate(trees)

    def quick_trees(self, rows: Rows) -> Trees:
        for gauge in self.prepared.gauges:
            trees = gauge.ops.search.quick_trees(rows)
            self.judge.evaluate(self.judge.holding(trees.batch.parent))
        return trees

    def _shares(self, trees: Trees) -> list[tuple[Gauge, Array]]:
        gauges = self.prepared.gauges
        turn = (np.arange(len(trees)) + self.runs.streams.generator.integers(len(gauges))) % len(gauges)
        return [(gauge, rows) for at, gauge in enumerate(gauges) if len(rows := np.flatnonzero(turn == at))]


class FrontOperators(Operators):
    """Every tree that they evaluate is shown to the front. `costs` gives Pareto ranks within the batch, from 0."""

    search: FrontSearch

    def points(self, trees: Trees) -> Array:
        """A row for each tree and a column for each objective, in proportion to it. Lower is better in all."""
        judge = self.search.judge
        return judge.sizes(judge.measure(judge.refreshed(judge.own(trees)))[0])

    def front(self) -> Trees:
        """Copies of the trees that nothing has beaten so far."""
        archive = self.search.judge.archive
        return archive.trees(np.arange(len(archive)))
