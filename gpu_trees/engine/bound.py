"""The work on an instance's bound, and how much of it a run may see."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gpu_trees.common.caching import cached

from .run import Number, Run
from .runs import Runs

OF_THE_LIMIT = 0.2
OF_THE_SEARCH = 0.5  # so far, at most; and this much where the user only waits for a target:
BEFORE_A_TARGET = 0.03
IF_WIDE, WIDE = 0.1, 64  # from this width on, too many rows stand idle meanwhile
SHORT_SLICE = 0.002  # seconds
LAST_SECONDS = 0.5  # for a run that ends long before its limit
MOST_SLICES = 8  # a generation, in a run that must not depend on the clock


class Slice(NamedTuple):
    seconds: float
    bound: Number | None  # once it is done
    last: bool


class Bound:
    """Each step of `steps` does a little of the work, and proves what it has found: to `prover`, or else to the runs.

    The slices are kept. A later run is handed them at the pace at which it would have made them itself, since a
    bound that came sooner could end it sooner.
    """

    def __init__(self, steps: Iterator[None], prover: Run | None) -> None:
        self._steps, self._prover = steps, prover
        self._slices: list[Slice] = []

    def slice(self, number: int) -> Slice:
        if number == len(self._slices):
            began = time.perf_counter()
            last = next(self._steps, True) is True
            self._slices.append(Slice(time.perf_counter() - began, self._prover.bound if self._prover else None, last))
        return self._slices[number]


class Pacing:
    """Shares the time of some runs between their search and the bound."""

    def __init__(self, runs: Runs, bound: Callable[[], Bound], width: int, workers: int) -> None:
        """With fewer workers than its width, a run keeps the proportions that it would have with enough."""
        parallel_share, usual = min(workers / width, 1), OF_THE_SEARCH if width < WIDE else IF_WIDE
        self._runs, self._start_bound, self._taken, self._spent, self._done = runs, bound, 0, 0.0, False
        self._pace = parallel_share * (usual if runs.limits.target is None else BEFORE_A_TARGET)
        self._most = OF_THE_LIMIT * (math.inf if runs.limits.seconds is None else runs.limits.seconds)
        self._last = LAST_SECONDS * parallel_share
        self._shown: Number | None = None  # the bound that the runs have

    @cached
    def _bound(self) -> Bound:
        return self._start_bound()

    def keep_up(self) -> None:
        if self._done:
            return
        if self._runs.limits.counted:
            self._work_until(self._most, min(self._runs.living()[0].iterations, MOST_SLICES))
        else:
            searched = self._runs[0].seconds - (0 if self._runs.sharing else self._spent)
            self._work_until(min(self._pace * searched, self._most))

    def finish(self) -> None:
        if not self._runs.limits.counted:
            self._work_until(min(self._spent + self._last, self._most))

    def _work_until(self, seconds: float, most_slices: float = math.inf) -> None:
        """The runs are handed the bound once, at the end, as a batch has many."""
        runs, last, before = self._runs, self._taken + most_slices, self._shown
        with runs.preparing():
            while not self._done and self._taken < last and self._spent + SHORT_SLICE < seconds:
                if runs[0].expired() or all(map(self._settles, itertools.compress(runs, runs.live))):
                    break
                spent, bound, self._done = self._bound.slice(self._taken)
                self._taken, self._spent = self._taken + 1, self._spent + spent
                self._shown = self._shown if bound is None else bound
        if self._shown is not None and self._shown != before:
            runs.prove(self._shown)

    def _settles(self, run: Run) -> bool:
        return run.optimal or (self._shown is not None and run.settles(self._shown))
