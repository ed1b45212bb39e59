"""The `cuda` back end: all that only a real GPU can run.

CuPy owns the memory, and each array is wrapped once for numba-cuda. Both keep to the default stream.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import cupy
import numpy as np
from numba import cuda
from numpy.typing import ArrayLike, NDArray

from .base import Announce, DeviceArray
from .binding import Kernel
from .blocks import SHARED_BYTES, BlockBackend
from .cuda_compiler import compile_all, compiled

# Warps that a multiprocessor holds at once, when each of their lanes needs up to 128 registers.
TEAMS_A_PROCESSOR = 16

# A launch for one tree, or for a few, is meant.
warnings.filterwarnings("ignore", message=".*Grid size .* will likely result in GPU under-utilization")


class CudaBackend(BlockBackend):
    def __init__(self) -> None:
        self._properties = cupy.cuda.runtime.getDeviceProperties(cupy.cuda.runtime.getDevice())
        super().__init__(None, TEAMS_A_PROCESSOR * self._properties["multiProcessorCount"])

    def describe(self) -> str:
        return f"{self._properties['name'].decode()}, {self._properties['totalGlobalMem'] / 1e9:.1f} GB"

    def memory(self) -> int:
        return cupy.cuda.runtime.memGetInfo()[0] + cupy.get_default_memory_pool().free_bytes()

    def empty(self, shape: int | tuple[int, ...], dtype: str) -> DeviceArray:
        with cupy.cuda.Stream.null:
            return _wrapped(cupy.empty(shape, dtype))

    def upload(self, array: ArrayLike, dtype: str) -> DeviceArray:
        with cupy.cuda.Stream.null:
            return _wrapped(cupy.asarray(array, dtype, order="C", blocking=True))

    def overwrite(self, target: DeviceArray, values: NDArray[Any]) -> None:
        with cupy.cuda.Stream.null:
            target.owner[: len(values)].set(np.ascontiguousarray(values, target.dtype))

    def adopt(self, array: Any) -> Any:
        if not hasattr(array, "__cuda_array_interface__"):
            return np.asarray(array)
        self.wait()  # for every stream: the array does not say on which one it is being written
        return cupy.asarray(array)

    def download(self, array: DeviceArray) -> NDArray[Any]:
        # numba-cuda's copy_to_host would not wait, because an array from CuPy carries a stream.
        return array.owner.get(stream=cupy.cuda.Stream.null, blocking=True)

    def prepare(self, kernels: Iterable[Kernel], announce: Announce = lambda done, total: None) -> None:
        compile_all(kernels, announce)

    def start(self, source: Kernel, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
        compiled(source)[blocks, threads, 0, SHARED_BYTES](*arguments)

    def wait(self) -> None:
        cupy.cuda.runtime.deviceSynchronize()


def _wrapped(array: Any) -> DeviceArray:
    wrapper = cuda.as_cuda_array(array, sync=False)
    wrapper.owner = array
    return wrapper
