"""Krishnamoorthy's annealing walk: hang a random subtree from a random vertex.

It moves `chains` and keeps its best tree in `best`. Each step depends on the last, so it is serial.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, weight_between
from tree_kernels.arrays import Batch, Ints, LongRows, Longs, Marks
from tree_kernels.chance import below, fork, tolerates
from tree_kernels.evaluation import degree_excess, record
from tree_kernels.team import serial_kernel
from tree_kernels.tree import copy_row, count_degrees

MOST_DRAWS = 64  # for a new parent outside the subtree


class Pasting(NamedTuple):
    limit: Ints
    heat: Longs  # this and the next two have a cell for each row
    penalty: Longs
    streak: Longs  # accepted moves in a row to feasible trees, or if negative to infeasible ones
    trace: LongRows  # receives the cost after each step; its width is the number of steps
    most_penalty: int
    patience: int  # the streak that changes the penalty


def descends_from(parent: Ints, v: int, head: int) -> bool:
    while v >= 0 and v != head:
        v = parent[v]
    return v == head


def draw_parent(net: Net, parent: Ints, v: int, key: int) -> int:
    """A random neighbour outside v's subtree, or the parent that it has."""
    for attempt in range(MOST_DRAWS):
        u = net.neighbour[net.first[v] + below(key, 2 + attempt, net.first[v + 1] - net.first[v])]
        if not descends_from(parent, u, v):
            return u
    return parent[v]


@serial_kernel
def cut_and_paste(row: int, work: Marks, chains: Batch, best: Batch, net: Net, rule: Pasting, key: int) -> None:
    """Hangs random subtrees elsewhere, under a penalty that follows feasibility (Krishnamoorthy, 3.3)."""
    parent, degree, limit, n = chains.parent[row], work.mark, rule.limit, net.n
    count_degrees(parent, degree)
    weight, excess, trace = chains.value[row], degree_excess(n, degree, limit), rule.trace[row]
    penalty, streak = rule.penalty[row], rule.streak[row]
    for step in range(len(trace)):
        step_key = fork(fork(key, row), step)
        v = below(step_key, 0, n - 1)
        v = n - 1 if parent[v] < 0 else v  # the root is never drawn
        old, new = parent[v], draw_parent(net, parent, v, step_key)
        heavier = weight_between(net, v, new) - weight_between(net, v, old)
        over = 0 if old == new else (1 if degree[new] >= limit[new] else 0) - (1 if degree[old] > limit[old] else 0)
        if tolerates(heavier + penalty * over, rule.heat[row], step_key, 1):
            parent[v], weight, excess = new, weight + heavier, excess + over
            degree[old] -= 1
            degree[new] += 1
            streak = min(streak, 0) - 1 if excess else max(streak, 0) + 1
        if excess == 0 and (weight < best.value[row] or best.excess[row]):
            copy_row(parent, best.parent[row], n)
            record(best, row, weight, 0)
        if abs(streak) >= rule.patience:
            penalty = min(penalty + penalty // 10 + 1, rule.most_penalty) if excess else penalty * 10 // 11
            streak = 0
        trace[step] = weight + penalty * excess
    rule.penalty[row], rule.streak[row] = penalty, streak
    record(chains, row, weight, excess)
