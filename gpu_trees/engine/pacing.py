"""Shares a run's time between its search and the work on its bound."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

from .run import Run

OF_THE_LIMIT = 0.2
OF_THE_SEARCH = 0.5  # so far, at most; and this much where the user only waits for a target:
BEFORE_A_TARGET = 0.03
IF_WIDE, WIDE = 0.1, 64  # from this width on, too many rows stand idle meanwhile
SHORT_SLICE = 0.002  # seconds
LAST_SECONDS = 0.5  # for a run that ends long before its limit
MOST_SLICES = 8  # a generation, in a run that must not depend on the clock


class Pacing:
    """Each step of `slices` does a little of the work, and proves what it has found."""

    def __init__(self, run: Run, slices: Iterator[None], width: int, workers: int) -> None:
        """With fewer workers than its width, a run keeps the proportions that it would have with enough."""
        parallel_share, usual = min(workers / width, 1), OF_THE_SEARCH if width < WIDE else IF_WIDE
        self._run, self._slices, self._spent, self._done = run, slices, 0.0, False
        self._pace = parallel_share * (usual if run.limits.target is None else BEFORE_A_TARGET)
        self._most = OF_THE_LIMIT * (math.inf if run.limits.seconds is None else run.limits.seconds)
        self._last = LAST_SECONDS * parallel_share

    def keep_up(self) -> None:
        if self._run.limits.counted:
            for _ in range(min(self._run.iterations, MOST_SLICES)):
                self._work_until(self._most, once=True)
        else:
            self._work_until(min(self._pace * (self._run.seconds - self._spent), self._most))

    def finish(self) -> None:
        if not self._run.limits.counted:
            self._work_until(min(self._spent + self._last, self._most))

    def _work_until(self, seconds: float, once: bool = False) -> None:
        while not (self._done or self._run.optimal or self._run.expired()) and self._spent + SHORT_SLICE < seconds:
            began = time.perf_counter()
            self._done = next(self._slices, True) is True
            self._spent += time.perf_counter() - began
            if once:
                return
