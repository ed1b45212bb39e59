"""Which ends of lines are one node."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges

from .space import Space


class Junctions(NamedTuple):
    ends: Array  # the vertex at the start and at the end of each line, in turn
    names: list[Hashable | None]  # by vertex
    nearly: int  # places that were joined to another within the tolerance


def find_junctions(lines: list[Array], names: Sequence[Hashable | None], space: Space, tolerance: float) -> Junctions:
    """An end with a name is at the node of that name, wherever it lies. The others go by their places."""
    from scipy.spatial import KDTree

    places, place = np.unique(np.array([line[at] for line in lines for at in (0, -1)]), axis=0, return_inverse=True)
    near = KDTree(space.flat(places)).query_pairs(tolerance, output_type="ndarray")
    cluster = Edges(near[:, 0], near[:, 1], near[:, 0]).components(len(places))[place.ravel()].tolist()
    named = {at: name for at, name in zip(cluster, names, strict=True) if name is not None}
    keys = [
        (named.get(at), None if at in named else at) if name is None else (name, None)
        for at, name in zip(cluster, names, strict=True)
    ]
    numbers: dict[tuple[Hashable | None, int | None], int] = {}
    ends = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    unnamed = np.array([name is None for name in names])
    nearly = len(set(place.ravel()[unnamed].tolist())) - len(set(ends[unnamed].tolist()))
    return Junctions(ends, [name for name, _ in numbers], nearly)


def along_their_ends(lines: list[Array], tails: Array, heads: Array) -> tuple[list[Array], Array]:
    """Each line from its tail to its head, though it may have been drawn the other way; and the nodes' places."""
    rows = [
        (u, v, tuple(line[0].tolist()), tuple(line[-1].tolist()))
        for u, v, line in zip(tails.tolist(), heads.tolist(), lines, strict=True)
    ]
    met = Counter((node, place) for *nodes, a, b in rows for node in nodes for place in (a, b))
    turned = [met[u, b] + met[v, a] > met[u, a] + met[v, b] for u, v, a, b in rows]
    lines = [line[::-1] if turn else line for line, turn in zip(lines, turned, strict=True)]
    ends = np.column_stack([tails, heads]).ravel()
    firsts = np.unique(ends, return_index=True)[1].tolist()
    return lines, np.array([lines[at // 2][-(at % 2)] for at in firsts])
