"""The papers' walk for the leaf problems: cut a random edge of the tree, and join the two parts at random.

It moves `chains` and keeps its best tree in `best`. Each step depends on the last, so it is serial.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs
from tree_kernels.chance import below, fork, tolerates
from tree_kernels.evaluation import record, total_charge
from tree_kernels.team import serial_kernel
from tree_kernels.tree import copy_row, count_degrees, rehang

from .rotations import step_up

UNKNOWN = 2


class Walk(NamedTuple):
    degree: Ints
    below: Ints  # whether the vertex is under the cut


def mark_subtree(parent: Ints, under: Ints, head: int) -> None:
    for v in range(len(parent)):
        under[v] = 1 if v == head else 0 if parent[v] < 0 else UNKNOWN
    for start in range(len(parent)):
        top = v = start
        while under[top] == UNKNOWN:
            top = parent[top]
        while v != top:
            under[v], v = under[top], parent[v]


def draw_chord(net: Net, parent: Ints, under: Ints, cut: int, key: int) -> tuple[int, int]:
    """A random edge out of the subtree other than the one above it, which stands in if there is none."""
    mark_subtree(parent, under, cut)
    near, far, seen = cut, parent[cut], 0
    for u in range(net.n):
        for arc in range(net.first[u], net.first[u + 1] if under[u] else 0):
            v = net.neighbour[arc]
            if not under[v] and (u != cut or v != parent[cut]):
                seen += 1
                if below(key, 1 + seen, seen) == 0:
                    near, far = u, v
    return near, far


def shift_degrees(degree: Ints, charge: Longs, u: int, v: int, by: int) -> int:
    """Adds or drops the edge u-v, and returns the change in the total charge."""
    degree[u], degree[v] = degree[u] + by, degree[v] + by
    return by * (step_up(charge, degree[u] - max(by, 0)) + step_up(charge, degree[v] - max(by, 0)))


@serial_kernel
def cut_and_rejoin(
    row: int, work: Walk, chains: Batch, best: Batch, net: Net, charge: Longs, heats: Longs, key: int
) -> None:
    """A step for each heat, in O(m). One that gains nothing counts a leaf worse (Brüggemann, formula 4)."""
    parent, degree, n = chains.parent[row], work.degree, net.n
    count_degrees(best.parent[row], degree)
    lowest = total_charge(n, degree, charge)
    count_degrees(parent, degree)
    value = total_charge(n, degree, charge)
    for step in range(len(heats)):
        step_key = fork(fork(key, row), step)
        cut = below(step_key, 0, n - 1)
        cut = cut if parent[cut] >= 0 else n - 1
        near, far = draw_chord(net, parent, work.below, cut, step_key)
        rise = shift_degrees(degree, charge, near, far, 1) + shift_degrees(degree, charge, cut, parent[cut], -1)
        if rise < 0 or tolerates(rise + abs(charge[1]), heats[step], step_key, 1):
            parent[cut], value = -1, value + rise
            rehang(parent, near, far)
        else:
            shift_degrees(degree, charge, cut, parent[cut], 1)
            shift_degrees(degree, charge, near, far, -1)
        if value < lowest:
            lowest = value
            copy_row(parent, best.parent[row], n)
    record(chains, row, INFINITE, 0)
    record(best, row, INFINITE, 0)
