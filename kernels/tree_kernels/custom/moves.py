"""Small changes to a tree. An edge exchange reaches every tree; the others keep its shape, and so suit a limit."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import Ints, Longs, Reals
from tree_kernels.chance import below, draw, heads, one_in

from .view import Setting, Shown, listed_length

EXCHANGE, SWAP_PLACES, SWAP_SUBTREES, SHIFT_TO_LEAF, SHIFT_INTO_EDGE = range(5)
KINDS = 5
FEW_NEIGHBOURS = 8  # among more, light edges are likelier to be drawn
LONG_SIDE = 12  # edges of a cycle, from which one near the chord is likelier to be dropped
UNCHANGED = -2


class Changeable(NamedTuple):
    """The arcs that are not required, in CSR form, and the vertices that have any."""

    vertices: Ints
    first: Ints
    neighbour: Ints  # the nearest first


class Editing(NamedTuple):
    shown: Shown
    # Of the tree that the row stands at:
    size: Longs
    child: Ints
    sibling: Ints
    # Of the move in hand:
    changed: Ints  # the vertices that it has rehung
    former: Ints  # by vertex: its parent before, or UNCHANGED
    former_weight: Reals


def stand(work: Editing, n: int, count: int) -> None:
    """Keeps the tree that has just been scored."""
    for at in range(count):
        work.former[work.changed[at]] = UNCHANGED
    for v in range(n):
        work.size[v], work.child[v] = work.shown.size[v], -1
    for v in range(n):
        above = work.shown.parent[v]
        if above >= 0:
            work.sibling[v], work.child[above] = work.child[above], v


def set_parent(shown: Shown, v: int, above: int) -> None:
    shown.degree[shown.parent[v]] -= 1
    shown.degree[above] += 1
    shown.parent[v] = above


def hang(work: Editing, count: int, v: int, above: int) -> int:
    """Returns the new count of changed vertices."""
    if work.former[v] == UNCHANGED:
        work.former[v], work.former_weight[v], work.changed[count] = work.shown.parent[v], work.shown.weight[v], v
        count += 1
    set_parent(work.shown, v, above)
    return count


def take_back(work: Editing, count: int) -> None:
    for at in range(count):
        v = work.changed[at]
        set_parent(work.shown, v, work.former[v])
        work.shown.weight[v], work.former[v] = work.former_weight[v], UNCHANGED


def weigh(net: Net, setting: Setting, work: Editing, count: int) -> tuple[bool, float]:
    """Whether the move keeps to the listed edges and the required ones, and by how much the tree's weight rises."""
    parent, rise = work.shown.parent, 0.0
    for at in range(count):
        v = work.changed[at]
        old = work.former[v]
        turned = work.former[parent[v]] == v
        length = work.former_weight[parent[v]] if turned else listed_length(net, setting, v, parent[v])
        if length < 0 or (is_required(net, v, old) and parent[v] != old and parent[old] != v):
            return False, 0.0
        work.shown.weight[v] = length
        rise += length - work.former_weight[v]
    return True, rise


def steps_to_join(net: Net, work: Editing, u: int, v: int) -> tuple[int, int]:
    """How many edges lead up from u before they meet the way up from v, or a root; and how many are not required."""
    parent, steps, free = work.shown.parent, 0, 0
    while u != v and parent[u] >= 0:
        if parent[v] < 0 or work.size[u] < work.size[v]:
            u, steps, free = parent[u], steps + 1, free + (0 if is_required(net, u, parent[u]) else 1)
        else:
            v = parent[v]
    return steps, free


def exchange(net: Net, work: Editing, v: int, u: int, key: int) -> int:
    """Hangs v from u, and drops an edge on v's side of the cycle. Half the time it is the first that may go."""
    steps, count = steps_to_join(net, work, v, u)[1], 0
    if steps == 0 or work.shown.parent[v] == u:
        return 0
    steps = min(steps, 4 << below(key, 10, 5)) if steps > LONG_SIDE and not one_in(8, draw(key, 5), 1) else steps
    steps = 1 + (below(key, 4, steps) if heads(draw(key, 5), 0) else 0)
    while steps:
        following = work.shown.parent[v]
        count, steps = hang(work, count, v, u), steps - (0 if is_required(net, v, following) else 1)
        v, u = following, v
    return count


def hand_over(work: Editing, count: int, v: int, heir: int) -> int:
    """The children that v had hang from the heir, unless they are the heir or have moved."""
    child = work.child[v]
    while child >= 0:
        if child != heir and work.former[child] == UNCHANGED:
            count = hang(work, count, child, heir)
        child = work.sibling[child]
    return count


def swap_places(work: Editing, v: int, u: int) -> int:
    above_v, above_u = work.shown.parent[v], work.shown.parent[u]
    count = hang(work, 0, v, u if above_u == v else above_u)
    count = hang(work, count, u, v if above_v == u else above_v)
    return hand_over(work, hand_over(work, count, v, u), u, v)


def shift(work: Editing, v: int, u: int, into_edge: bool, key: int) -> int:
    """Takes v out, and puts it under u or into the edge above u. Its parent or a child takes its other children."""
    above, heir, count = work.shown.parent[v], work.shown.parent[v], 0
    if work.child[v] >= 0 and heads(draw(key, 5), 0):
        heir = work.child[v]
        for _ in range(below(key, 4, work.shown.degree[v] - 1)):
            heir = work.sibling[heir]
        count = hang(work, count, heir, above)
    count = hand_over(work, count, v, heir)
    count = hang(work, count, v, work.shown.parent[u] if into_edge else u)
    return hang(work, count, u, v) if into_edge else count


def make_move(net: Net, roots: Ints, work: Editing, arcs: Changeable, kind: int, key: int) -> int:
    """Between a random vertex and a neighbour. Returns how many vertices it has rehung, which may be none."""
    v, parent = arcs.vertices[below(key, 0, len(arcs.vertices))], work.shown.parent
    degree = arcs.first[v + 1] - arcs.first[v]
    reach = min(degree, 4 << below(key, 2, 4)) if degree > FEW_NEIGHBOURS and not one_in(8, draw(key, 3), 0) else degree
    u = arcs.neighbour[arcs.first[v] + below(key, 1, reach)]
    if kind == EXCHANGE and one_in(16, draw(key, 3), 3) and degree > FEW_NEIGHBOURS:
        u = roots[below(key, 9, len(roots))]  # they are seldom among the nearest
    if parent[v] < 0 or (parent[u] < 0 and kind != EXCHANGE and kind != SHIFT_TO_LEAF):
        return 0
    if kind == EXCHANGE:
        return exchange(net, work, v, u, key)
    if kind == SWAP_PLACES:
        return swap_places(work, v, u)
    if kind != SWAP_SUBTREES:
        return shift(work, v, u, kind == SHIFT_INTO_EDGE, key) if work.child[v] >= 0 or kind == SHIFT_INTO_EDGE else 0
    above_v, above_u = parent[v], parent[u]
    if above_v == above_u or steps_to_join(net, work, v, u)[0] == 0 or steps_to_join(net, work, u, v)[0] == 0:
        return 0
    return hang(work, hang(work, 0, v, above_u), u, above_v)
