"""The built links of one row. Each change is logged, so that a move can be taken back."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.arrays import Ints, Longs, PerVertex, Registers
from tree_kernels.tree import OUTSIDE

from .needs import Needs, Pruning

LOOSE = -3  # as a parent: the top of a piece that has been cut off

# The cells of Built.tally. LENGTH is the sum of Built.length.
LENGTH, LOGGED, UNSAVED, PIECES, SPENT = range(5)


class Built(NamedTuple):
    parent: Ints  # or -1 at a root, OUTSIDE, or LOOSE
    length: Longs  # of the link to the parent; outside, the prize that is lost
    children: Ints  # how many
    child: Ints
    after: Ints  # among its siblings
    before: Ints
    pieces: Annotated[Ints, PerVertex(2)]  # the tops that wait to be joined again
    log: Annotated[Ints, PerVertex(16)]  # pairs of a vertex and its former parent
    log_length: Annotated[Longs, PerVertex(8)]
    best: Ints  # the parents in the best tree so far
    unsaved: Ints  # the vertices whose parent may differ from that
    is_unsaved: Ints
    tally: Annotated[Longs, Registers(5)]


def take_in(built: Built, pruned: Pruning, n: int) -> None:
    clear(built, n)
    for v in range(n):
        put_link(built, v, pruned.walk.parent[v], pruned.length[v])
        built.best[v] = built.parent[v]


def clear(built: Built, n: int) -> None:
    for v in range(n):
        built.parent[v], built.length[v], built.children[v], built.child[v], built.is_unsaved[v] = OUTSIDE, 0, 0, -1, 0
    tally = built.tally
    tally[LENGTH] = tally[LOGGED] = tally[UNSAVED] = tally[PIECES] = tally[SPENT] = 0


def put_link(built: Built, v: int, above: int, length: int) -> None:
    old = built.parent[v]
    if old >= 0:
        built.children[old] -= 1
        if built.before[v] >= 0:
            built.after[built.before[v]] = built.after[v]
        else:
            built.child[old] = built.after[v]
        if built.after[v] >= 0:
            built.before[built.after[v]] = built.before[v]
    if above >= 0:
        built.children[above] += 1
        built.before[v], built.after[v] = -1, built.child[above]
        if built.child[above] >= 0:
            built.before[built.child[above]] = v
        built.child[above] = v
    built.tally[LENGTH] += length - built.length[v]
    built.parent[v], built.length[v] = above, length


def set_link(built: Built, v: int, above: int, length: int) -> None:
    at = built.tally[LOGGED]
    built.log[2 * at], built.log[2 * at + 1], built.log_length[at] = v, built.parent[v], built.length[v]
    built.tally[LOGGED], built.tally[SPENT] = at + 1, built.tally[SPENT] + 4
    put_link(built, v, above, length)


def has_room(built: Built, n: int) -> bool:
    """In the log, for one more cut or join. None changes over four links for each vertex."""
    return built.tally[LOGGED] + 4 * n <= len(built.log_length)


def take_back(built: Built, mark: int) -> None:
    """To when the log had this length."""
    while built.tally[LOGGED] > mark:
        at = built.tally[LOGGED] = built.tally[LOGGED] - 1
        put_link(built, built.log[2 * at], built.log[2 * at + 1], built.log_length[at])


def keep(built: Built) -> None:
    for at in range(built.tally[LOGGED]):
        v = built.log[2 * at]
        if not built.is_unsaved[v]:
            built.is_unsaved[v], built.unsaved[built.tally[UNSAVED]] = 1, v
            built.tally[UNSAVED] += 1
    built.tally[LOGGED] = 0


def save_as_best(built: Built) -> None:
    for at in range(built.tally[UNSAVED]):
        v = built.unsaved[at]
        built.best[v], built.is_unsaved[v] = built.parent[v], 0
    built.tally[UNSAVED] = 0


def add_piece(built: Built, top: int) -> None:
    built.pieces[built.tally[PIECES]] = top
    built.tally[PIECES] += 1


def take_piece(built: Built, at: int) -> int:
    top, built.tally[PIECES] = built.pieces[at], built.tally[PIECES] - 1
    built.pieces[at] = built.pieces[built.tally[PIECES]]
    return top


def turn(built: Built, v: int, above: int, length: int) -> None:
    """Makes v the top of its piece, and hangs it from `above`."""
    while v >= 0:
        following, old = built.parent[v], built.length[v]
        set_link(built, v, above, length)
        v, above, length = following, v, old


def is_key(built: Built, needs: Needs, v: int) -> bool:
    """Whether a path of the tree ends there. Between two such vertices, links come and go together."""
    return built.children[v] != 1 or needs.prize[v] > 0 or built.parent[v] < 0


def is_dead_end(built: Built, needs: Needs, v: int) -> bool:
    return (
        v >= 0
        and built.children[v] == 0
        and needs.prize[v] <= 0
        and built.parent[v] != OUTSIDE
        and built.parent[v] != -1
    )


def key_above(built: Built, needs: Needs, v: int) -> int:
    """Or v itself, if it has no parent."""
    while built.parent[v] >= 0:
        v, built.tally[SPENT] = built.parent[v], built.tally[SPENT] + 1
        if is_key(built, needs, v):
            break
    return v


def nth_child(built: Built, v: int, nth: int) -> int:
    child = built.child[v]
    for _ in range(min(nth, 64)):
        child = built.after[child]
    return child
