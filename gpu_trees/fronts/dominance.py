"""Points in objective space on the host, a row each. Lower is better."""

from __future__ import annotations

import numpy as np

from gpu_trees.graphs.distances import Array

HALVINGS = 16  # of the range in which the cells of an even thinning have their size


def comparable(points: Array) -> Array:
    """Floats that are ordered as the values are, also where whole numbers are too long for a float."""
    if points.dtype.kind == "f" or np.abs(points).max(initial=0) < 2**53:
        return points.astype(float)
    return np.column_stack([np.unique(column, return_inverse=True)[1] for column in points.T]).astype(float)


def unbeaten(points: Array) -> Array:
    """A mask. Of equal points it marks the first."""
    import moocore

    if not len(points):
        return np.zeros(0, bool)
    order = np.lexsort(points.T[::-1]) if points.shape[1] == 2 else None
    if order is None:
        return moocore.is_nondominated(comparable(points))
    second, kept = points[order, 1], np.zeros(len(points), bool)
    kept[order[np.append(True, second[1:] < np.minimum.accumulate(second)[:-1])]] = True
    return kept


def pareto_ranks(points: Array, excess: Array) -> Array:
    """From 0 for the unbeaten. Those that break a limit come last, by how much they do."""
    import moocore

    ranks, feasible = len(points) + np.unique(excess, return_inverse=True)[1], excess == 0
    if feasible.any():
        ranks[feasible] = moocore.pareto_rank(comparable(points[feasible]))
    return ranks


def normalised(points: Array) -> Array:
    """From 0 to 1 along each axis."""
    points = points.astype(float)
    extent = np.ptp(points, axis=0)
    return (points - points.min(axis=0)) / np.where(extent > 0, extent, 1)


def ends(points: Array) -> Array:
    """For each objective the row that is best in it, and of those the best in the others."""
    columns = comparable(points).T
    return np.array([np.lexsort(np.roll(columns, -at, axis=0)[::-1])[0] for at in range(len(columns))])


def thinned(points: Array, most: int) -> Array:
    """At most so many rows: the ends, and one from each cell of the finest grid that leaves room for them."""
    places, kept = normalised(points), np.unique(ends(points))
    best, low, high = kept, 0.0, 62 / points.shape[1]  # the cells along an axis, as a power of 2
    for _ in range(HALVINGS):
        cells = 2 ** (middle := (low + high) / 2)
        codes = (places * cells).astype(np.int64) @ (int(cells) + 1) ** np.arange(points.shape[1])
        order = np.append(kept, np.arange(len(points)))  # so that an end stands for its cell
        chosen = np.union1d(kept, order[np.unique(codes[order], return_index=True)[1]])
        best, low, high = (chosen, middle, high) if len(chosen) <= most else (best, low, middle)
    return best
