"""Uniform spanning trees, by Wilson's loop-erased random walks. Each step depends on the last, so it is serial."""

from __future__ import annotations

from typing import NamedTuple

from .adjacency import LISTED, Net, is_forbidden
from .arrays import INFINITE, Batch, Ints, Longs
from .chance import below, fork
from .evaluation import record
from .team import serial_kernel
from .tree import rehang


class Ways(NamedTuple):
    """The parts that required edges join, and the arcs that leave each, in CSR form.

    Of a complete graph they list a part's vertices as tails, and a head is any vertex.
    """

    part: Ints
    first: Ints
    tail: Ints
    head: Ints


class Walks(NamedTuple):
    near: Ints  # the arc by which the walk last left each part
    far: Ints
    reached: Ints


def step_from(net: Net, ways: Ways, part: int, key: int) -> tuple[int, int]:
    """A random arc. A forbidden one becomes a loop, which changes no tree's chance."""
    arc = ways.first[part] + below(key, 0, ways.first[part + 1] - ways.first[part])
    near = ways.tail[arc]
    far = ways.head[arc] if net.rule == LISTED else below(key, 1, net.n)
    return near, near if is_forbidden(net, near, far) else far


@serial_kernel
def grow_uniform(row: int, work: Walks, net: Net, trees: Batch, ways: Ways, keys: Longs) -> None:
    """Every tree that holds the required edges is equally likely. It takes about the graph's mean hitting time."""
    parent, parts, steps = trees.parent[row], len(ways.first) - 1, 0
    for v in range(net.n):
        parent[v], work.reached[v] = net.required[v] if len(net.required) > 1 else -1, 0
    work.reached[ways.part[step_from(net, ways, 0, keys[row])[1]]] = 1
    for start in range(parts):
        part = start
        while not work.reached[part]:
            steps += 1
            near, far = step_from(net, ways, part, fork(keys[row], steps))
            work.near[part], work.far[part], part = near, far, ways.part[far]
        part = start
        while not work.reached[part]:
            rehang(parent, work.near[part], work.far[part])
            work.reached[part], part = 1, ways.part[work.far[part]]
    record(trees, row, INFINITE, 0)
