"""A tree over a connected set of vertices. Its leaves are the members that can leave without splitting it.

Everything here is for one lane.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.arrays import Ints, Longs
from tree_kernels.chance import draw
from tree_kernels.tree import OUTSIDE, rehang

# The cells of Backbone.state.
MEMBERS, LEAVES, STAMP = range(3)

FORCED, FREE, BARRED = range(3)  # what a vertex may be: always a member, either, or never brought in


class Backbone(NamedTuple):
    above: Ints  # -1 at the root, OUTSIDE for vertices that are not members
    links: Ints  # degree in this tree
    linked: Ints  # the XOR of those neighbours, which at a leaf is the only one
    leaves: Ints  # those that are not forced
    slot: Ints
    members: Ints
    place: Ints  # in that list
    seen: Longs
    state: Longs


def relink(tree: Backbone, role: Ints, v: int, other: int, by: int) -> None:
    if tree.links[v] == 1 and role[v] != FORCED:
        tree.state[LEAVES] -= 1
        last = tree.leaves[tree.state[LEAVES]]
        tree.leaves[tree.slot[v]], tree.slot[last] = last, tree.slot[v]
    tree.links[v] += by
    tree.linked[v] ^= other
    if tree.links[v] == 1 and role[v] != FORCED:
        tree.leaves[tree.state[LEAVES]], tree.slot[v] = v, tree.state[LEAVES]
        tree.state[LEAVES] += 1


def link(tree: Backbone, role: Ints, u: int, v: int, by: int) -> None:
    relink(tree, role, u, v, by)
    relink(tree, role, v, u, by)


def enrol(tree: Backbone, v: int) -> None:
    tree.members[tree.state[MEMBERS]], tree.place[v] = v, tree.state[MEMBERS]
    tree.state[MEMBERS] += 1


def detach_leaf(tree: Backbone, role: Ints, v: int) -> None:
    other = tree.linked[v]
    if tree.above[v] < 0:
        tree.above[other] = -1
    link(tree, role, v, other, -1)
    tree.above[v] = OUTSIDE
    tree.state[MEMBERS] -= 1
    last = tree.members[tree.state[MEMBERS]]
    tree.members[tree.place[v]], tree.place[last] = last, tree.place[v]


def meeting_point(tree: Backbone, u: int, v: int) -> int:
    """The lowest common ancestor, by climbing from both in turn."""
    tree.state[STAMP] += 1
    while True:
        if u >= 0:
            if tree.seen[u] == tree.state[STAMP]:
                return u
            tree.seen[u], u = tree.state[STAMP], tree.above[u]
        u, v = v, u


def appeal(tree: Backbone, role: Ints, loss: Longs, v: int) -> int:
    """How good it would be to make v a leaf by taking one of its links."""
    return (1 << 40) // (1 + loss[v]) if tree.links[v] == 2 and role[v] != FORCED else 0


def offer_chord(tree: Backbone, role: Ints, loss: Longs, u: int, v: int, newcomer: int, key: int) -> int:
    """Adds u-v and drops the edge of its cycle that frees the cheapest leaves. Returns the cycle's length."""
    top, salt = meeting_point(tree, u, v), draw(key, v) | 1
    link(tree, role, u, v, 1)
    most = (0 if u == newcomer else appeal(tree, role, loss, u)) + appeal(tree, role, loss, v) + 128
    cut, near, edges = -1, u, 0
    for side in range(2):
        start = x = v if side else u
        lower = 0 if x == newcomer else appeal(tree, role, loss, x)
        while x != top:
            y = tree.above[x]
            upper = 0 if y == newcomer else appeal(tree, role, loss, y)
            score = lower + upper + (x * salt >> 12 & 255)
            if score > most:
                most, cut, near = score, x, start
            x, lower, edges = y, upper, edges + 1
    if cut < 0:
        link(tree, role, u, v, -1)
    else:
        link(tree, role, cut, tree.above[cut], -1)
        tree.above[cut] = -1
        rehang(tree.above, near, u + v - near)
    return edges
