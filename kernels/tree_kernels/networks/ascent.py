"""Wong's dual ascent (1984), a lower bound for Steiner trees, with prizes as budgets.

Any tree enters each set that holds a terminal but not the root. Such sets are paid for out of the weights of the arcs
that enter them, until the root reaches every terminal by arcs that are spent. The payments add up to a bound.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.arrays import INFINITE, Ints, Longs
from tree_kernels.heap import Heap, pop, push
from tree_kernels.team import serial_kernel

from .needs import NEEDED

BOUND, ACTIVE, TURNS = range(3)  # the cells of the outcome, which begin as zeros


class Arcs(NamedTuple):
    """A directed graph in CSR form, by the arcs that enter each vertex."""

    first: Ints
    tail: Ints
    left: Longs  # of each arc's weight
    prize: Longs
    root: int


class Ascent(NamedTuple):
    heap: Heap  # the active vertices, by how many arcs last entered their sets
    budget: Longs  # 0 once it is not active
    paid: Longs  # for the sets that hold it
    seen: Longs  # the last turn in which it was in the set
    members: Ints


def gather(arcs: Arcs, work: Ascent, size: int, turn: int) -> int:
    """Adds all that reach the members by spent arcs. Returns their count, or 0 if this set need not grow."""
    at = 0
    while at < size:
        v, at = work.members[at], at + 1
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            u = arcs.tail[arc]
            if arcs.left[arc] == 0 and work.seen[u] != turn:
                if u == arcs.root or work.budget[u] >= NEEDED:
                    return 0
                work.seen[u], work.members[size], size = turn, u, size + 1
    return size


def entering(arcs: Arcs, work: Ascent, size: int, turn: int, payment: int) -> tuple[int, int]:
    """Takes the payment off the arcs that enter the set. Returns their count, and the least that is left on one."""
    count, least = 0, INFINITE
    for at in range(size):
        v = work.members[at]
        work.paid[v] += payment
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            if work.seen[arcs.tail[arc]] != turn:
                arcs.left[arc] -= payment
                count, least = count + 1, min(least, arcs.left[arc])
    return count, least


@serial_kernel
def ascend(row: int, work: Ascent, arcs: Arcs, outcome: Longs, most: int) -> None:
    """Works for about `most` steps.

    The bound holds for trees that reach the root. When no vertex is active any more, it holds for all.
    """
    root = arcs.root
    if outcome[TURNS] == 0:
        for v in range(len(arcs.prize)):
            work.budget[v], work.paid[v], work.seen[v] = 0 if v == root else arcs.prize[v], 0, 0
            outcome[ACTIVE] = push(work.heap, outcome[ACTIVE], 0, v) if work.budget[v] else outcome[ACTIVE]
    while outcome[ACTIVE] and most > 0:
        v, turn, size = work.heap.item[0], outcome[TURNS] + 1, 1
        outcome[ACTIVE], outcome[TURNS], work.members[0], work.seen[v] = pop(work.heap, outcome[ACTIVE]), turn, v, turn
        size = gather(arcs, work, size, turn)
        count, least = entering(arcs, work, size, turn, 0)
        most -= 16 + 3 * (count + 4 * size)
        if size and (outcome[ACTIVE] == 0 or 4 * count <= 5 * work.heap.key[0] or count == 0):
            payment = min(least, work.budget[v])
            entering(arcs, work, size, turn, payment)
            outcome[BOUND] += payment
            work.budget[v] -= payment if work.budget[v] < NEEDED else 0
        if size and work.budget[v]:
            outcome[ACTIVE] = push(work.heap, outcome[ACTIVE], count, v)
        else:
            work.budget[v] = 0
    if outcome[ACTIVE] == 0 and arcs.prize[root] < NEEDED:
        spared = 0  # a tree without the root loses its prize, but need not enter the sets round its own top
        for v in range(len(arcs.prize)):
            spared = max(spared, work.paid[v] - arcs.prize[root] if arcs.prize[v] else 0)
        outcome[BOUND] -= spared
