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
        unscored = np.zeros((2, len(parents)), np.int64)
        unscored[0] = INFINITE
        self.device, self._scores = device, device.longs(unscored.copy())
        self.batch = Batch(parents, self._scores[0], self._scores[1])
        self._known: Array | None = unscored  # the host's copy of the scores, until a kernel gets the batch
        device.owners[id(self.batch)] = self

    @classmethod
    def blank(cls, device: Device, size: int) -> Trees:
        return cls(device, device.rows(size))

    def __len__(self) -> int:
        return len(self.batch.parent)

    @property
    def scores(self) -> Array:
        """The values above the excesses."""
        if self._known is None:
            self._known = self.device.download(self._scores)
        return self._known

    @property
    def values(self) -> Array:
        return self.scores[0].copy()

    @property
    def excess(self) -> Array:
        return self.scores[1].copy()

    def forget_scores(self) -> None:
        self._known = None

    def know_scores(self, scores: Array) -> None:
        """Spares a download, where they have come with something else."""
        self._known = scores

    def parents(self) -> Array:
        return self.device.download(self.batch.parent)

    def put(self, places: ArrayLike, source: Trees, rows: ArrayLike) -> None:
        """Overwrites the trees at `places` with those in `rows` of another batch."""
        if not (count := np.size(rows)):
            return
        device, theirs, ours = self.device, source._known, self._known
        device.launch(
            copy_trees, count, source.batch, device.staged("rows", rows), self.batch, device.staged("places", places)
        )
        source._known = theirs
        if theirs is not None and ours is not None:
            self._known = ours.copy()
            self._known[:, np.asarray(places)] = theirs[:, np.asarray(rows)]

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
