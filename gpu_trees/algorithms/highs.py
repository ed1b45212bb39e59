"""A mixed-integer model, built a block at a time and solved by HiGHS within a run's limits."""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpu_trees.engine.run import Run
from gpu_trees.graphs.distances import Array

PATIENCE = 0.1  # seconds

Term = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows within the block, variables, and coefficients


class Outcome(NamedTuple):
    bound: float  # infinite if the model has no solution
    values: Array | None
    solved: bool


class Model:
    """Minimises. Every variable lies between 0 and 1."""

    def __init__(self, run: Run, **options: Any) -> None:
        import highspy

        self._run, self._api, self._highs = run, highspy, highspy.Highs()
        for option, value in {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, **options}.items():
            self._highs.setOptionValue(option, value)
        for callback in (self._highs.cbMipInterrupt, self._highs.cbSimplexInterrupt, self._highs.cbIpmInterrupt):
            callback.subscribe(self._interrupt)

    def variables(self, costs: ArrayLike, whole: bool = True) -> Array:
        """Their indices, in the shape of the costs."""
        count, first = np.size(costs), self._highs.getNumCol()
        indices = np.arange(first, first + count, dtype=np.int32)
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        self._highs.changeColsCost(count, indices, np.ravel(costs).astype(float))
        self._highs.changeColsIntegrality(count, indices, np.full(count, whole, np.uint8))
        return indices.reshape(np.shape(costs))

    def require(self, count: int, *terms: Term, low: Any = -np.inf, high: Any = np.inf) -> None:
        """Adds `count` constraints, each a sum of terms between `low` and `high`."""
        from scipy.sparse import csr_array

        rows, columns, values = np.hstack([np.reshape(np.broadcast_arrays(*term), (3, -1)) for term in terms])
        block = csr_array(
            (values.astype(float), (rows.astype(int), columns.astype(int))), (count, self._highs.getNumCol())
        )
        low, high = (np.broadcast_to(limit, count).astype(float) for limit in (low, high))
        self._highs.addRows(count, low, high, block.nnz, block.indptr, block.indices, block.data)

    def solve(self) -> Outcome:
        highs, statuses = self._highs, self._api.HighsModelStatus
        highs.setOptionValue("time_limit", self._run.seconds_left)
        # HiGHS may not look up for seconds. It then winds down on its own thread, while the run returns.
        (solver := threading.Thread(target=highs.run, name="gpu-trees-highs")).start()
        while solver.is_alive() and not self._run.expired():
            solver.join(PATIENCE)
        solver.join(PATIENCE)
        if solver.is_alive():
            return Outcome(-np.inf, None, False)
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == statuses.kInfeasible:
            return Outcome(np.inf, None, True)
        found = info.primal_solution_status == self._api.kSolutionStatusFeasible
        trusted = status in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt) and info.valid
        values = np.array(highs.getSolution().col_value) if found else None
        return Outcome(info.mip_dual_bound if trusted else -np.inf, values, status == statuses.kOptimal)

    def _interrupt(self, event: Any) -> None:
        if self._run.expired():
            event.interrupt()
