"""First trees under a capacity."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints, Longs
from tree_kernels.chance import UNIT, scramble
from tree_kernels.evaluation import record
from tree_kernels.heap import Heap, pop, push
from tree_kernels.links import MISSING, Links, link, tie_roots
from tree_kernels.team import serial_kernel
from tree_kernels.tree import rehang

from .recreation import best_home
from .rules import Rules


class Merging(NamedTuple):
    heap: Heap
    leader: Ints  # of a union-find; a group's leader has its gate
    arc: Ints  # the first in each vertex's list that may still serve
    load: Longs
    saving: Longs  # what a group gains by giving up its gate
    at_root: Ints  # how many branches each has


def leader_of(leader: Ints, v: int) -> int:
    while leader[v] != v:
        leader[v] = leader[leader[v]]
        v = leader[v]
    return v


def merge_groups(net: Net, links: Links, rules: Rules, work: Merging, parent: Ints, stranded: bool) -> None:
    """The merger that saves most comes first. If `stranded`, groups without a gate join any, whatever they carry."""
    count = 0
    for v in range(net.n):
        work.arc[v] = links.first[v]
        count = push(work.heap, count, -INFINITE, v) if rules.roots.number[v] < 0 else count
    while count:
        known, v = work.heap.key[0], work.heap.item[0]
        count, own, other = pop(work.heap, count), leader_of(work.leader, v), -1
        while other < 0 and work.arc[v] < links.first[v + 1]:
            other = leader_of(work.leader, links.neighbour[work.arc[v]])
            fits = stranded or work.load[own] + work.load[other] <= rules.capacity
            if other == own or not fits or rules.roots.number[other] >= 0:
                other, work.arc[v] = -1, work.arc[v] + 1
        if other < 0 or (stranded and work.saving[own] < MISSING):
            continue
        loss = links.weight[work.arc[v]] - work.saving[own]
        if loss <= known and loss < 0:
            rehang(parent, v, links.neighbour[work.arc[v]])
            work.leader[own], work.load[other] = other, work.load[other] + work.load[own]
        count = push(work.heap, count, loss, v) if loss < 0 else count


@serial_kernel
def grow_esau_williams(
    row: int, work: Merging, net: Net, trees: Batch, genes: IntRows, links: Links, rules: Rules, spread: int
) -> None:
    """Esau and Williams (1966) on the candidate edges, in O(m log n). A gene adds `spread` 256ths to a gate."""
    parent, own = trees.parent[row], genes[row]
    for v in range(net.n):
        parent[v], work.leader[v], work.load[v], work.at_root[v] = -1, v, rules.load[v], 0
    for v in range(net.n):
        gate = best_home(net, links, rules, work.at_root, v, 0.0)[0]
        noise = (own[v] + own[rules.roots.vertex[0]]) * spread // UNIT
        work.saving[v] = gate + (gate >> 8) * max(noise, -255) if 0 < gate < MISSING else gate
    merge_groups(net, links, rules, work, parent, False)
    merge_groups(net, links, rules, work, parent, True)
    for v in range(net.n):
        if parent[v] < 0 and rules.roots.number[v] < 0:
            parent[v] = rules.roots.vertex[best_home(net, links, rules, work.at_root, v, 0.0)[1]]
    tie_roots(rules.roots, parent)
    record(trees, row, INFINITE, 0)


class Sweeping(NamedTuple):
    members: Ints
    key: Longs


@serial_kernel
def grow_sectors(
    row: int, work: Sweeping, net: Net, trees: Batch, genes: IntRows, links: Links, rules: Rules, around: IntRows
) -> None:
    """Full wedges round each root, each spanned by Prim's method. They do not cross. For complete graphs.

    around[0] lists the vertices by root and by angle, and around[1] has their roots. A gene says where to begin.
    """
    parent, total, turn = trees.parent[row], len(around[0]), 0
    start = scramble(genes[row][0] & 0xFFFFFF) % total
    while turn < total:
        root, size, load = around[1][(start + turn) % total], 0, 0
        while turn < total:
            at = (start + turn) % total
            load += rules.load[around[0][at]]
            if size and (load > rules.capacity or around[1][at] != root):
                break
            work.members[size], turn, size = around[0][at], turn + 1, size + 1
        span_wedge(net, links, work, parent, root, size)
    tie_roots(rules.roots, parent)
    record(trees, row, INFINITE, 0)


def span_wedge(net: Net, links: Links, work: Sweeping, parent: Ints, root: int, size: int) -> None:
    last = root
    while size:
        chosen = 0
        for at in range(size):
            v = work.members[at]
            weight = link(net, links, last, v)
            if last == root or parent[v] == root or weight < work.key[at]:
                work.key[at], parent[v] = weight, last
            chosen = at if work.key[at] < work.key[chosen] else chosen
        last, size = work.members[chosen], size - 1
        work.members[chosen], work.key[chosen] = work.members[size], work.key[size]
