"""Evaluation and edge-exchange annealing for any objective. It runs on one lane, so the kernels are serial."""

from __future__ import annotations

import math
from typing import NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs, Reals
from tree_kernels.chance import below, draw, fork, tolerates
from tree_kernels.cooling import Plans, Report, Stage, plan_of, resume, suspend
from tree_kernels.custom.view import NOT_ALLOWED, sealed_longs, sealed_reals
from tree_kernels.evaluation import record
from tree_kernels.team import serial_kernel

from .view import FRACTION_BITS, Data, Setting, Tree, arrange, encode, objective, take_in, trimmed, turn_over

PROBES = 32  # uphill moves that a row refuses at its start, to learn how large they are
OCTAVE = 1 << FRACTION_BITS
COOLED_OCTAVES = 5


class Viewing(NamedTuple):
    tree: Tree
    marks: Ints


def cost_of(tree: Tree, setting: Setting, marks: Ints, data: Data) -> float:
    """Lower is better. Infinity of either sign is a tree that is not allowed."""
    arrange(tree, setting.root, marks)
    parent, degree, size = sealed_longs(tree.parent), sealed_longs(tree.degree), sealed_longs(tree.size)
    # Sealed, because a function that wrote to them would break the search.
    value = objective(
        Tree(parent, sealed_reals(tree.weight), degree, size, tree.scratch, sealed_longs(tree.order)), data
    )
    return math.inf if abs(value) == math.inf else setting.sign * value


@serial_kernel
def evaluate_objective(
    row: int, work: Viewing, trees: Batch, net: Net, setting: Setting, data: Data, costs: Reals
) -> None:
    """`costs` receives them in full, for as many rows as it has cells."""
    tree = trimmed(work.tree, net.n)
    take_in(net, setting, trees.parent[row], tree)
    cost = cost_of(tree, setting, work.marks, data)
    if row < len(costs):
        costs[row] = cost
    record(trees, row, encode(cost), 1 if cost == math.inf else 0)


def draw_exchange(net: Net, tree: Tree, by_weight: Ints, key: int) -> tuple[int, int, int]:
    """A vertex, the arc to its new parent, and the vertex under the edge to drop; -1 if the draw is of no use.

    Light chords are likelier. Half of the moves only hang a subtree elsewhere, and keep its shape.
    """
    u = below(key, 0, net.n)
    degree = net.first[u + 1] - net.first[u]
    arc = by_weight[net.first[u] + below(key, 1, 1 + (degree - 1 >> (below(key, 2, 5) if degree > 8 else 0)))]
    v, cut, length = net.neighbour[arc], u, 0
    if tree.parent[u] == v or tree.parent[v] == u:
        return u, arc, -1
    while cut != v:
        if tree.size[cut] < tree.size[v]:
            cut, length = tree.parent[cut], length + 1
        else:
            v = tree.parent[v]
    cut = u
    for _ in range(below(key, 3, length) if draw(key, 4) & 1 else 0):
        cut = tree.parent[cut]
    return u, arc, cut if length and not is_required(net, cut, tree.parent[cut]) else -1


def swap_edges(tree: Tree, near: int, far: int, weight: float, cut: int) -> None:
    tree.degree[near] += 1
    tree.degree[far] += 1
    tree.degree[cut] -= 1
    tree.degree[tree.parent[cut]] -= 1
    tree.parent[cut] = -1
    turn_over(tree, near, far, weight)


def is_tolerated(rise: float, heat: int, key: int) -> bool:
    """The heat is a code, so their difference is the logarithm of rise over heat."""
    ratio = encode(rise) - heat + 10 * OCTAVE
    if ratio < 0 or ratio >= 15 * OCTAVE:
        return ratio < 0
    return tolerates((OCTAVE + (ratio & OCTAVE - 1)) << (ratio >> FRACTION_BITS) >> FRACTION_BITS, 1024, key, 5)


def give_out(tree: Tree, parent: Ints) -> None:
    for v in range(len(parent)):
        parent[v] = tree.parent[v]


class Annealed(NamedTuple):
    shown: Viewing
    size: Longs  # of the tree that the row stands at


@serial_kernel
def anneal_objective(
    row: int, work: Annealed, trees: Batch, plans: Plans, net: Net, setting: Setting, data: Data, by_weight: Ints
) -> None:
    """Tries plan.hot_sweeps exchanges, each evaluated in full, and leaves the best tree met.

    A row starts with the 1024ths of an octave by which it is to be cooler than a typical uphill move. Once
    it has met PROBES of those, the code of its heat takes their place. The workspace is kept between launches.
    """
    plan = plan_of(plans, row)
    stage, n, best, marks = resume(plan, row), net.n, trees.parent[row], work.shown.marks
    if stage.finished:
        return
    tree = trimmed(work.shown.tree, n)
    standing = Tree(tree.parent, tree.weight, tree.degree, work.size, tree.scratch, tree.order)
    heat, probes, step = stage.heat, stage.sweep, stage.position
    if step == 0:
        take_in(net, setting, best, tree)
    cost, lowest = math.inf, trees.value[row] if step else INFINITE
    cut, near, above, weight, arc, tried, spent = -1, 0, 0, 0.0, 0, 0, 0
    while True:
        key, accepted = fork(plan.key, step), True
        found, tried = cost_of(tree, setting, marks, data), tried + 1
        if found > cost and probes < PROBES and found < math.inf:
            heat = (heat if probes else -heat * (OCTAVE >> 10)) + encode(found - cost) // PROBES
            probes, accepted = probes + 1, False
        elif found > cost:
            cooled = step * 1024 // plan.hot_sweeps * COOLED_OCTAVES * (OCTAVE >> 10)
            accepted = found < math.inf and is_tolerated(found - cost, heat - cooled, key)
        if accepted:
            cost = found
            for v in range(n):
                work.size[v] = tree.size[v]
            if encode(cost) <= lowest:
                lowest = encode(cost)
                give_out(tree, best)
        else:
            swap_edges(tree, cut, above, weight, near)
        cut = -1
        while cut < 0 and step < plan.hot_sweeps and spent < plan.budget and tried <= plan.allowance and cost == cost:
            step, spent = step + 1, spent + 8
            near, arc, cut = draw_exchange(net, standing, by_weight, fork(plan.key + (1 << 30), step))
        if cut < 0:
            break
        above, weight, spent = tree.parent[cut], tree.weight[cut], spent + n
        swap_edges(tree, near, net.neighbour[arc], setting.length[arc], cut)
    report = Report(lowest, 1 if lowest == NOT_ALLOWED else 0, tried)
    suspend(Stage(heat, probes, step, 0, 1 if step == plan.hot_sweeps or cost != cost else 0), plan, row, trees, report)
