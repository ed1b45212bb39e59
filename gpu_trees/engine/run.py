"""The record of one run: its best tree, its bound and its history, and the rules that end it."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpu_trees.common.parameters import Range
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array

Number = int | float

DEFAULT_SECONDS = 10.0

# Float weights are rounded for the kernels, so their bounds can come this close and no closer.
FLOAT_TOLERANCE = 1e-9


class Stop(Exception):
    """Unwinds the search. The run has recorded why."""


@dataclass(frozen=True)
class Improvement:
    """A new best tree. Equal seeds give equal histories, so the time is left out of comparisons."""

    iteration: int
    seconds: float = field(compare=False)
    objective: Number
    evaluations: int | None = field(default=None, compare=False)  # None in what earlier releases saved


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    iterations: int | None = None
    target: Number | None = None
    patience: int | None = None  # iterations without a better tree
    evaluations: int | None = None

    @classmethod
    def checked(
        cls,
        seconds: float | None,
        iterations: int | None,
        target: Number | None,
        patience: int | None,
        evaluations: int | None = None,
    ) -> Limits:
        """From the user's arguments. A run that they do not limit gets the default time, and may stall."""
        if seconds is not None and seconds != math.inf:
            seconds = Range(float, 0).check("time_limit", seconds)
        if iterations is not None:
            iterations = Range(int, 1).check("iterations", iterations)
        if target is not None:
            Range(float).check("target", target)
        if evaluations is not None:
            evaluations = Range(int, 1).check("evaluations", evaluations)
        if seconds is None and iterations is None and evaluations is None:
            return cls(DEFAULT_SECONDS, None, target, patience if target is None else None)
        return cls(seconds, iterations, target, None, evaluations)

    @property
    def counted(self) -> bool:
        """Whether the run should give the same result on every machine."""
        return self.iterations is not None or self.evaluations is not None


@dataclass(frozen=True)
class Progress:
    """How a run stands."""

    seconds: float
    iterations: int
    objective: Number | None
    bound: Number | None
    _run: Any = field(default=None, repr=False, compare=False)
    evaluations: int = 0

    @property
    def population(self) -> Any:
        """A copy of the latest generation, as `Trees`. None before the first, and for methods that have none."""
        return self._run.fetch_population()

    @property
    def result(self) -> Any:
        """The run so far, as a `Result`."""
        return self._run.fetch_result()


def relative_gap(objective: Number | None, bound: Number | None) -> float | None:
    if objective is None or bound is None:
        return None
    return abs((objective - bound) / objective) if objective else 0.0


def _nothing() -> None:
    return None


EVALUATIONS, ITERATIONS, CHANGED = range(3)


class _Tally:
    """A count of a run, which a batch can read or raise for all its runs at once."""

    def __init__(self, cell: int) -> None:
        self._cell = cell

    def __get__(self, run: Run, owner: type) -> int:
        return run.tallies.item(self._cell)

    def __set__(self, run: Run, count: int) -> None:
        run.tallies[self._cell] = count


