"""How trees on the device become the best trees of their runs."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.batches import faults_of, first_fault
from gpu_trees.graphs.distances import Array
from tree_kernels.arrays import INFINITE

from .run import EndlessRun, Number, Run
from .scoring import require_trees
from .trees import Trees
from .workbench import OUTLIER, Workbench


class Rescale(Exception):
    """A tree has shown that some weights are useless, and so large that they round the others away."""

    def __init__(self, cap: Number) -> None:
        super().__init__(cap)
        self.cap = cap


class Records(Workbench):
    """No kernel is believed: a new best tree is checked, and scored on the user's own weights."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.best_values = np.full(len(self.runs), INFINITE)  # by run, in the kernels' units

    @property
    def best_value(self) -> int:
        return int(self.best_values.item())

    @best_value.setter
    def best_value(self, value: int) -> None:
        self.best_values[:] = value

    @property
    def best(self) -> Trees:
        """The tree that has it."""
        if self.run.parent is None:
            return Trees.blank(self.device, 1)
        best = Trees(self.device, self.device.ints(self.run.parent[None].copy()))
        self.device.launch(self.problem.evaluation_kernel(), 1, best.batch, *self.evaluation)
        return best

    def check(self, trees: Trees, when: str = "") -> None:
        if trees.batch.parent.shape[1] == self.n:
            require_trees(self.graph, self.knowing_net, trees, when)

    def offer(self, trees: Trees) -> None:
        """Keeps each run's best feasible tree if it is a new best, and lets the run stop."""
        rows, (values, excess) = trees.rows, trees.scores
        values = np.where((excess == 0) & self.runs.live[rows.run], values, INFINITE)
        least = rows.least(values)
        if (least < self.best_values).any():
            chosen = rows.first_of_each((values == least[rows.run]) & (values < self.best_values[rows.run]))
            leaders = trees[chosen]
            try:
                self.check(leaders)
            except InputError:
                self.check(trees)  # to name the row as the caller knows it
                raise
            parents = leaders.parents()
            for at, parent, objective in zip(rows.run[chosen].tolist(), parents, self.assess(parents), strict=True):
                if objective is not None:
                    self.best_values[at] = least[at]
                    self.keep(self.runs[at], parent.copy(), objective)
        self.runs.check(rows)

    def submit(self, parent: Array) -> bool:
        """Hands every run a spanning tree from the host, and says whether it is feasible."""
        if fault := first_fault(faults_of(self.graph, np.asarray(parent)[None])):
            raise InputError(f"The tree that was submitted is not a spanning tree: {fault[1]}.")
        (objective,) = self.assess(parent[None])
        for run in self.runs.living() if objective is not None else ():
            self.keep(run, parent, objective)  # type: ignore[arg-type]
        return objective is not None

    def assess(self, parents: Array) -> list[Number | None]:
        """The objective of each spanning tree that is feasible."""
        objectives = self.problem.objectives(self.graph, parents)
        pairs = zip(parents, objectives, strict=True)
        return [None if self.problem.violation(self.graph, parent) else objective for parent, objective in pairs]

    def keep(self, run: Run, parent: Array, objective: Number) -> None:
        run.record(parent, objective)
        cap = self.cap_for(run.objective)
        if cap is not None and cap * OUTLIER < self.heaviest_weight and not (run.stop or isinstance(run, EndlessRun)):
            raise Rescale(cap)
