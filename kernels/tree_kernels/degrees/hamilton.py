"""A quick try for a path through all vertices, by extension and Posa's rotation.

The path is an array, in which a rotation is a reversal. That is many times quicker than the same move in a tree.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs
from tree_kernels.chance import below, draw
from tree_kernels.evaluation import record
from tree_kernels.team import serial_kernel

OFF = -1  # as a place
GLANCE = 8  # neighbours that a rotation takes in
CHANGE_ENDS = 32  # once in so many rotations, since one end may be trapped
A_ROTATION = 200  # steps that it counts for, beside its reversal


class Path(NamedTuple):
    vertex: Ints
    place: Ints
    open: Ints  # neighbours off the path


def append(net: Net, path: Path, v: int, place: int) -> None:
    path.vertex[place], path.place[v] = v, place
    for arc in range(net.first[v], net.first[v + 1]):
        path.open[net.neighbour[arc]] -= 1


def loneliest_neighbour(net: Net, path: Path, u: int, shuffler: int) -> int:
    """Warnsdorff's rule: go where the fewest ways on are left."""
    least, chosen = INFINITE, OFF
    for arc in range(net.first[u], net.first[u + 1]):
        v = net.neighbour[arc]
        score = (path.open[v] << 8) + (arc * shuffler >> 12 & 255)
        if path.place[v] == OFF and score < least:
            least, chosen = score, v
    return chosen


def opens_next(net: Net, path: Path, turn: int) -> bool:
    """Whether, once the path is reversed from this place on, one more rotation gives an end that can go on."""
    end = path.vertex[turn]
    for arc in range(net.first[end], min(net.first[end + 1], net.first[end] + GLANCE)):
        at = path.place[net.neighbour[arc]]
        if path.open[path.vertex[at + 1 if at < turn else at - 1]]:
            return True
    return False


def choose_turn(net: Net, path: Path, last: int, key: int, index: int) -> int:
    """The place from which to reverse a path whose end cannot go on."""
    first = net.first[path.vertex[last]]
    degree = net.first[path.vertex[last] + 1] - first
    offset, chosen, most = below(key, 2 * index, degree), 0, 0
    if path.open[path.vertex[0]] or below(key, 2 * index + 1, CHANGE_ENDS) == 0:
        return 0
    for i in range(min(degree, GLANCE)):
        turn = path.place[net.neighbour[first + (offset + i) % degree]] + 1
        worth = 0 if turn == last else 3 if path.open[path.vertex[turn]] else 2 if opens_next(net, path, turn) else 1
        if worth > most:
            chosen, most = turn, worth
    return chosen


def reverse(path: Path, low: int, high: int) -> None:
    for i in range((high - low + 1) >> 1):
        u, v = path.vertex[low + i], path.vertex[high - i]
        path.vertex[low + i], path.vertex[high - i], path.place[v], path.place[u] = v, u, low + i, high - i


@serial_kernel
def seek_path(row: int, work: Path, net: Net, trees: Batch, start: int, steps: int, keys: Longs) -> None:
    """A row that finds none within so many steps holds no tree, and has an excess."""
    last, rotations = 0, 0
    for v in range(net.n):
        work.place[v], work.open[v] = OFF, net.first[v + 1] - net.first[v]
    append(net, work, start, 0)
    shuffler = draw(keys[row], 0) >> 1 | 1
    while last < net.n - 1 and steps > 0:
        if work.open[work.vertex[last]]:
            last += 1
            append(net, work, loneliest_neighbour(net, work, work.vertex[last - 1], shuffler), last)
        else:
            rotations += 1
            turn = choose_turn(net, work, last, keys[row], rotations)
            reverse(work, turn, last)
            steps -= A_ROTATION + last - turn
    for at in range(last + 1):
        trees.parent[row][work.vertex[at]] = work.vertex[at - 1] if at else -1
    record(trees, row, INFINITE, net.n - 1 - last)
