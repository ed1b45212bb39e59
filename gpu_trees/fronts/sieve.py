"""Builds the device's copy of the archive's points. See tree_kernels.fronts.sieve."""

from __future__ import annotations

import numpy as np

from gpu_trees.engine.device import Device
from gpu_trees.graphs.distances import Array
from tree_kernels.arrays import INFINITE
from tree_kernels.fronts.neighbours import RANKS
from tree_kernels.fronts.prices import Point
from tree_kernels.fronts.sieve import Sieve

CELLS_A_POINT, MOST_CELLS = 16, 1 << 18


def sieve_of(device: Device, points: Array, objectives: int) -> Sieve:
    """The points have the four columns of a Point, of which so many are in use."""
    low, extents = points.min(axis=0), np.ptp(points, axis=0).tolist()
    along = max(int(min(CELLS_A_POINT * len(points), MOST_CELLS) ** (1 / (objectives - 1))), 2)
    shift = [(extent // along).bit_length() for extent in extents[:3]] + [(extents[3] // RANKS).bit_length()]
    places = -((low[:3] - points[:, :3]) >> shift[:3])  # rounded up
    floor = np.full(places.max(axis=0) + 1, INFINITE)
    np.minimum.at(floor.reshape(-1), np.ravel_multi_index(places.T, floor.shape), points[:, 3])
    for axis in range(objectives - 1):
        np.minimum.accumulate(floor, axis, out=floor)
    levels = [_in_halves(points, objectives)]
    while len(levels[-1]) > 1:
        levels.append(np.minimum(levels[-1][::2], levels[-1][1::2]))
    corners = np.concatenate([levels[-1], *levels[::-1]])
    grid = Point(*low.tolist()), Point(*shift), Point._make((*floor.shape, 0))
    return Sieve(*grid, device.longs(floor.ravel()), device.longs(corners.ravel()), len(levels[0]))


def _in_halves(points: Array, objectives: int) -> Array:
    """Padded to a power of two, and in the order of a k-d tree's leaves."""
    size = 1 << (len(points) - 1).bit_length()
    order = np.argsort(points[:, 0], kind="stable")[np.arange(size) * len(points) // size]
    axes, level = [*range(objectives - 1), 3], 1
    while objectives > 2 and (block := size >> level) > 2:
        blocks, keys = order.reshape(-1, block), points[order, axes[(level + 1) // 2 % objectives]]
        order, level = np.take_along_axis(blocks, np.argsort(keys.reshape(-1, block)), axis=1).ravel(), level + 2
    return points[order]
