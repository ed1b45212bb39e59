"""A search that prepares an instance, and tells the real runs what it finds on the way."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_trees.engine.run import Limits, Number, Run
from gpu_trees.engine.runs import Runs
from gpu_trees.graphs.distances import Array


class Finding(NamedTuple):
    """How the scout stands at one of its checks."""

    evaluations: int  # since the last one
    parent: Array | None
    objective: Number | None
    value: int  # in the kernels' units
    bound: Number | None


class ScoutRun(Run):
    """Its findings are kept, so that later runs can hear the same in the same order."""

    def __init__(self, runs: Runs, listen: Callable[[Finding], None]) -> None:
        seconds = runs.limits.seconds if runs.sharing else None  # their own clocks stand still meanwhile
        super().__init__(Limits(seconds), False, time.perf_counter())
        self._runs, self._listen, self._told = runs, listen, 0
        self.awaits_target = runs.limits.target is not None
        self.findings: list[Finding] = []
        self.best_values = np.zeros(1, np.int64)  # a view of its scout's

    def expired(self) -> bool:
        return self._runs.expired() or super().expired()

    def check(self) -> None:
        finding = Finding(
            self.evaluations - self._told, self.parent, self.objective, self.best_values.item(), self.bound
        )
        self._told = self.evaluations
        self.findings.append(finding)
        self._listen(finding)
        super().check()

    def may_end(self, after_iteration: bool) -> bool:
        return True


def hear(runs: Runs, with_trees: bool, finding: Finding) -> None:
    """Runs that take the scout's trees also count its evaluations."""
    if finding.bound is not None:
        runs.prove(finding.bound)
    if with_trees:
        runs.count(np.full(len(runs), finding.evaluations))
        for run in runs.living() if finding.objective is not None else ():
            run.record(finding.parent, finding.objective)  # type: ignore[arg-type]
        np.minimum(runs.best_values, finding.value, out=runs.best_values, where=runs.live)
    runs.check()
