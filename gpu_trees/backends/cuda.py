"""The `cuda` back end: all that only a real GPU can run.

CuPy owns the memory, and each array is wrapped once for numba-cuda. Both keep to the default stream.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from typing import Any

import cupy
from numba import cuda
from numpy.typing import ArrayLike, NDArray

from .base import DeviceArray
from .binding import Kernel
from .blocks import SHARED_BYTES, WIDTH, BlockBackend
from .cuda_compiler import compiled

TEAMS_A_PROCESSOR = 16

# A launch for one tree, or for a few, is meant.
warnings.filterwarnings("ignore", message=".*Grid size .* will likely result in GPU under-utilization")


class CudaBackend(BlockBackend):
    def __init__(self) -> None:
        self._properties = cupy.cuda.runtime.getDeviceProperties(cupy.cuda.runtime.getDevice())
        super().__init__(WIDTH, TEAMS_A_PROCESSOR * self._properties["multiProcessorCount"])

    def describe(self) -> str:
        return f"{self._properties['name'].decode()}, {self.memory() / 1e9:.1f} GB"

    def memory(self) -> int:
        return self._properties["totalGlobalMem"]

    def empty(self, shape: int | tuple[int, ...], dtype: str) -> DeviceArray:
        with cupy.cuda.Stream.null:
            return cuda.as_cuda_array(cupy.empty(shape, dtype), sync=False)

    def upload(self, array: ArrayLike, dtype: str) -> DeviceArray:
        with cupy.cuda.Stream.null:
            return cuda.as_cuda_array(cupy.asarray(array, dtype, order="C", blocking=True), sync=False)

    def download(self, array: DeviceArray) -> NDArray[Any]:
        return array.copy_to_host()

    def prepare(self, kernels: Iterable[Kernel], announce: Callable[[], None] = lambda: None) -> None:
        for source in kernels:
            compiled(source, announce)

    def start(self, source: Kernel, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
        compiled(source)[blocks, threads, 0, SHARED_BYTES](*arguments)

    def wait(self) -> None:
        cuda.synchronize()
