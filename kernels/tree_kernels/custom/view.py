"""A tree as a user's objective sees it, and its value as an integer that sorts alike."""

from __future__ import annotations

import math
from typing import Annotated, Any, NamedTuple

from tree_kernels.adjacency import Net, arc_between
from tree_kernels.arrays import INFINITE, Ints, Layout, Longs, Reals

FRACTION_BITS = 48
NOT_ALLOWED = INFINITE - 1  # the code of infinity
NOT_A_NUMBER = -INFINITE  # it wins, so that the host sees it at once


class Tree(NamedTuple):
    """Arrays by vertex, in the order of the graph's labels."""

    parent: Longs  # -1 at the root
    weight: Reals  # of the edge to the parent, in the user's units; 0 at the root
    degree: Longs
    size: Longs  # of the subtree
    scratch: Reals  # zeros, to work in
    order: Longs  # parents before their children


class Setting(NamedTuple):
    root: int
    sign: float  # -1 where the objective is maximised
    length: Reals  # of each arc, in the user's units


Data = tuple  # the user's own arrays and numbers; each objective's kernels have their types in its place


def objective(tree: Tree, data: Data) -> float:
    """Each objective's kernels have the user's function in its place."""
    raise NotImplementedError


def sealed_longs(array: Annotated[Any, Layout("int64", 1, True)]) -> Longs:
    return array


def sealed_reals(array: Annotated[Any, Layout("float64", 1, True)]) -> Reals:
    return array


def trimmed(tree: Tree, n: int) -> Tree:
    return Tree(tree.parent[:n], tree.weight[:n], tree.degree[:n], tree.size[:n], tree.scratch[:n], tree.order[:n])


def turn_over(tree: Tree, v: int, above: int, weight: float) -> None:
    """Makes v the root of its part of the tree, and hangs it from `above`."""
    while v >= 0:
        following, old_weight = tree.parent[v], tree.weight[v]
        tree.parent[v], tree.weight[v] = above, weight
        v, above, weight = following, v, old_weight


def take_in(net: Net, setting: Setting, parent: Ints, tree: Tree) -> None:
    for v in range(net.n):
        tree.parent[v], tree.degree[v] = parent[v], 1 if parent[v] >= 0 else 0
        tree.weight[v] = setting.length[arc_between(net, v, parent[v])] if parent[v] >= 0 else 0.0
    for v in range(net.n):
        if parent[v] >= 0:
            tree.degree[parent[v]] += 1
    turn_over(tree, setting.root, -1, 0.0)


def arrange(tree: Tree, root: int, awaited: Ints) -> None:
    """Fills in size, order and scratch, from the leaves up. The order depends on the tree alone."""
    n = len(tree.parent)
    back = n - 1
    for v in range(n):
        tree.size[v], tree.scratch[v], awaited[v] = 1, 0.0, tree.degree[v] - (v != root)
        tree.order[back] = v
        back -= awaited[v] == 0
    for done in range(n - 1):
        v = tree.order[n - 1 - done]
        above = tree.parent[v]
        tree.size[above] += tree.size[v]
        awaited[above] -= 1
        tree.order[back] = above
        back -= awaited[above] == 0


def encode(value: float) -> int:
    """Sign, exponent and fraction, as a float has them. The code of a positive number is near its logarithm."""
    if value != value:
        return NOT_A_NUMBER
    size, exponent = abs(value), 1100
    if size == 0.0 or size == math.inf:
        return 0 if size == 0.0 else NOT_ALLOWED if value > 0 else -NOT_ALLOWED
    while size >= 2.0:
        size, exponent = (size / 256, exponent + 8) if size >= 256.0 else (size / 2, exponent + 1)
    while size < 1.0:
        size, exponent = (size * 256, exponent - 8) if size < 1 / 256 else (size * 2, exponent - 1)
    code = (exponent - 1 << FRACTION_BITS) + int(size * (1 << FRACTION_BITS))
    return code if value > 0 else -code
