"""The `cpu` back end: kernels compiled by Numba for teams of one, with rows spread over threads."""

from __future__ import annotations

import functools
import os
import pkgutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock

from .base import Backend, Launch, usable_cores
from .binding import Binder, Carving, Function, Kernel, clone, reachable, signature
from .cache import cache_folder, is_writable, load_or_compile

# Counting references to the arrays that helpers pass around costs several times the work itself.
# The option that turns it off is private to Numba; a test checks that it still does.
OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

CHUNK_SECONDS = 0.001  # a thread takes more rows at a time until they last this long
WORTH_A_THREAD = 0.0002  # seconds of work, under which waking a thread costs more than it saves

kernel: Kernel  # each clone of _run_rows has its own


def _run_rows(start: int, stop: int, work: Any, arguments: tuple[Any, ...]) -> None:
    for row in range(start, stop):
        kernel(row, work, *arguments)  # noqa: F821


def _compile_helper(copy: Function, original: Function) -> Any:
    # A call passes every array as seven words, so helpers are inlined. Fixed types compile each just once.
    helper = numba.njit(copy, no_cpython_wrapper=True, forceinline=True, **OPTIONS)
    types = signature(original, numba.types)
    if None not in types:
        helper.compile(types)
        helper.disable_compile()
    return helper


_binder = Binder(_compile_helper)
_compiled: dict[Kernel, Any] = {}


def compiled(source: Kernel, announce: Callable[[], None] = lambda: None) -> Any:
    """The function that runs a range of the kernel's rows, from the disk cache if it is there."""
    if source not in _compiled:
        with global_compiler_lock:
            _compiled[source] = _build(source, announce)
    return _compiled[source]


def _build(source: Kernel, announce: Callable[[], None]) -> Any:
    row, work, *arguments = signature(source, numba.types)
    types = (row, row, work, numba.types.BaseTuple.from_types(arguments))
    entry = numba.njit(clone(_run_rows, {}, f"cpu_{source.__name__}"), **OPTIONS)

    def bind() -> None:
        announce()
        entry.py_func.__globals__["kernel"] = _binder.bind(source)

    load_or_compile(entry, types, source, numba.config, bind)
    entry.disable_compile()
    return entry


def _start_second_compiler(kernels: list[Kernel]) -> subprocess.Popen[bytes] | None:
    """Numba compiles on one core. Another process fills the disk cache from the other end of the list."""
    if len(kernels) < 2 or not sys.executable or not is_writable(cache_folder()):
        return None
    names = [f"{source.__module__}:{source.__name__}" for source in reversed(kernels)]
    quiet = subprocess.DEVNULL
    return subprocess.Popen([sys.executable, "-m", __name__, *names], stdin=quiet, stdout=quiet, stderr=quiet)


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


class CpuBackend(Backend):
    name = "cpu"

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or usable_cores()
        self._scratch: dict[tuple[Kernel, int, int], Any] = {}
        self._seconds_a_row: dict[Kernel, float] = {}

    def prepare(self, kernels: Iterable[Kernel], announce: Callable[[], None] = lambda: None) -> None:
        waiting = [source for source in dict.fromkeys(kernels) if source not in _compiled]
        waiting.sort(key=lambda source: -len(reachable(source)))  # both ends then meet among the quick ones
        waiting = waiting[::2] + waiting[1::2][::-1]
        helpers: list[subprocess.Popen[bytes] | None] = []

        def on_compiling() -> None:
            announce()
            if self.threads > 1 and not helpers:
                helpers.append(_start_second_compiler([source for source in waiting if source not in _compiled]))

        try:
            for source in waiting:
                compiled(source, on_compiling)
        finally:
            for helper in filter(None, helpers):
                helper.kill()
                helper.wait()

    def describe(self) -> str:
        return f"Numba {numba.__version__}, {self.threads} thread{'s' * (self.threads > 1)}"

    def launch(self, launch: Launch) -> None:
        brief = self._seconds_a_row.get(launch.kernel, 1.0) * launch.rows < WORTH_A_THREAD
        threads = 1 if brief else max(min(self.threads, launch.rows), 1)
        rows = _Rows(launch.rows, threads)
        helpers = [
            _pool(os.getpid(), self.threads - 1).submit(self._work, launch, rows, thread)
            for thread in range(1, threads)
        ]
        try:
            self._work(launch, rows, 0)
        finally:
            rows.drop_the_rest()
            for helper in helpers:
                if not helper.cancel():
                    helper.result()

    def _work(self, launch: Launch, rows: _Rows, thread: int) -> None:
        run_rows, wanted = compiled(launch.kernel), 1
        while chunk := rows.claim(wanted):
            work, began = self._workspace(launch, chunk.start, thread), time.perf_counter()
            run_rows(chunk.start, chunk.stop, work, launch.arguments)
            seconds = self._seconds_a_row[launch.kernel] = (time.perf_counter() - began) / len(chunk)
            if launch.cancelled():
                rows.drop_the_rest()
            if not launch.kept:
                wanted = max(1, min(8 * wanted, int(CHUNK_SECONDS / max(seconds, 1e-8))))

    def _workspace(self, launch: Launch, row: int, thread: int) -> Any:
        carve, stride = Carving.of(launch.kernel).carve, Carving.stride(launch.n)
        if launch.kept:
            return carve(*(room[row] for room in launch.kept), stride)
        owner = launch.kernel, launch.n, thread
        if owner not in self._scratch:
            ints, longs = self.workspaces(launch.kernel, 1, launch.n)
            self._scratch[owner] = carve(ints[0], longs[0], stride)
        return self._scratch[owner]


if __name__ == "__main__":
    from gpu_trees.backends import cpu  # the cache knows functions by their module's real name

    for name in sys.argv[1:]:
        cpu.compiled(pkgutil.resolve_name(name))
