"""The `cuda` back end in Numba's CUDA simulator: a Python thread for each lane. For tests on small graphs."""

from __future__ import annotations

import operator
import sys
from types import SimpleNamespace
from typing import Any

from numba.cuda import types
from numba.cuda.simulator import kernel as simulation

from .binding import Kernel
from .blocks import BlockBackend, Entries
from .interpreted import as_views


class _RunningKernel:
    """Stands for `cuda`. The simulator's own way, swapping globals in each call, races between lanes."""

    def __getattr__(self, name: str) -> Any:
        found = getattr(simulation._get_kernel_context(), name)
        if name in ("shared", "local"):
            return SimpleNamespace(array=lambda length, dtype: as_views(found.array(length, dtype)))
        return found


class SimulatorBackend(BlockBackend):
    def __init__(self, lanes: int = 4, resident_teams: int = 3) -> None:
        super().__init__(lanes, resident_teams)
        running = _RunningKernel()
        names = {
            "cuda": running,
            "barrier": lambda: running.syncthreads(),
            "int32": types.int32,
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
            shape = blocks, threads, 0, self.shared_bytes(source, arguments)
            simulation.FakeCUDAKernel(entry, device=False)[shape](*as_views(arguments))
        finally:
            sys.setswitchinterval(interval)
