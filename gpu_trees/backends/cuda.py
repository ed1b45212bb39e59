"""The `cuda` back end: all that only a real GPU, or a mock of its driver, can run.

CuPy owns the memory, and everything keeps to the default stream. A launch goes straight to the driver.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any

import cupy
import numpy as np
from cuda.core import LaunchConfig, Stream, launch
from numpy.typing import ArrayLike, NDArray

from .base import Announce, DeviceArray
from .binding import Kernel
from .blocks import SHARED_BYTES, BlockBackend
from .cuda_compiler import compile_all, loaded
from .words import Wrapped, words_of

# Warps that a multiprocessor holds at once, when each of their lanes needs up to 128 registers.
TEAMS_A_PROCESSOR = 16


class CudaBackend(BlockBackend):
    def __init__(self) -> None:
        self._properties = cupy.cuda.runtime.getDeviceProperties(cupy.cuda.runtime.getDevice())
        super().__init__(None, TEAMS_A_PROCESSOR * self._properties["multiProcessorCount"])
        self._stream = Stream.from_handle(0)

    def describe(self) -> str:
        return f"{self._properties['name'].decode()}, {self._properties['totalGlobalMem'] / 1e9:.1f} GB"

    def memory(self) -> int:
        return cupy.cuda.runtime.memGetInfo()[0] + cupy.get_default_memory_pool().free_bytes()

    def empty(self, shape: int | tuple[int, ...], dtype: str) -> DeviceArray:
        with _default_stream():
            return Wrapped(cupy.empty(shape, dtype))

    def upload(self, array: ArrayLike, dtype: str) -> DeviceArray:
        with _default_stream():
            return Wrapped(cupy.asarray(array, dtype, order="C", blocking=True))

    def overwrite(self, target: DeviceArray, values: NDArray[Any]) -> None:
        with _default_stream():
            target.owner[: len(values)].set(np.ascontiguousarray(values, target.dtype))

    def holds(self, array: Any) -> bool:
        return isinstance(array, Wrapped)

    def adopt(self, array: Any) -> Any:
        if not hasattr(array, "__cuda_array_interface__"):
            return np.asarray(array)
        self.wait()  # for every stream: the array does not say on which one it is being written
        return cupy.asarray(array)

    def export(self, array: DeviceArray) -> Any:
        self.wait()  # the caller may read it on a stream that does not wait for ours
        return array.owner

    def download(self, array: DeviceArray) -> NDArray[Any]:
        return array.owner.get(stream=cupy.cuda.Stream.null, blocking=True)

    def prepare(self, kernels: Iterable[Kernel], announce: Announce = lambda done, total: None) -> None:
        compile_all(kernels, announce)

    def start(self, source: Kernel, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
        shape = LaunchConfig(grid=blocks, block=threads, shmem_size=SHARED_BYTES)
        launch(self._stream, shape, loaded(source), *words_of(source, arguments))

    def wait(self) -> None:
        cupy.cuda.runtime.deviceSynchronize()


@contextlib.contextmanager
def _default_stream() -> Iterator[None]:
    """CuPy's own `with` would forget a stream that the caller had chosen by `use`."""
    chosen = cupy.cuda.get_current_stream()
    cupy.cuda.Stream.null.use()
    try:
        yield
    finally:
        chosen.use()
