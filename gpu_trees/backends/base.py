"""What every back end offers: arrays, and launches of kernels over rows."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .binding import Carving, Kernel

DeviceArray = Any


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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

    def prepare(self, kernels: Iterable[Kernel], announce: Callable[[], None] = lambda: None) -> None:  # noqa: B027
        """Makes the kernels ready to launch. Calls `announce` before each that has to be compiled."""

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def launch(self, launch: Launch) -> None: ...

    def empty(self, shape: int | tuple[int, ...], dtype: str) -> DeviceArray:
        return np.empty(shape, dtype)

    def upload(self, array: ArrayLike, dtype: str) -> DeviceArray:
        """The array on the device. It may share memory with the one given."""
        return np.require(array, dtype, ["C", "W", "E"])

    def download(self, array: DeviceArray) -> NDArray[Any]:
        return array.copy()

    def memory(self) -> int:
        """Bytes that arrays may fill."""
        try:
            return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        except (AttributeError, ValueError):  # Windows cannot say
            return 1 << 36

    def workspaces(self, kernel: Kernel, rows: int, n: int) -> tuple[DeviceArray, ...]:
        """Room for the workspaces of as many rows."""
        lengths = Carving.of(kernel).lengths(n)
        return tuple(self.empty((rows, length), dtype) for dtype, length in lengths.items())
