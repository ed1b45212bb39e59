"""A back end at work on one graph."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_trees.backends.base import Backend, DeviceArray, Launch
from gpu_trees.backends.binding import Kernel
from gpu_trees.errors import InputError
from tree_kernels.batch import copy_rows

# With a share of the genes, workspaces and selection arrays that go with a tree.
BYTES_A_VERTEX, BYTES_A_TREE = 8, 200


class Device:
    """A back end at work on graphs of n vertices."""

    def __init__(self, backend: Backend, n: int) -> None:
        self.backend, self.n = backend, n
        self.download = backend.download

    def launch(
        self, kernel: Kernel, rows: int, *arguments: Any, kept: Any = None, cancelled: Callable[[], bool] = bool
    ) -> None:
        if rows:
            self.backend.launch(Launch(kernel, rows, self.n, arguments, kept, cancelled))

    def ints(self, values: ArrayLike) -> DeviceArray:
        return self.backend.upload(values, "int32")

    def longs(self, values: ArrayLike) -> DeviceArray:
        return self.backend.upload(values, "int64")

    def reals(self, values: ArrayLike) -> DeviceArray:
        return self.backend.upload(values, "float64")

    def rows(self, count: int, length: int | None = None) -> DeviceArray:
        """Room for `count` rows of int32, by default with a cell for each vertex."""
        return self.backend.empty((count, length or self.n), "int32")

    def put_rows(self, target: DeviceArray, places: ArrayLike, source: DeviceArray, rows: ArrayLike) -> None:
        if count := np.size(rows):
            self.launch(copy_rows, count, source, self.ints(rows), target, self.ints(places))

    def require_memory(self, trees: int) -> None:
        needed = trees * (BYTES_A_VERTEX * self.n + BYTES_A_TREE)
        if needed > self.backend.memory():
            raise InputError(
                f"The population is too large: for {self.n:,} nodes it needs about {needed / 1e9:,.1f} GB, "
                f"and the {self.backend.name} back end has {self.backend.memory() / 1e9:,.1f} GB."
            )
