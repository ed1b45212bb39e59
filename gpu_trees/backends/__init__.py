"""The three places where kernels run. Only this package imports Numba or CuPy, and only when asked to."""

from __future__ import annotations

import os
import warnings

from gpu_trees.errors import BackendError, unknown
from gpu_trees.parameters import Range

from .base import Backend

BACKENDS = ("auto", "cuda", "cpu", "numpy")


def open_backend(name: str | Backend = "auto", threads: int | None = None) -> Backend:
    if threads is not None:
        Range(int, 1, 4096).check("threads", threads)
    if isinstance(name, Backend):
        return name
    if name not in BACKENDS:
        raise unknown("back end", name, BACKENDS)
    if name == "numpy":
        from .interpreted import NumpyBackend

        return NumpyBackend()
    if name == "cuda" and os.environ.get("NUMBA_ENABLE_CUDASIM") == "1":
        from .simulator import SimulatorBackend

        return SimulatorBackend()
    if name != "cpu":
        from .probe import count_gpus, working_cuda

        try:
            return working_cuda()
        except BackendError as error:
            if name == "cuda":
                raise
            if count_gpus()[0]:
                warnings.warn(f"{error} Running on the CPU instead.", RuntimeWarning, stacklevel=3)
    try:
        from .cpu import CpuBackend
    except ImportError as error:
        raise BackendError(f"The cpu back end needs Numba, which does not load ({error}); try numpy.") from error
    return CpuBackend(threads)
