"""A batch of trees on a back end. They stay there: the host sees values, hashes and distances."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from gpu_trees.backends.base import DeviceArray
from gpu_trees.graphs.distances import Array
from tree_kernels.arrays import INFINITE, Batch
from tree_kernels.batch import compare_trees, copy_trees, hash_trees

from .device import Device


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
