"""The `cuda` back end: all that only a real GPU, or a mock of its driver, can run.

CuPy owns the memory, and everything keeps to the default stream. A launch goes straight to the driver.
"""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Iterable, Iterator
from typing import Any

import cupy
import numpy as np
from cuda.bindings import driver
from cuda.core import LaunchConfig, ObjectCode, Stream, launch
from numpy.typing import ArrayLike, NDArray

from gpu_trees.errors import BackendError

from .base import Announce, DeviceArray
from .binding import Kernel
from .blocks import BlockBackend
from .cuda_compiler import compile_all, machine_code
from .words import Wrapped, words_of

# Warps that a multiprocessor holds at once, when each of their lanes needs up to 128 registers.
TEAMS_A_PROCESSOR = 16

_loaded: dict[tuple[Kernel, int], Any] = {}  # by GPU too


def _checked(answer: tuple[Any, ...]) -> Any:
    status, *values = answer
    if status:
        raise BackendError(f"The NVIDIA driver refused a call with {status.name}.")
    return values[0] if values else None


@functools.cache
def _primary_context(gpu: int) -> Any:
    return _checked(driver.cuDevicePrimaryCtxRetain(gpu))


@contextlib.contextmanager
def _on_gpu(gpu: int) -> Iterator[None]:
    """Setting the caller's device again afterwards would make a context there, on a GPU that another job may hold."""
    _checked(driver.cuCtxPushCurrent(_primary_context(gpu)))
    try:
        yield
    finally:
        driver.cuCtxPopCurrent()


class CudaBackend(BlockBackend):
    def __init__(self, number: int | None = None) -> None:
        """By default the GPU that CuPy is on."""
        self._number = cupy.cuda.runtime.getDevice() if number is None else number
        self._properties = cupy.cuda.runtime.getDeviceProperties(self._number)
        self._capability = 10 * self._properties["major"] + self._properties["minor"]
        kilohertz, bus_bits = self._attribute("MEMORY_CLOCK_RATE"), self._attribute("GLOBAL_MEMORY_BUS_WIDTH")
        self.bandwidth = 2 * 1000 * kilohertz * bus_bits / 8 or None  # two transfers a cycle
        super().__init__(None, TEAMS_A_PROCESSOR * self._properties["multiProcessorCount"])
        a_team = self._attribute("MAX_SHARED_MEMORY_PER_MULTIPROCESSOR") // TEAMS_A_PROCESSOR
        self.shared_room = a_team - self._attribute("RESERVED_SHARED_MEMORY_PER_BLOCK")
        self._shares_memory = os.environ.get("CUPY_ENABLE_UMP", "0") != "0"  # with the host
        with self.current():
            self._stream = Stream.from_handle(0)

    def _attribute(self, name: str) -> int:
        attribute = getattr(driver.CUdevice_attribute, f"CU_DEVICE_ATTRIBUTE_{name}")
        return int(_checked(driver.cuDeviceGetAttribute(attribute, self._number)))

    def describe(self) -> str:
        return f"{self._properties['name'].decode()}, {self._properties['totalGlobalMem'] / 1e9:.1f} GB"

    def memory(self) -> int:
        with self.current():
            return cupy.cuda.runtime.memGetInfo()[0] + cupy.get_default_memory_pool().free_bytes()

    def empty(self, shape: int | tuple[int, ...], dtype: str) -> DeviceArray:
        with self.current():
            return Wrapped(cupy.empty(shape, dtype))

    def upload(self, array: ArrayLike, dtype: str) -> DeviceArray:
        with self.current():
            return Wrapped(cupy.asarray(array, dtype, order="C", blocking=True))

    def overwrite(self, target: DeviceArray, values: NDArray[Any]) -> None:
        with self.current():
            if self._shares_memory:
                cupy.cuda.Stream.null.synchronize()
            target.owner[: len(values)].set(np.ascontiguousarray(values, target.dtype))

    def holds(self, array: Any) -> bool:
        return isinstance(array, Wrapped)

    def adopt(self, array: Any) -> Any:
        if not hasattr(array, "__cuda_array_interface__"):
            return np.asarray(array)
        address = array.__cuda_array_interface__["data"][0]
        with _on_gpu(cupy.cuda.runtime.pointerGetAttributes(address).device if address else self._number):
            cupy.cuda.runtime.deviceSynchronize()  # every stream: the array does not say on which it is being written
        with self.current():
            return cupy.asarray(array)

    def export(self, array: DeviceArray) -> Any:
        self.wait()  # the caller may read it on a stream that does not wait for ours
        return array.owner

    def download(self, array: DeviceArray) -> NDArray[Any]:
        with self.current():
            cupy.cuda.Stream.null.synchronize()  # unified memory is read at once, whatever the stream
            return np.array(array.owner.get(), copy=self._shares_memory or None)

    def prepare(self, kernels: Iterable[Kernel], announce: Announce = lambda done, total: None) -> None:
        wanted = [source for source in kernels if (source, self._number) not in _loaded]
        compile_all(wanted, self._capability, announce)
        for source in wanted:
            self._load(source)

    def _load(self, source: Kernel) -> Any:
        if (source, self._number) not in _loaded:
            symbol, cubin = machine_code(source, self._capability)
            with self.current():
                library = ObjectCode.from_cubin(cubin)
                _loaded[source, self._number] = library.get_kernel(symbol), library  # which has to outlive it
        return _loaded[source, self._number][0]

    def start(self, source: Kernel, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
        shape = LaunchConfig(grid=blocks, block=threads, shmem_size=self.shared_bytes(source, arguments))
        with self.current():
            launch(self._stream, shape, self._load(source), *words_of(source, arguments))

    def wait(self) -> None:
        with self.current():
            cupy.cuda.runtime.deviceSynchronize()

    @contextlib.contextmanager
    def current(self) -> Iterator[None]:
        """Our GPU and its default stream. CuPy's own `with` would forget a stream that the caller chose by `use`."""
        with _on_gpu(self._number):
            chosen = cupy.cuda.get_current_stream()
            cupy.cuda.Stream.null.use()
            try:
                yield
            finally:
                chosen.use()
