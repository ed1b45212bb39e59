"""The `cpu` back end: kernels compiled by Numba for teams of one, with rows spread over threads."""

from __future__ import annotations

import functools
import os
import threading
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba

from .base import Announce, Backend, Launch
from .binding import Kernel
from .carving import Carving
from .cpu_compiler import compile_all, compiled
from .host import usable_cores

CHUNK_SECONDS = 0.001  # a thread takes more rows at a time until they last this long
FIRST_CHUNK = 8  # rows, of a launch that should be brief
CROWD = 2  # threads. With more, chunks are longer in proportion, or they would queue for the interpreter's lock.
SMALL = 4096  # vertices. A larger workspace is freed once a launch needs another size.
WORTH_A_THREAD = 0.0004  # seconds of work, under which waking a thread costs more than it saves

# For a row, by vertex, as last measured. It outlives the back end, since a small solve launches each kernel once.
_seconds_a_vertex: dict[Kernel, float] = {}


@functools.cache
def _pool(process: int, size: int) -> ThreadPoolExecutor:
    """Keyed by process, because threads do not survive a fork."""
    return ThreadPoolExecutor(size, thread_name_prefix="gpu-trees")


class _Rows:
    """Hands out the rows of one launch."""

    def __init__(self, count: int, threads: int) -> None:
        self._next, self._count, self._threads, self._lock = 0, count, threads, threading.Lock()

    def claim(self, wanted: int) -> range:
        with self._lock:
            start, left = self._next, self._count - self._next
            self._next += min(wanted, -(-left // self._threads))
            return range(start, self._next)

    def drop_the_rest(self) -> None:
        with self._lock:
            self._next = self._count


class _Scratch(threading.local):
    """Each thread's own workspaces, so that runs in several threads can share a back end."""

    def __init__(self) -> None:
        self.by_kernel: dict[Kernel, tuple[int, Any]] = {}  # with the vertices that it is for


class CpuBackend(Backend):
    name = "cpu"

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or usable_cores()
        self._scratch = _Scratch()

    @property
    def width(self) -> int:
        return self.threads

    def prepare(self, kernels: Iterable[Kernel], announce: Announce = lambda done, total: None) -> None:
        compile_all(kernels, announce, self.threads)

    def describe(self) -> str:
        return f"Numba {numba.__version__}, {self.threads} thread{('s' if self.threads > 1 else '')}"

    def launch(self, launch: Launch) -> None:
        seconds = _seconds_a_vertex.get(launch.kernel, 1.0) * launch.n * launch.rows
        if seconds < WORTH_A_THREAD or min(self.threads, launch.rows) <= 1:
            self._work(launch, _Rows(launch.rows, 1), FIRST_CHUNK if seconds < WORTH_A_THREAD else 1)
            return
        threads = min(self.threads, launch.rows)
        rows = _Rows(launch.rows, threads)
        helpers = [_pool(os.getpid(), self.threads - 1).submit(self._work, launch, rows) for _ in range(1, threads)]
        try:
            self._work(launch, rows)
        finally:
            rows.drop_the_rest()
            for helper in helpers:
                if not helper.cancel():
                    helper.result()

    def _work(self, launch: Launch, rows: _Rows, wanted: int = 1) -> None:
        run_rows, chunk_seconds = compiled(launch.kernel), CHUNK_SECONDS * max(self.threads / CROWD, 1)
        while chunk := rows.claim(1 if launch.kept else wanted):
            work, began = self._workspace(launch, chunk.start), time.perf_counter()
            run_rows(chunk.start, chunk.stop, work, launch.arguments)
            seconds = (time.perf_counter() - began) / len(chunk)
            _seconds_a_vertex[launch.kernel] = seconds / max(launch.n, 1)
            if launch.cancelled():
                rows.drop_the_rest()
            wanted = max(1, min(8 * wanted, int(chunk_seconds / max(seconds, 1e-8))))

    def _workspace(self, launch: Launch, row: int) -> Any:
        carve, stride = Carving.of(launch.kernel).carve, Carving.stride(launch.n)
        if launch.kept:
            return carve(*(room[row] for room in launch.kept), stride)
        n, work = self._scratch.by_kernel.get(launch.kernel, (None, None))
        if n != launch.n:
            kept = self._scratch.by_kernel.items()
            self._scratch.by_kernel = {kernel: own for kernel, own in kept if own[0] <= SMALL or own[0] == launch.n}
            work = carve(*(room[0] for room in self.workspaces(launch.kernel, 1, launch.n)), stride)
            self._scratch.by_kernel[launch.kernel] = launch.n, work
        return work
