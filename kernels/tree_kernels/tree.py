"""Measuring and rewiring one parent array."""

from __future__ import annotations

from typing import NamedTuple

from .adjacency import Net, weight_between
from .arrays import Ints, Longs
from .chance import LOW
from .team import atomic_add, share, short, sync, team_sum

OUTSIDE = -2  # as a parent: not in the tree yet


class Sides(NamedTuple):
    """What cycle moves need beside the parent array."""

    size: Ints  # vertices in the subtree
    uplink: Longs  # weight of the edge to the parent
    tally: Longs


class Exchange(NamedTuple):
    """Adds the chord near-far and drops the edge above `cut`, which lies between `near` and `top`."""

    near: int
    far: int
    weight: int
    cut: int
    top: int  # the highest vertex of the cycle


def joined(parent: Ints, u: int, v: int) -> bool:
    return parent[u] == v or parent[v] == u


def edges_apart(one: Ints, other: Ints) -> int:
    """How many edges of one tree the other lacks."""
    missing = 0
    for v in share(len(one)):
        if one[v] >= 0 and not joined(other, v, one[v]):
            missing += 1
    return team_sum(missing)


def copy_row(source: Ints, target: Ints, length: int) -> None:
    for i in share(length):
        target[i] = source[i]
    sync()


def count_degrees(parent: Ints, degree: Ints) -> None:
    for v in share(len(parent)):
        degree[v] = 1 if parent[v] >= 0 else 0
    sync()
    for v in share(len(parent)):
        if parent[v] >= 0:
            atomic_add(degree, parent[v], 1)
    sync()


def count_subtrees(parent: Ints, size: Ints, tally: Longs) -> None:
    """Subtree sizes in O(n). A vertex on a cycle is left with size 0.

    Each vertex awaits its children and itself, and the last of them to arrive carries the sum upward.
    The sum (high half) and the number awaited (low half) share a word, so one atomic updates both.
    """
    for v in share(len(parent)):
        size[v], tally[v] = 0, 1
    sync()
    for v in share(len(parent)):
        if parent[v] >= 0:
            atomic_add(tally, parent[v], 1)
    sync()
    for start in share(len(parent)):
        v, carried = start, 1
        while v >= 0:
            arrival = (carried << 32) - 1
            word = atomic_add(tally, v, arrival) + arrival
            if word & LOW:
                break
            carried = word >> 32
            size[v] = carried
            v = parent[v]
    sync()


def measure(net: Net, parent: Ints, sides: Sides) -> None:
    for v in share(net.n):
        sides.uplink[v] = weight_between(net, v, parent[v]) if parent[v] >= 0 else 0
    count_subtrees(parent, sides.size, sides.tally)


def rehang(parent: Ints, v: int, above: int) -> None:
    """Makes v the root of its tree, and hangs it from `above`. For one lane."""
    while v >= 0:
        following = parent[v]
        parent[v] = above
        v, above = following, v


def jump_to_tops(above: Ints, spare: Ints, n: int) -> None:
    """Each cell names a vertex higher up, or at a top itself. Afterwards it names its top, as does `spare`."""
    moved = 1
    while moved:
        sync()
        for v in share(n):
            spare[v] = above[above[v]]
        sync()
        moved = 0
        for v in share(n):
            above[v] = spare[spare[v]]
            moved |= above[v] ^ spare[v]
        moved = team_sum(moved)


def rotate(parent: Ints, size: Ints, move: Exchange) -> None:
    """Applies the move in time linear in its cycle. For one lane."""
    moved, top = size[move.cut], short(move.top)
    v = parent[move.cut]
    while v != top:
        size[v], v = size[v] - moved, parent[v]  # both loads before the store, so that a GPU waits once
    v = short(move.far)
    while v != top:
        size[v], v = size[v] + moved, parent[v]
    turn_stem(parent, size, move)


def turn_stem(parent: Ints, size: Ints, move: Exchange) -> None:
    """The part of a move between its near end and its cut."""
    v, above, moved, left_behind = short(move.near), short(move.far), size[move.cut], short(0)
    while above != short(move.cut):
        following, old_size = parent[v], size[v]
        parent[v], size[v] = above, moved - left_behind
        v, above, left_behind = following, v, old_size


def carry_along(parent: Ints, uplink: Longs, move: Exchange, weight: int) -> None:
    """Before the move: the chord has this weight, and each edge that is turned round takes its own to its other end."""
    v, beyond = short(move.near), parent[move.cut]
    while v != beyond:
        uplink[v], weight, v = weight, uplink[v], parent[v]


def exchange(parent: Ints, sides: Sides, move: Exchange) -> None:
    carry_along(parent, sides.uplink, move, move.weight)
    rotate(parent, sides.size, move)


def move_degrees(parent: Ints, degree: Ints, move: Exchange, by: int) -> None:
    """Counts the move into the degrees, before it is applied. With by = -1 they stand for the room that is left."""
    degree[move.near] += by
    degree[move.far] += by
    degree[move.cut] -= by
    degree[parent[move.cut]] -= by


def list_preorder(parent: Ints, root: int, order: Ints, child: Ints, sibling: Ints) -> None:
    """Each vertex, and then its subtree. `child` and `sibling` are room to work in. For one lane."""
    for v in range(len(parent)):
        child[v] = -1
    for v in range(len(parent)):
        if parent[v] >= 0:
            sibling[v], child[parent[v]] = child[parent[v]], v
    v = root
    for at in range(len(parent)):
        order[at] = v
        while child[v] < 0 and parent[v] >= 0:
            v = parent[v]
        if child[v] >= 0:
            lower = child[v]
            child[v], v = sibling[lower], lower


class Walk(NamedTuple):
    """A copy of a tree, turned to a root and listed from there."""

    parent: Ints
    order: Ints
    child: Ints
    sibling: Ints


def walk_from(parent: Ints, root: int, walk: Walk) -> None:
    """For one lane."""
    n = len(parent)
    for v in range(n):
        walk.parent[v] = parent[v]
    rehang(walk.parent, root, -1)
    list_preorder(walk.parent[:n], root, walk.order, walk.child, walk.sibling)
