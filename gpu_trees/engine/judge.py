"""Checks and scores trees on the device, and hands each run its best."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.host import usable_cores
from gpu_trees.errors import InputError
from gpu_trees.graphs.batches import faults_of, first_fault, for_each_row
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.parents import relabelled
from tree_kernels.arrays import INFINITE
from tree_kernels.runs import MOST_EXCESS, Scored
from tree_kernels.variation import impose_required

from .device import Buffer, Device
from .prepared import Prepared
from .rows import Rows, best_of_each
from .run import EndlessRun, Number, Run, Stop
from .runs import Runs
from .scoring import as_rows, require_trees
from .trees import Trees

MANY = 16  # new best trees at once


class Rescale(Exception):
    """A tree has shown that some weights are useless, and so large that they round the others away."""

    def __init__(self, cap: Number) -> None:
        super().__init__(cap)
        self.cap = cap


class Judge:
    """No search is believed: a new best tree is checked, and scored anew on the user's own weights."""

    goes_by_scores = True  # whether `costs` follow from each tree's value and excess, as they do in kernels

    def __init__(self, prepared: Prepared, runs: Runs, device: Device) -> None:
        self.prepared, self.runs, self.device = prepared, runs, device
        self.problem, self.graph = prepared.problem, prepared.graph
        self._keys = Buffer(device, "int64")
        self.parts: list[Judge] = []  # in a bundle, that of each run's own graph

    def blank(self, size: int | Rows) -> Trees:
        """Room for trees, for a kernel to fill."""
        return Trees.blank(self.device, size, self)

    def holding(self, parents: DeviceArray, rows: Rows | None = None) -> Trees:
        """Trees in an array that is on the device already. They are not checked."""
        return Trees(self.device, parents, rows, self)

    def score(self, trees: Trees) -> Trees:
        """Without showing them to the runs."""
        trees.require_sound()
        self.device.launch(self.problem.evaluation_kernel(), len(trees), trees.batch, *self.prepared.evaluation)
        return trees

    def evaluate(self, trees: Trees) -> Trees:
        self.score(trees)
        trees.writer, trees.rescore = None, False
        self.runs.count(trees.rows.sizes)
        self.offer(trees)
        return trees

    def refreshed(self, trees: Trees) -> Trees:
        """Evaluates those that have changed since they last were."""
        if trees.rescore:
            return self.evaluate(trees)
        if trees.is_scored:
            return trees
        if INFINITE in (values := trees.scores[0]) and (changed := (values == INFINITE) & self._live(trees)).any():
            trees.put(changed, self.evaluate(trees[changed]), slice(None))
        trees.is_scored = True
        return trees

    def _live(self, trees: Trees) -> Array:
        return self.runs.live[trees.rows.run]

    def impose(self, trees: Trees) -> Trees:
        """Puts the required edges into trees that were made without regard to them."""
        if self.graph.has_required:
            keys = self._keys.holding(self.runs.streams.keys(trees.rows))
            self.device.launch(impose_required, len(trees), self.prepared.net, trees.batch, keys)
        return trees

    def admit(self, trees: Trees) -> Trees:
        """For trees that were made without regard to the required edges."""
        return self.evaluate(self.impose(trees))

    def admit_new(self, trees: Trees) -> None:
        """Only those without a value, so that no run's counts depend on what the others hold."""
        if (is_new := trees.scores[0] == INFINITE).all():
            self.admit(trees)
        elif is_new.any():
            trees.put(is_new, self.admit(trees[is_new]), slice(None))

    def upload(self, parents: Any, rows: Rows | None = None) -> Trees:
        """A checked copy of a caller's parent arrays, or of another judge's trees."""
        if isinstance(parents, Trees):
            parents = self._parents_of(parents)
        parents = as_rows(parents, self.graph, self.device).reshape(-1, self.device.columns)
        self.check(given := self.holding(self.device.ints(parents), rows))
        return self.admit(given.copy())

    def own(self, trees: Trees) -> Trees:
        """The same trees, or a copy if they are another judge's."""
        if not isinstance(trees, Trees):
            raise InputError(f"Operators work on Trees, not on {type(trees).__name__}; `upload` takes parent arrays.")
        return trees if trees.judge is self else self.upload(trees)

    def _parents_of(self, trees: Trees) -> Any:
        labels = trees.judge.graph.labels
        if labels is self.graph.labels or list(labels) == list(self.graph.labels):
            return trees.parents(on_device=trees.device.backend.name == self.device.backend.name)
        trees.require_sound()
        return relabelled(trees.parents(), labels, self.graph)

    def costs(self, trees: Trees) -> Array:
        """In the kernels' units. Trees that break a limit come last, by how much they do."""
        values, excess = self.refreshed(trees).scores
        if not excess.any():
            return values.copy()
        return np.where(excess > 0, INFINITE + (np.minimum(excess, MOST_EXCESS) << 32) + (values >> 30), values)

    def for_selection(self, trees: Trees) -> Scored:
        """With the same costs, for kernels."""
        if self.goes_by_scores:
            return self.refreshed(trees).scored
        costs = self.costs(trees)
        return Scored(self.device.groups(trees.rows), self.device.longs(costs), self.device.longs(0 * costs))

    def review(self, trees: Trees) -> None:
        """Called with each generation's population."""

    def objectives(self, trees: Trees) -> Array:
        trees.require_sound()
        with self.problem.explaining_failures():
            return self.prepared.scorer.objectives(self.refreshed(trees).batch.parent)

    def feasible(self, trees: Trees) -> Array:
        return (self.refreshed(trees).excess == 0) & self._holds_required(trees)

    def _holds_required(self, trees: Trees) -> Array:
        if not self.graph.has_required:
            return np.ones(len(trees), bool)
        parents, (u, v) = trees.parents(), self.graph.required
        return ((parents[:, u] == v) | (parents[:, v] == u)).all(axis=1)

    def check(self, trees: Trees, when: str = "") -> None:
        if trees.batch.parent.shape[1] == self.device.columns:
            require_trees(self.graph, self.prepared.knowing_net, trees, when)

    def offer(self, trees: Trees, leaders: Array | None = None) -> None:
        """Keeps each run's best feasible tree if it is a new best, and lets the run stop.

        `leaders` are the rows that have `trees.least`, which spares a download of the scores.
        """
        rows, to_beat = trees.rows, self.runs.best_values
        if leaders is None or trees.least is None:
            values, excess = trees.scores
            chosen = ((values < to_beat[rows.run]) & (excess == 0) & self._live(trees)).nonzero()[0]
            chosen = chosen[best_of_each(rows.run[chosen], values[chosen])] if len(chosen) else chosen
            values = values[chosen]
        else:
            better = (trees.least < to_beat).nonzero()[0]
            chosen, values = leaders[better], trees.least[better]
        if len(chosen):
            try:
                self.check(best := trees[chosen])
            except InputError:
                self.check(trees)  # to name the row as the caller knows it
                raise
            self._take(best, values)
        self.runs.check(rows)

    def _take(self, best: Trees, values: Array) -> None:
        parents, runs = best.parents(), best.rows.run.tolist()
        if not self.parts:
            for row, objective in enumerate(self._assess_batch(best, parents)):
                self._record(runs[row], parents[row], objective, values[row])
            return
        for row, part in enumerate(self.parts[at] for at in runs):
            with part.apart():
                own = parents[row : row + 1, : part.device.columns]
                part._record(0, own[0], part.assess(own)[0], values[row])  # noqa: SLF001

    def _record(self, run: int, parent: Array, objective: Number | None, value: int) -> None:
        if objective is not None:
            self.runs.best_values[run] = value
            self._keep(self.runs[run], parent.copy(), objective)

    def _assess_batch(self, trees: Trees, parents: Array) -> list[Number | None]:
        """The host would take longer over many trees than a GPU did to find them. Whole numbers come out the same."""
        problem, is_whole = self.problem, self.graph.integral or not self.problem.weighted
        if len(trees) < MANY or not (problem.scores_in_numpy and is_whole and self.device.backend.compiles):
            return self.assess(parents)
        return self._where_feasible(parents, self.prepared.scorer.objectives(trees.batch.parent).tolist())

    def _where_feasible(self, parents: Array, objectives: list[Number]) -> list[Number | None]:
        feasible = self.problem.feasible_rows(self.graph, parents).tolist()
        return [objective if fits else None for objective, fits in zip(objectives, feasible, strict=True)]

    @contextlib.contextmanager
    def apart(self) -> Iterator[None]:
        """Around a step of one run of a bundle. One that needs another scale leaves it without a `stop`."""
        try:
            yield
        except (Stop, Rescale):
            self.runs.live[:] = False

    def submit(self, parent: Array) -> bool:
        """Hands every run a spanning tree from the host, and says whether it is feasible."""
        if fault := first_fault(faults_of(self.graph, np.asarray(parent)[None])):
            raise InputError(f"The tree that was submitted is not a spanning tree: {fault[1]}.")
        if (objective := self.assess(parent[None])[0]) is None:
            return False
        for run in self.runs.living():
            self._keep(run, parent, objective)
        return True

    def assess(self, parents: Array) -> list[Number | None]:
        """The objective of each spanning tree that is feasible."""
        is_shared = self.problem.scores_in_numpy and len(parents) > 1
        threads = (self.runs[0].threads or usable_cores()) if is_shared else 1
        measure = functools.partial(self.problem.objectives, self.graph)
        return self._where_feasible(parents, for_each_row(measure, parents, threads))

    def verify(self, run: Run) -> None:
        """A user's code may have written to the run itself."""
        if run.parent is None:
            return
        if fault := first_fault(faults_of(self.graph, np.asarray(run.parent)[None])):
            raise InputError(f"The run's best tree is not a spanning tree: {fault[1]}.")
        if (objective := self.assess(run.parent[None])[0]) != run.objective:
            found = "breaks the constraints" if objective is None else f"has {objective}"
            raise InputError(f"The run's best tree was recorded with {run.objective}, but {found}.")

    def _keep(self, run: Run, parent: Array, objective: Number) -> None:
        run.record(parent, objective)
        if not run.stop and (cap := self.prepared.lower_cap(run.objective)):
            can_restart = not any(isinstance(each, EndlessRun) for each in (run, self.prepared.clock[0]))
            if can_restart:
                raise Rescale(cap)
