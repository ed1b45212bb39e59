"""Calls a user's function once for each tree, here or in further processes."""

from __future__ import annotations

import functools
import math
import multiprocessing
import pickle
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.errors import InputError
from gpu_trees.graphs.built import labelled_edges
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.custom.failures import quoted
from gpu_trees.problems.custom.kernels import call_in_python
from gpu_trees.users.code import pickled_whole

from .neighbours import fingerprints

MOST_NAMED = 40  # edges in an error's text
IDLE_SECONDS = 60  # after which the processes end

Score = tuple[float, float]  # a cost and a violation


class Caller:
    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self.known: dict[int, Score] = {}  # by fingerprint

    def scores(self, graph: Instance, parents: Array) -> list[Score]:
        keys = fingerprints(graph, parents)
        self.learn(graph, dict(zip(keys, parents, strict=True)))
        return [self.known[key] for key in keys]

    def learn(
        self, graph: Instance, trees: dict[int, Array], processes: int = 1, late: Callable[[], bool] = bool
    ) -> None:
        """Scores those that are not known, until it is `late`. What came before a failure stays known."""
        new, failure = {key: parent for key, parent in trees.items() if key not in self.known}, None
        views = (self._problem.view_of(graph, parent) for parent in new.values())
        apart = processes > 1 and len(new) > 1 and not multiprocessing.current_process().daemon
        outcomes = (
            self._apart(views, processes) if apart else (functools.partial(_call, self._work, each) for each in views)
        )
        for (key, parent), outcome in zip(new.items(), outcomes, strict=False):
            try:
                self.known[key] = outcome()
            except Exception as error:
                failure = failure or self._explained(error, graph, parent)
            if late() or (failure and not apart):
                break
        if failure:
            raise failure

    @property
    def _work(self) -> tuple[Any, Any]:
        return self._problem.py_func, self._problem.arguments or ()

    @cached
    def _shipped(self) -> bytes:
        return pickled_whole(self._work)

    def _apart(self, views: Iterator[Any], processes: int) -> Iterator[Callable[[], Score]]:
        import loky

        pool = loky.get_reusable_executor(processes, timeout=IDLE_SECONDS, initializer=_leave_signals_to_the_caller)
        futures = [pool.submit(_call_shipped, self._shipped, view) for view in views]
        try:
            yield from (future.result for future in futures)
        finally:
            for future in futures:
                future.cancel()

    def _explained(self, error: Exception, graph: Instance, parent: Array) -> InputError:
        edges, code = labelled_edges(graph, parent), self._problem.py_func.__code__
        named = ", ".join(f"{u}-{v}" for u, v in edges[:MOST_NAMED]) + (", ..." if edges[MOST_NAMED:] else "")
        lines = [line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code is code]
        place = quoted(code.co_filename, lines[-1]) if lines else ""
        explained: Any = InputError(
            f"{self._problem.name} failed with {type(error).__name__}: {error}. The tree was {named}; it is in this "
            f"error's `edges`. Return math.inf for a tree that is not allowed.{place}"
        )
        explained.edges, explained.__cause__ = edges, error
        return explained


def _call(work: tuple[Any, Any], view: Any) -> Score:
    cost, violation = call_in_python(work[0], view, work[1], np.geterr()["divide"])
    if math.isnan(cost) or math.isnan(violation):
        raise ValueError("it returned NaN")
    return cost, max(violation, 0.0)


_unpacked = functools.lru_cache(2)(pickle.loads)


def _call_shipped(work: bytes, view: Any) -> Score:
    return _call(_unpacked(work), view)


def _leave_signals_to_the_caller() -> None:
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)