class Run:
    evaluations, iterations = _Tally(EVALUATIONS), _Tally(ITERATIONS)
    changed = _Tally(CHANGED)  # whether it has a new tree or a proof since it was checked

    def __init__(
        self,
        limits: Limits,
        maximise: bool,
        started: float,
        watcher: Callable[[Progress], None] | None = None,
        threads: int | None = None,
    ) -> None:
        self.threads = threads  # that a library may use
        self.limits, self._sign, self._started, self._watcher = (limits, -1 if maximise else 1, started, watcher)
        self._deadline = math.inf if limits.seconds is None else started + limits.seconds
        self.parent: Array | None = None
        self.objective: Number | None = None
        self.bound: Number | None = None
        self.history: list[Improvement] = []
        self.tallies = np.array([0, 0, 1], np.int64)  # in a batch, this and its share are cells of the batch's arrays
        self.interrupted = False
        self.stop: str | None = None
        self.reason: str | None = None  # why no tree exists
        self.advice = ""  # for a run that finds none: how near it came, and what to try
        self.share: Array | None = None  # its seconds, if it has only a share of a batch's
        self.fetch_population: Callable[[], Any] = _nothing
        self.fetch_result: Callable[[], Any] = _nothing
        self._paused: float | None = None

    @property
    def seconds(self) -> float:
        return self._now() - self._started if self.share is None else self.share.item()

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - self._now(), 0.0)

    @property
    def evaluations_left(self) -> int:
        return 1 << 60 if self.limits.evaluations is None else self.limits.evaluations - self.evaluations

    @property
    def is_watched(self) -> bool:
        return self._watcher is not None

    @property
    def optimal(self) -> bool:
        return self.bound is not None and self.settles(self.bound)

    def _now(self) -> float:
        return self._paused or time.perf_counter()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Stops its clock."""
        if self._paused:
            yield
            return
        self._paused = began = time.perf_counter()
        try:
            yield
        finally:
            lost, self._paused = time.perf_counter() - began, None
            self._started, self._deadline = self._started + lost, self._deadline + lost

    def as_cost(self, objective: Number) -> Number:
        """Lower is better, also where the objective is maximised."""
        return self._sign * objective

    def settles(self, bound: Number) -> bool:
        """Whether trees under this bound cannot beat the best one."""
        if self.objective is None:
            return False
        slack = FLOAT_TOLERANCE * abs(self.objective) if isinstance(self.objective, float) else 0
        return self._sign * (self.objective - bound) <= slack

    def expired(self) -> bool:
        return self.interrupted or self._now() >= self._deadline

    def record(self, parent: Array, objective: Number) -> None:
        """Keeps a feasible tree if it is the best so far."""
        if self.objective is None or self.as_cost(objective) < self.as_cost(self.objective):
            self.parent, self.objective, self.changed = parent, objective, True
            self.history.append(Improvement(self.iterations + 1, self.seconds, objective, self.evaluations))

    def prove(self, bound: Number) -> None:
        if self.bound is None or self._sign * bound > self._sign * self.bound:
            self.bound = bound
            if self.settles(bound):
                self.changed = True

    def prove_unless_beaten(self, bound: Number) -> None:
        """For a bound that holds only for trees better than the best so far."""
        self.prove(bound if self.objective is None else min(bound, self.objective, key=self.as_cost))

    def refute(self, reason: str) -> None:
        """Ends the run, because no feasible tree exists."""
        self.reason, self.bound = reason, None
        self.end("infeasible")

    def end(self, why: str) -> None:
        self.stop = why
        raise Stop

    def show_progress(self) -> None:
        if self._watcher:
            self._watcher(Progress(self.seconds, self.iterations, self.objective, self.bound, self, self.evaluations))

    def check(self) -> None:
        """Raises Stop if a rule says so. Called wherever the search can be left."""
        self.changed = False
        self.show_progress()
        if self.optimal:
            self.end("optimal")
        target = self.limits.target
        if target is not None and self.objective is not None and self.as_cost(self.objective) <= self.as_cost(target):
            self.end("target")
        if self.evaluations_left <= 0:
            self.end("evaluations")
        if self.expired():
            self.end("interrupted" if self.interrupted else "time-limit")

    def may_end(self, after_iteration: bool) -> bool:
        """Even though it has not `changed`. It is the same for all runs of a batch."""
        counted_out = after_iteration and self.iterations == self.limits.iterations
        return counted_out or bool(self._watcher or self.limits.evaluations or self.limits.patience) or self.expired()

    def check_iterations(self) -> None:
        self.check()
        if self.iterations == self.limits.iterations:
            self.end("iterations")
        if self.limits.patience is not None and self.history:
            last = self.history[-1].iteration  # a search that improved late has earned a longer wait
            if self.iterations - last >= max(self.limits.patience, last):
                self.end("stalled")


class EndlessRun(Run):
    """The record of work that its caller ends."""

    def __init__(self, maximise: bool) -> None:
        super().__init__(Limits(), maximise, time.perf_counter())

    def check(self) -> None:
        pass

    def refute(self, reason: str) -> None:
        raise InputError(f"No tree can exist. {reason}")
