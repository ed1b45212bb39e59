"""Calls a user's function once for each tree, here or in further processes."""

from __future__ import annotations

import functools
import math
import multiprocessing
import pickle
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.custom.failures import quoted, with_tree
from gpu_trees.problems.custom.python import call_in_python
from gpu_trees.users.code import pickled_whole

from .neighbours import fingerprints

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
        new = {key: parent for key, parent in trees.items() if key not in self.known}
        failures: list[InputError] = []
        wanted = (key for at, key in enumerate(new) if not at or not (failures or late()))
        views = ((key, self._problem.view_of(graph, new[key])) for key in wanted)
        if processes > 1 and len(new) > 1 and not multiprocessing.current_process().daemon:
            outcomes = self._apart(views, processes)
        else:
            outcomes = ((key, functools.partial(_call, self._work, view)) for key, view in views)
        for key, outcome in outcomes:
            try:
                self.known[key] = outcome()
            except Exception as error:
                failures.append(self._explained(error, graph, new[key]))
        if failures:
            raise failures[0]

    @property
    def _work(self) -> tuple[Any, Any]:
        return self._problem.py_func, self._problem.arguments or ()

    @cached
    def _shipped(self) -> bytes:
        return pickled_whole(self._work)

    def _apart(self, views: Iterator[tuple[int, Any]], processes: int) -> Iterator[tuple[int, Callable[[], Score]]]:
        """A call is handed over only when a process is free, since one that waits in their queue cannot be recalled."""
        import loky

        pool = loky.get_reusable_executor(processes, timeout=IDLE_SECONDS, initializer=_leave_signals_to_the_caller)
        calls: list[tuple[int, Future[Score]]] = []
        busy: set[Future[Score]] = set()
        for key, view in views:
            calls.append((key, call := pool.submit(_call_shipped, self._shipped, view)))
            busy.add(call)
            if len(busy) == processes:
                done, busy = wait(busy, return_when=FIRST_COMPLETED)
                if any(each.exception() for each in done):
                    break
        return ((key, call.result) for key, call in calls)

    def _explained(self, error: Exception, graph: Instance, parent: Array) -> InputError:
        code = self._problem.py_func.__code__
        lines = [line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code is code]
        place = quoted(code.co_filename, lines[-1]) if lines else ""
        cause = f"{self._problem.name} failed with {type(error).__name__}: {error}."
        explained = with_tree(graph, parent, cause, f"Return math.inf for a tree that is not allowed.{place}")
        explained.__cause__ = error
        return explained


def _call(work: tuple[Any, Any], view: Any) -> Score:
    cost, violation = call_in_python(work[0], view, work[1], np.geterr()["divide"], np.ndarray)
    if math.isnan(cost) or math.isnan(violation):
        raise ValueError("it returned NaN")
    return cost, max(violation, 0.0)


_unpacked = functools.lru_cache(2)(pickle.loads)


def _call_shipped(work: bytes, view: Any) -> Score:
    return _call(_unpacked(work), view)


def _leave_signals_to_the_caller() -> None:
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)
