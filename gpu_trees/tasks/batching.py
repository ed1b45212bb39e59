"""The one rule for which runs advance together, and for how many rows they take."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from gpu_trees.algorithms.base import Algorithm, for_each
from gpu_trees.engine.device import Device
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.run import Limits
from gpu_trees.graphs.instance import Instance

FEWEST_ROWS = 8  # that a method without a population is taken to launch
ROWS_A_BATCH = 4096  # at least, so that the runs share the host's cost of a generation on a CPU too
ROWS_A_TEAM = 16  # so that a GPU spends little of a launch on waiting for its last rows
OF_THE_MEMORY = 0.5


@dataclass(frozen=True)
class Batching:
    """For the runs of one problem on one graph, under the same limits."""

    possible: bool
    width: int

    @classmethod
    def of(cls, search_batches: bool, limits: Limits, width: int) -> Batching:
        """Runs with a time limit go alone, as each is owed its own seconds."""
        return cls(search_batches and limits.seconds is None, width)

    def kind(self, algorithm: Algorithm) -> Hashable | None:
        """Equal for runs that can advance together, and None for one that goes alone."""
        if not (self.possible and algorithm.batches):
            return None
        return type(algorithm), *(value is None for value in vars(algorithm).values())

    def rows(self, algorithm: Algorithm) -> int:
        """About how many a launch of one run has."""
        return getattr(algorithm.at_width(self.width), "population", None) or max(self.width, FEWEST_ROWS)

    def most_rows(self, algorithms: Sequence[Algorithm]) -> int:
        """About how many the largest launch of these runs has, on a back end without limits."""
        totals: dict[Hashable, int] = {}
        for at, (kind, rows) in enumerate(for_each(algorithms, lambda each: (self.kind(each), self.rows(each)))):
            totals[kind or at] = totals.get(kind or at, 0) + rows
        return max(totals.values(), default=0)

    def split(self, algorithms: Sequence[Algorithm], device: Device, kept_bytes: int) -> list[list[int]]:
        """Their places by batch, cut to what is worth running at once and to what memory holds."""
        most_rows = max(ROWS_A_TEAM * device.backend.width, ROWS_A_BATCH)

        def needs(algorithm: Algorithm) -> tuple[Hashable | None, int, int]:
            """Its kind, its rows and its bytes."""
            rows = self.rows(algorithm)
            held = max(algorithm.at_width(self.width).trees_held(), 4 * rows)
            return self.kind(algorithm), rows, device.bytes_for(held) + rows * kept_bytes

        if not self.possible:
            return [[at] for at in range(len(algorithms))]
        runs = for_each(algorithms, needs)
        room = math.inf if len(runs) == 1 else max(OF_THE_MEMORY * device.backend.memory(), 1)
        batches: list[list[int]] = []
        filling: dict[Hashable, tuple[list[int], float]] = {}  # with how full each is, from 0 to 1
        for at, (kind, rows, needed) in enumerate(runs):
            share = 1.0 if kind is None else max(rows / most_rows, needed / room)
            batch, full = filling.get(kind, ([], 1.0))
            if full + share > 1:
                batch, full = [], 0.0
                batches.append(batch)
            batch.append(at)
            filling[kind] = batch, full + share
        return batches


def search_batches(problem: Problem, graph: Instance) -> bool:
    """Whether the posed problem's search can serve many runs on this graph."""
    return problem.search_type().batches_on(problem, graph)
