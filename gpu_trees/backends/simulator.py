"""The `cuda` back end in Numba's CUDA simulator: a Python thread for each lane. For tests on small graphs."""

from __future__ import annotations

import operator
import sys
from typing import Any

from numba.cuda import types
from numba.cuda.simulator import kernel as simulation

from .binding import Kernel
from .blocks import SHARED_BYTES, BlockBackend, Entries
from .interpreted import as_views


class _RunningKernel:
    """Stands for `cuda`. The simulator's own way, swapping globals in each call, races between lanes."""

    def __getattr__(self, name: str) -> Any:
        return getattr(simulation._get_kernel_context(), name)


class SimulatorBackend(BlockBackend):
    def __init__(self, lanes: int = 4, resident_teams: int = 3) -> None:
        super().__init__(lanes, resident_teams)
        running = _RunningKernel()
        names = {
            "cuda": running,
            "barrier": lambda: running.syncthreads(),
            "int64": types.int64,
            "multiply": operator.mul,
        }
        self._entries = Entries(names, lambda copy, original: copy)

    def describe(self) -> str:
        return f"Numba's simulator, {self._lanes} lanes"

    def start(self, source: Kernel, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
        entry = self._entries.of(source)
        interval = sys.getswitchinterval()
        sys.setswitchinterval(1e-5)  # the simulator polls its barriers, and lanes should interleave
        try:
            simulation.FakeCUDAKernel(entry, device=False)[blocks, threads, 0, SHARED_BYTES](*as_views(arguments))
        finally:
            sys.setswitchinterval(interval)
