"""The `cuda` back end: all that only a real GPU, or a mock of its driver, can run.

CuPy owns the memory, and everything keeps to the default stream. A launch goes straight to the driver.
"""

from __future__ import annotations

import contextlib
import os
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
    def __init__(self, number: int | None = None) -> None:
        """By default the GPU that CuPy is on."""
        self._number = cupy.cuda.runtime.getDevice() if number is None else number
        self._properties = cupy.cuda.runtime.getDeviceProperties(self._number)
        super().__init__(None, TEAMS_A_PROCESSOR * self._properties["multiProcessorCount"])
        self._shares_memory = os.environ.get("CUPY_ENABLE_UMP", "0") != "0"  # with the host
        with self._on_our_gpu():
            self._stream = Stream.from_handle(0)

    def describe(self) -> str:
        return f"{self._properties['name'].decode()}, {self._properties['totalGlobalMem'] / 1e9:.1f} GB"

    def memory(self) -> int:
        with self._on_our_gpu():
            return cupy.cuda.runtime.memGetInfo()[0] + cupy.get_default_memory_pool().free_bytes()

    def empty(self, shape: int | tuple[int, ...], dtype: str) -> DeviceArray:
        with self._on_our_gpu():
            return Wrapped(cupy.empty(shape, dtype))

    def upload(self, array: ArrayLike, dtype: str) -> DeviceArray:
        with self._on_our_gpu():
            return Wrapped(cupy.asarray(array, dtype, order="C", blocking=True))

    def overwrite(self, target: DeviceArray, values: NDArray[Any]) -> None:
        with self._on_our_gpu():
            if self._shares_memory:
                cupy.cuda.Stream.null.synchronize()
            target.owner[: len(values)].set(np.ascontiguousarray(values, target.dtype))

    def holds(self, array: Any) -> bool:
        return isinstance(array, Wrapped)

    def adopt(self, array: Any) -> Any:
        if not hasattr(array, "__cuda_array_interface__"):
            return np.asarray(array)
        self.wait()  # for every stream: the array does not say on which one it is being written
        if cupy.cuda.runtime.getDevice() != self._number:
            cupy.cuda.runtime.deviceSynchronize()
        return cupy.asarray(array)

    def export(self, array: DeviceArray) -> Any:
        self.wait()  # the caller may read it on a stream that does not wait for ours
        return array.owner

    def download(self, array: DeviceArray) -> NDArray[Any]:
        with self._on_our_gpu():
            cupy.cuda.Stream.null.synchronize()  # unified memory is read at once, whatever the stream
            return np.array(array.owner.get(), copy=self._shares_memory or None)

    def prepare(self, kernels: Iterable[Kernel], announce: Announce = lambda done, total: None) -> None:
        with self._on_our_gpu():
            compile_all(kernels, announce)

    def start(self, source: Kernel, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
        shape = LaunchConfig(grid=blocks, block=threads, shmem_size=SHARED_BYTES)
        with self._on_our_gpu():
            launch(self._stream, shape, loaded(source, self._number), *words_of(source, arguments))

    def wait(self) -> None:
        with self._on_our_gpu():
            cupy.cuda.runtime.deviceSynchronize()

    @contextlib.contextmanager
    def _on_our_gpu(self) -> Iterator[None]:
        """And on its default stream. Setting the device gives a new thread its context, which CuPy's pool may not.

        CuPy's own `with` would forget a stream that the caller had chosen by `use`.
        """
        theirs = cupy.cuda.runtime.getDevice()
        cupy.cuda.runtime.setDevice(self._number)
        chosen = cupy.cuda.get_current_stream()
        cupy.cuda.Stream.null.use()
        try:
            yield
        finally:
            chosen.use()
            if theirs != self._number:
                cupy.cuda.runtime.setDevice(theirs)
