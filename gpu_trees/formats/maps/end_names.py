"""The names that lines give their ends. They can confirm that near ends are one, and never join ends that lie apart."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges

NO_NAME = -1


class EndNames(NamedTuple):
    names: list[Hashable]
    of_tip: Array  # the number of each tip's name, or NO_NAME
    are_nodes: bool = False  # whether they say which lines meet, so that two nodes may lie at one place


def end_names(pairs: Sequence[tuple[Hashable, Hashable]], flat_tips: Array, near: float) -> EndNames:
    """None at all where they are only tags, such as OpenStreetMap's `source` and `destination`."""
    numbers: dict[Hashable, int] = {}
    listed = (name for pair in pairs for name in pair)
    of_tip = np.array([NO_NAME if name is None else numbers.setdefault(name, len(numbers)) for name in listed])
    if not numbers:
        return EndNames([], of_tip)
    of_tip = as_drawn(of_tip, flat_tips, near)
    named = np.flatnonzero(of_tip != NO_NAME)
    firsts = named[np.unique(of_tip[named], return_index=True)[1]]
    spread = np.zeros(len(numbers))
    np.maximum.at(spread, of_tip[named], np.linalg.norm(flat_tips[named] - flat_tips[firsts[of_tip[named]]], axis=1))
    apart, shared = np.count_nonzero(spread > near), np.count_nonzero(np.bincount(of_tip[named]) > 1)
    if not apart:
        return EndNames(list(numbers), of_tip, bool(shared) and len(named) == len(of_tip))
    if 2 * apart <= shared:
        raise InputError(
            f"Ends of lines that are named {list(numbers)[spread.argmax()]} lie {spread.max():,.4g} apart, although "
            "most others with one name meet. Draw them together, or give a --tolerance as large as that."
        )
    return EndNames([], np.full_like(of_tip, NO_NAME))


def as_drawn(of_tip: Array, flat_tips: Array, near: float) -> Array:
    """A line may be drawn from its `to` to its `from`. Then its names fit better with those near its other ends."""
    pairs, votes = of_tip.reshape(-1, 2), np.zeros(len(of_tip) // 2, np.int64)
    for radius in (0, near):
        place = clusters(flat_tips, radius).reshape(-1, 2)
        meetings = (pairs[:, :, None] * len(of_tip) + place[:, None, :]).ravel()  # each name with each end's place
        _, kind, counts = np.unique(meetings, return_inverse=True, return_counts=True)
        met = counts[kind].reshape(-1, 2, 2)
        votes += met[:, 0, 1] + met[:, 1, 0] - met[:, 0, 0] - met[:, 1, 1]
    return np.where(votes[:, None] > 0, pairs[:, ::-1], pairs).ravel()


def near_pairs(flat: Array, radius: float) -> Array:
    from scipy.spatial import KDTree

    return KDTree(flat).query_pairs(radius, output_type="ndarray")


def clusters(flat: Array, radius: float) -> Array:
    one, other = near_pairs(flat, radius).T
    return Edges(one, other, one).components(len(flat)).astype(np.int64)
