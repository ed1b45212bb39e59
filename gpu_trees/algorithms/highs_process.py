"""The program that runs HiGHS: a pickled model in, and a pickled outcome out, until its input ends.

HiGHS may not look up for seconds, and fixes its threads at its first run. A process can be ended at once, and
leaves the caller's own HiGHS alone. It is run by its path, and imports nothing of ours, to start fast.
"""

from __future__ import annotations

import os
import pickle
import sys
import threading
import traceback
from typing import Any

import numpy as np


def solve(options: dict[str, Any], costs: Any, whole: Any, rows: tuple[Any, ...]) -> tuple[float, Any, bool]:
    import highspy

    highs, statuses, count = highspy.Highs(), highspy.HighsModelStatus, len(costs)
    for option, value in {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, **options}.items():
        highs.setOptionValue(option, value)
    indices = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, indices, costs)
    highs.changeColsIntegrality(count, indices, whole)
    highs.addRows(*rows)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == statuses.kInfeasible:
        return np.inf, None, True
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    trusted = status in (statuses.kOptimal, statuses.kTimeLimit) and info.valid
    values = np.array(highs.getSolution().col_value) if found else None
    return info.mip_dual_bound if trusted else -np.inf, values, status == statuses.kOptimal


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever HiGHS prints must not land among them

    def answer(model: tuple[Any, ...]) -> None:
        try:
            pickle.dump(solve(*model), answers)
            answers.flush()
        except BaseException:
            traceback.print_exc()
            os._exit(1)

    try:
        while True:  # reading on, so that the caller's death is noticed in the middle of a solve
            threading.Thread(target=answer, args=[pickle.load(sys.stdin.buffer)]).start()
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
