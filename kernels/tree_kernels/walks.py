"""The papers' annealing walks: cut a random edge of the tree, and join the two parts at random.

A walk moves `chains` and keeps its best tree in `best`. Each step depends on the last, so they are serial.
"""

from __future__ import annotations

from typing import NamedTuple

from .arrays import INFINITE, Batch, Ints, LongRows, Longs
from .chance import below, fork, tolerates
from .evaluation import degree_excess, record, total_charge
from .net import Net, weight_between
from .rotations import step_up
from .team import serial_kernel
from .tree import copy_row, count_degrees, rehang

MOST_DRAWS = 64  # for a new parent outside the subtree
UNKNOWN = 2


class Walk(NamedTuple):
    degree: Ints
    below: Ints  # whether the vertex is under the cut


class Pasting(NamedTuple):
    limit: Ints
    heat: Longs  # this and the next two have a cell for each row
    penalty: Longs
    streak: Longs  # steps in a row on feasible trees, or if negative on infeasible ones
    trace: LongRows  # receives the cost after each step; its width is the number of steps
    most_penalty: int


def descends_from(parent: Ints, v: int, head: int) -> bool:
    while v >= 0 and v != head:
        v = parent[v]
    return v == head


def draw_parent(net: Net, parent: Ints, v: int, key: int) -> int:
    """A random neighbour outside v's subtree, or the parent that it has."""
    for attempt in range(MOST_DRAWS if parent[v] >= 0 else 0):
        u = net.neighbour[net.first[v] + below(key, 2 + attempt, net.first[v + 1] - net.first[v])]
        if not descends_from(parent, u, v):
            return u
    return parent[v]


@serial_kernel
def cut_and_paste(row: int, work: Walk, chains: Batch, best: Batch, net: Net, rule: Pasting, key: int) -> None:
    """Hangs random subtrees elsewhere, under a penalty that follows feasibility (Krishnamoorthy, 3.3)."""
    parent, degree, limit, n = chains.parent[row], work.degree, rule.limit, net.n
    count_degrees(parent, degree)
    weight, excess, trace = chains.value[row], degree_excess(n, degree, limit), rule.trace[row]
    penalty, streak = rule.penalty[row], rule.streak[row]
    for step in range(len(trace)):
        luck = fork(fork(key, row), step)
        v = below(luck, 0, n)
        old, new = parent[v], draw_parent(net, parent, v, luck)
        if old != new:
            heavier = weight_between(net, v, new) - weight_between(net, v, old)
            over = (1 if degree[new] >= limit[new] else 0) - (1 if degree[old] > limit[old] else 0)
            if tolerates(heavier + penalty * over, rule.heat[row], luck, 1):
                parent[v], degree[old], degree[new] = new, degree[old] - 1, degree[new] + 1
                weight, excess = weight + heavier, excess + over
        if excess == 0 and (weight < best.value[row] or best.excess[row]):
            copy_row(parent, best.parent[row], n)
            record(best, row, weight, 0)
        streak = min(streak, 0) - 1 if excess else max(streak, 0) + 1
        if 2 * abs(streak) >= n:
            penalty = min(penalty + penalty // 10 + 1, rule.most_penalty) if excess else penalty * 10 // 11
            streak = 0
        trace[step] = weight + penalty * excess
    rule.penalty[row], rule.streak[row] = penalty, streak
    record(chains, row, weight, excess)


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
        luck = fork(fork(key, row), step)
        cut = below(luck, 0, n - 1)
        cut = cut if parent[cut] >= 0 else n - 1
        near, far = draw_chord(net, parent, work.below, cut, luck)
        rise = shift_degrees(degree, charge, near, far, 1) + shift_degrees(degree, charge, cut, parent[cut], -1)
        if rise < 0 or tolerates(rise + abs(charge[1]), heats[step], luck, 1):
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
