"""A batch of trees on a back end. They stay there: the host sees values, hashes and distances."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tree_kernels.arrays import INFINITE, Batch
from tree_kernels.batch import compare_trees, copy_rows, copy_trees, hash_trees

from .backends.base import Backend, DeviceArray, Launch
from .backends.binding import Kernel
from .distances import Array
from .errors import InputError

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


class Trees:
    kernels = (copy_trees, hash_trees, compare_trees)

    def __init__(self, device: Device, parents: DeviceArray) -> None:
        size = len(parents)
        self.device = device
        self.batch = Batch(parents, device.longs(np.full(size, INFINITE)), device.longs(np.zeros(size)))

    @classmethod
    def blank(cls, device: Device, size: int) -> Trees:
        return cls(device, device.rows(size))

    def __len__(self) -> int:
        return len(self.batch.parent)

    @property
    def values(self) -> Array:
        return self.device.download(self.batch.value)

    @property
    def excess(self) -> Array:
        return self.device.download(self.batch.excess)

    def parents(self) -> Array:
        return self.device.download(self.batch.parent)

    def put(self, places: ArrayLike, source: Trees, rows: ArrayLike) -> None:
        """Overwrites the trees at `places` with those in `rows` of another batch."""
        device = self.device
        if count := np.size(rows):
            device.launch(copy_trees, count, source.batch, device.ints(rows), self.batch, device.ints(places))

    def take(self, rows: ArrayLike) -> Trees:
        taken = Trees.blank(self.device, np.size(rows))
        taken.put(np.arange(len(taken)), self, rows)
        return taken

    def copy(self) -> Trees:
        return self.take(np.arange(len(self)))

    def __add__(self, other: Trees) -> Trees:
        both = Trees.blank(self.device, len(self) + len(other))
        both.put(np.arange(len(self)), self, np.arange(len(self)))
        both.put(np.arange(len(self), len(both)), other, np.arange(len(other)))
        return both

    def hashes(self) -> Array:
        """Equal for trees with the same edges, whatever their roots."""
        hashes = self.device.backend.empty(len(self), "int64")
        self.device.launch(hash_trees, len(self), self.batch.parent, hashes)
        return self.device.download(hashes)

    def distances(self, left: Array, right: Array) -> Array:
        """For each pair of rows, how many edges one tree has that the other lacks."""
        left, right = np.broadcast_arrays(left, right)
        device, apart = self.device, self.device.backend.empty(left.size, "int32")
        pairs = device.ints(left.ravel()), device.ints(right.ravel())
        device.launch(compare_trees, left.size, self.batch.parent, *pairs, apart)
        return device.download(apart).reshape(left.shape)
