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
from .run import EndlessRun, Number, Run, Stop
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
        for run in runs if len(runs) > 1 else ():
            run.share = 0.0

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
        if sizes.shape != self._latest_rows.sizes.shape or (sizes != self._latest_rows.sizes).any():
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
        return np.array([run.evaluations_left for run in self._runs])

    def count(self, evaluations: Array) -> None:
        """By run. The batch's seconds since the last count are shared out in the same proportion."""
        evaluations = evaluations * self.live
        began, self._charged = self._charged, time.perf_counter()
        seconds_each = (self._charged - began) / max(int(evaluations.sum()), 1)
        for run, made in zip(self._runs, evaluations.astype(np.int64).tolist(), strict=True):
            run.evaluations += made
            if run.share is not None:
                run.share += made * seconds_each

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
        if len(self) > 1 and not self._runs[self.live.argmax()].may_end(after_iteration):
            due = [at for at, run in enumerate(self._runs) if run.changed and self.live[at]]
        else:
            due = self.live.nonzero()[0].tolist()
        if rows is not None:
            due = [at for at in due if rows.sizes[at]]
        for at in due:
            try:
                if after_iteration:
                    self._runs[at].check_iterations()
                else:
                    self._runs[at].check()
            except Stop:
                self.live[at] = False
        if not self.live.any():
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
        self._latest_rows, self._closing = NO_ROWS, False

    def count(self, evaluations: Array) -> None:
        """The whole shares out the seconds."""
        self._runs[0].evaluations += int(evaluations[0] * self.live[0])

    def preparing(self) -> Any:
        return self._whole.preparing()
