"""The runs that advance together. A plain solve is a batch of one."""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpu_trees.common.parameters import Range
from gpu_trees.graphs.distances import Array
from tree_kernels.arrays import INFINITE

from .rows import ByRun, Rows
from .run import CHANGED, EVALUATIONS, ITERATIONS, EndlessRun, Number, Run, Stop
from .streams import Streams

COUNT, SEED = Range(int, 0, 1 << 30), Range(int, 0)
NO_ROWS = Rows.of(np.zeros(1, np.int64))


class Runs:
    """They have the same limits. One that has ended is no longer `live`: nothing more is counted or kept for it."""

    def __init__(self, runs: Sequence[Run], seeds: Sequence[int], sharing: bool = False) -> None:
        """With `sharing`, work that serves other runs too is off their clocks."""
        self._runs, self.sharing, self.limits = list(runs), sharing, runs[0].limits
        self.live = np.ones(len(runs), bool)
        self.seeds, self.streams = seeds, Streams(seeds, self.live)
        self.best_values = np.full(len(runs), INFINITE)  # of their best trees, in the kernels' units
        self._latest_rows = Rows.of(np.zeros(len(runs), np.int64))  # a steady loop asks for the same again
        self._closing = False
        self._charged = time.perf_counter()
        self._tallies, self._shares = runs[0].tallies[None], np.zeros(len(runs))
        if len(runs) > 1:
            self._tallies = np.array([run.tallies for run in runs])
            for run, tallies, share in zip(runs, self._tallies, self._shares[:, None], strict=True):
                run.tallies, run.share = tallies, share

    @classmethod
    def endless(cls, maximise: bool, seed: int = 0) -> Runs:
        """One run, which its caller ends."""
        return cls([EndlessRun(maximise)], [seed])

    def __len__(self) -> int:
        return len(self._runs)

    def __getitem__(self, at: int) -> Run:
        return self._runs[at]

    def __iter__(self) -> Iterator[Run]:
        return iter(self._runs)

    @property
    def only(self) -> Run:
        """For methods that take one run at a time."""
        (run,) = self._runs
        return run

    def counts(self, name: str, value: ByRun) -> ByRun:
        """A caller's whole number, checked, or an array with one for each run."""
        if isinstance(value, np.ndarray) and value.shape == (len(self),):
            return value if len(self) > 1 else COUNT.check(name, value.item())
        return COUNT.check(name, value)

    def rows(self, count: ByRun | Rows) -> Rows:
        """So many for each run that has not ended."""
        if isinstance(count, Rows):
            return count
        sizes = self.counts("The number of trees", count) * self.live
        if sizes.tolist() != self._latest_rows.sizes.tolist():
            self._latest_rows = Rows.of(sizes)
        return self._latest_rows

    def living(self) -> list[Run]:
        return list(itertools.compress(self._runs, self.live.tolist()))

    @property
    def seconds_left(self) -> float:
        return self._runs[0].seconds_left

    def expired(self) -> bool:
        """Runs that have a time limit come alone, and an interrupt is for all."""
        return not self._closing and self._runs[0].expired()

    def evaluations_left(self) -> Array:
        return (self.limits.evaluations or 1 << 60) - self._tallies[:, EVALUATIONS]

    def count(self, evaluations: Array) -> None:
        """By run. The batch's seconds since the last count are shared out in the same proportion."""
        evaluations = evaluations * self.live
        self._tallies[:, EVALUATIONS] += evaluations
        if len(evaluations) > 1:
            began, self._charged = self._charged, time.perf_counter()
            self._shares += evaluations * ((self._charged - began) / (sum(evaluations.tolist()) or 1))

    def count_an_iteration(self) -> None:
        self._tallies[:, ITERATIONS] += self.live

    def prove(self, bound: Number) -> None:
        for run in self.living():
            run.prove(bound)

    def refute(self, reason: str) -> None:
        for run in self.living():
            with contextlib.suppress(Stop):
                run.refute(reason)
        self.live[:] = False
        raise Stop

    def check(self, rows: Rows | None = None, after_iteration: bool = False) -> None:
        """Ends those with these rows, or any, if a rule says so. Raises Stop when none is left."""
        if self._closing:
            return
        is_due, first = self.live, self.live.argmax()
        if not is_due[first]:
            raise Stop
        if len(is_due) > 1 and not self._runs[first].may_end(after_iteration):
            is_due = self._tallies[:, CHANGED]
        for at in is_due.nonzero()[0].tolist():
            if not self.live[at] or (rows is not None and not rows.sizes[at]):
                continue
            try:
                if after_iteration:
                    self._runs[at].check_iterations()
                else:
                    self._runs[at].check()
            except Stop:
                self.live[at] = False
        if not self.live[first] and not self.live.any():
            raise Stop

    def check_clock(self) -> None:
        if self.expired():
            self.check()
        self._runs[0].show_progress()

    @contextlib.contextmanager
    def preparing(self) -> Iterator[None]:
        """Around work that is done once for an instance."""
        if not self.sharing:
            yield
            return
        began, charged = time.perf_counter(), self._charged
        try:
            with self._runs[0].paused() if len(self._runs) == 1 else contextlib.nullcontext():  # others have shares
                yield
        finally:
            self._charged = max(self._charged, charged + time.perf_counter() - began)

    def reopen(self, chosen: Array) -> None:
        """For last work on runs that have ended. No rule stops it."""
        self.live[:], self._closing = chosen, True


class Part(Runs):
    """One run of a bundle, for the steps that each graph takes alone. What it does shows in the whole at once."""

    def __init__(self, whole: Runs, at: int) -> None:
        own = slice(at, at + 1)
        self._whole, self._runs, self.sharing, self.limits = whole, [whole[at]], whole.sharing, whole.limits
        self.live, self.best_values = whole.live[own], whole.best_values[own]
        self.seeds, self.streams = whole.seeds[own], whole.streams.part(own)
        self._latest_rows, self._closing, self._tallies = NO_ROWS, False, whole[at].tallies[None]

    def preparing(self) -> Any:
        return self._whole.preparing()
