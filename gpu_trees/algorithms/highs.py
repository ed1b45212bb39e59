"""A mixed-integer model, built a block at a time and solved by HiGHS within a run's limits."""

from __future__ import annotations

import atexit
import contextlib
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpu_trees.backends.host import usable_cores
from gpu_trees.engine.run import Run
from gpu_trees.graphs.distances import Array

GLANCE = 0.02  # seconds between looks at the run's limits
GRACE = 0.3  # seconds past the time limit in which HiGHS may hand in its bound

Term = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows within the block, variables, and coefficients


class Outcome(NamedTuple):
    bound: float  # infinite if the model has no solution
    values: Array | None
    solved: bool


class Model:
    """Minimises. Every variable lies between 0 and 1."""

    def __init__(self, run: Run, **options: Any) -> None:
        self._run, self._options = run, options
        self._costs, self._whole = np.zeros(0), np.zeros(0, np.uint8)
        self._terms: list[Array] = []
        self._low, self._high = np.zeros(0), np.zeros(0)

    def variables(self, costs: ArrayLike, whole: bool = True) -> Array:
        """Their indices, in the shape of the costs."""
        indices = len(self._costs) + np.arange(np.size(costs))
        self._costs = np.append(self._costs, costs)
        self._whole = np.append(self._whole, np.full(len(indices), whole, np.uint8))
        return indices.reshape(np.shape(costs))

    @property
    def size(self) -> int:
        return len(self._costs)

    def require(self, count: int, *terms: Term, low: Any = -np.inf, high: Any = np.inf) -> None:
        """Adds `count` constraints, each a sum of terms between `low` and `high`."""
        for rows, variables, coefficients in terms:
            placed = np.broadcast_arrays(np.add(rows, len(self._low)), variables, coefficients)
            self._terms.append(np.reshape(placed, (3, -1)))
        self._low = np.append(self._low, np.broadcast_to(low, count))
        self._high = np.append(self._high, np.broadcast_to(high, count))

    def solve(self) -> Outcome:
        from scipy.sparse import csr_array

        (rows, columns, values), count = np.hstack(self._terms), len(self._low)
        matrix = csr_array((values.astype(float), (rows.astype(int), columns.astype(int))), (count, self.size))
        constraints = count, self._low, self._high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        threads = self._run.threads or usable_cores()
        options = self._options | {"time_limit": self._run.seconds_left, "threads": threads}
        return _ask(self._run, threads, (options, self._costs, self._whole, constraints))


_idle: defaultdict[tuple[int, int], list[subprocess.Popen[bytes]]] = defaultdict(list)  # by our process and threads


def _end(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError), process:
        process.kill()


@atexit.register
def _end_idle() -> None:
    for (owner, _), processes in _idle.items():
        while owner == os.getpid() and processes:
            _end(processes.pop())


def _ask(run: Run, threads: int, model: tuple[Any, ...]) -> Outcome:
    idle, answers = _idle[os.getpid(), threads], []
    try:
        process = idle.pop()
    except IndexError:
        program = [sys.executable, "-P", str(Path(__file__).with_name("highs_process.py"))]
        process = subprocess.Popen(program, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)

    def converse(ask: Any, hear: Any) -> None:
        with contextlib.suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):  # it was ended
            pickle.dump(model, ask)
            ask.flush()
            answers.append(pickle.load(hear))

    (talk := threading.Thread(target=converse, args=(process.stdin, process.stdout), daemon=True)).start()
    try:
        while talk.is_alive() and not run.expired():
            talk.join(GLANCE)
            run.show_progress()
        talk.join(0 if run.interrupted else GRACE)
    finally:
        if answered := bool(answers):
            idle.append(process)
        else:
            _end(process)
    if not answered and not run.expired():
        logging.getLogger("gpu_trees").warning("HiGHS ended without an answer, perhaps for want of memory.")
    return Outcome(*answers[0]) if answered else Outcome(-np.inf, None, False)
