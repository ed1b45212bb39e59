"""The three places where kernels run. Only this package imports Numba or CuPy, and only when asked to."""

from __future__ import annotations

import math
import os
import re
import warnings

from gpu_trees.common.parameters import Range
from gpu_trees.errors import BackendError, unknown

from .base import Backend
from .choice import suits_a_gpu
from .host import usable_cores

BACKENDS = ("auto", "cuda", "cpu", "numpy")


def open_backend(name: str | Backend = "auto", threads: int | None = None, worth: float = math.inf) -> Backend:
    """ "auto" goes by how many cores a GPU is `worth` for the work. "cuda:1" is the second GPU."""
    if threads is not None:
        threads = Range(int, 1, 4096).check("threads", threads)
    if isinstance(name, Backend):
        return name
    number = None
    if found := re.fullmatch(r"cuda:(\d{1,4})", str(name)):
        name, number = "cuda", int(found[1])
    if name not in BACKENDS:
        raise unknown("back end", name, BACKENDS)
    if name == "numpy":
        from .interpreted import NumpyBackend

        return NumpyBackend()
    if name == "cuda" and os.environ.get("NUMBA_ENABLE_CUDASIM") == "1":
        from .simulator import SimulatorBackend

        return SimulatorBackend()
    if name == "cuda" or (name == "auto" and suits_a_gpu(worth, threads or usable_cores())):
        from .probe import count_gpus, working_cuda

        try:
            return working_cuda(number)
        except BackendError as error:
            if name == "cuda":
                raise
            if count_gpus()[0]:
                warnings.warn(f"{error} Running on the CPU instead.", RuntimeWarning, stacklevel=4)
    try:
        from .cpu import CpuBackend
    except ImportError as error:
        raise BackendError(f"The cpu back end needs Numba, which does not load ({error}); try numpy.") from error
    return CpuBackend(threads)
