"""What every back end offers: arrays, and launches of kernels over rows."""

from __future__ import annotations

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_trees.errors import InputError

from .binding import Kernel
from .carving import Carving
from .host import free_host_memory

DeviceArray = Any
Announce = Callable[[int, int], None]  # with the kernels that have been compiled, and those that have to be


@dataclass(frozen=True)
class Launch:
    """Run `kernel(row, workspace, *arguments)` for each row in range(rows), on a graph of n vertices."""

    kernel: Kernel
    rows: int
    n: int
    arguments: tuple[Any, ...]
    # A workspace for each row that outlives the launch, for kernels that resume. See Backend.workspaces.
    kept: Any = None
    # Asked between rows. Once it is true, the rows not yet begun are skipped.
    cancelled: Callable[[], bool] = bool


class Backend(ABC):
    """Arrays are NumPy's unless a subclass says otherwise."""

    name: ClassVar[str]
    compiles: ClassVar[bool] = True  # if not, the host's NumPy is quicker than a kernel
    bandwidth: float | None = None  # of its memory at the peak, in bytes a second, if that is known

    @property
    def width(self) -> int:
        """How many rows it runs at once."""
        return 1

    def prepare(self, kernels: Iterable[Kernel], announce: Announce = lambda done, total: None) -> None:  # noqa: B027
        """Makes the kernels ready to launch. Calls `announce` before each that has to be compiled."""

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def launch(self, launch: Launch) -> None: ...

    def wait(self) -> None:  # noqa: B027
        """Returns when all that was launched has ended."""

    def current(self) -> contextlib.AbstractContextManager[None]:
        """Around work on its arrays by their own library."""
        return contextlib.nullcontext()

    def empty(self, shape: int | tuple[int, ...], dtype: str) -> DeviceArray:
        return np.empty(shape, dtype)

    def upload(self, array: ArrayLike, dtype: str) -> DeviceArray:
        """The array on the device. It may share memory with the one given."""
        array = np.asarray(array, dtype, "C")
        return array if array.flags.writeable else array.copy()

    def overwrite(self, target: DeviceArray, values: NDArray[Any]) -> None:
        """Uploads into the first rows of an array that is there."""
        target[: len(values)] = values

    def holds(self, array: Any) -> bool:
        """Whether kernels can take the array as it is."""
        return isinstance(array, np.ndarray) and array.flags.c_contiguous

    def adopt(self, array: Any) -> Any:
        """A caller's array, which may live on a GPU, as one that `upload` can take."""
        return self.on_host(array)

    def on_host(self, array: Any) -> NDArray[Any]:
        """A caller's array in NumPy, also one of CuPy, PyTorch, Numba or any other library for GPUs."""
        if not hasattr(array, "__cuda_array_interface__"):
            return np.asarray(array)
        for fetch in ("get", "copy_to_host", "cpu"):
            if hasattr(array, fetch):
                return np.asarray(getattr(array, fetch)())
        try:
            import cupy
        except ImportError:
            raise InputError(f"A {type(array).__name__} on a GPU needs CuPy to be read; pass a NumPy array.") from None
        cupy.cuda.runtime.deviceSynchronize()
        return cupy.asarray(array).get()

    def export(self, array: DeviceArray) -> Any:
        """As the caller's own libraries know it, where it is."""
        return array

    def download(self, array: DeviceArray) -> NDArray[Any]:
        return array.copy()

    def memory(self) -> int:
        """Bytes that arrays may fill."""
        return free_host_memory()

    def workspaces(self, kernel: Kernel, rows: int, n: int) -> tuple[DeviceArray, ...]:
        """Room for the workspaces of as many rows."""
        lengths = Carving.of(kernel).lengths(n)
        return tuple(self.empty((rows, length), dtype) for dtype, length in lengths.items())
