"""The lightest Hamiltonian path of a complete graph: Lin-Kernighan chains and Or-opt, between kicks."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, weight_between
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs
from tree_kernels.chance import below, fork
from tree_kernels.cooling import Cooling, Stage, resume, suspend
from tree_kernels.evaluation import record
from tree_kernels.team import kernel, lane, share, share_between, sync, team_argmin

from .path_ring import Ring, beside, flip, rewind, stretch, thread_tree, write_path

DEEPEST_CHAIN = 12
LONGEST_SEGMENT = 3  # that Or-opt moves
LONGEST_KICK = 50
LONGEST_TRIAL = 1000  # vertices that a link may reverse after the second; most links are undone


class Tour(NamedTuple):
    ring: Ring
    restless: Ints  # a stack of the vertices whose edges have changed
    stacked: Ints
    trail: Ints  # the ends of the edges that the current move has added


class Costs(NamedTuple):
    """Prices add the same to every ring, but make its gains a better guide."""

    price: Longs
    to_end: Longs  # for the edge to the extra vertex; very low at a vertex that has to end the path


class Outcome(NamedTuple):
    gain: int
    logged: int
    touched: int  # vertices in the trail
    spent: int


def cost(net: Net, costs: Costs, u: int, v: int) -> int:
    if max(u, v) == net.n:
        return costs.to_end[min(u, v)]
    return weight_between(net, u, v) + costs.price[u] + costs.price[v]


def candidate(net: Net, u: int, arc: int) -> int:
    """The listed neighbours of u, and then the extra vertex."""
    return net.neighbour[arc] if arc < net.first[u + 1] else net.n


def in_trail(work: Tour, touched: int, u: int, v: int) -> bool:
    for i in range(2, touched, 2):
        a, b = work.trail[i - 1], work.trail[i]
        if (a == u and b == v) or (a == v and b == u):
            return True
    return False


def chain(net: Net, costs: Costs, work: Tour, t1: int, t2: int, first_arc: int, logged: int) -> Outcome:
    """Breaks t1-t2, joins t2 along `first_arc`, and goes on greedily. Keeps the best prefix that gains."""
    ring, n = work.ring, net.n
    open_gain, touched, spent = cost(net, costs, t1, t2), 2, 0
    best = Outcome(0, logged, 0, 0)
    start, stop = first_arc, first_arc + 1
    if lane() == 0:
        work.trail[0], work.trail[1] = t1, t2
    while touched < 2 * DEEPEST_CHAIN:
        back = -1 if beside(ring, n, t1, 1) == t2 else 1
        least, t3 = INFINITE, INFINITE
        for arc in share_between(start, stop):
            v, added = net.n, costs.to_end[t2]
            if arc < net.first[t2 + 1]:
                v = net.neighbour[arc]
                added = net.weight[arc] + costs.price[t2] + costs.price[v]
            if added >= open_gain:
                continue
            before = beside(ring, n, v, back)
            if v != t1 and before != t2 and not in_trail(work, touched, v, before):
                loss = added - cost(net, costs, v, before)
                if loss < least and (touched < 6 or stretch(ring, n, t2, v) < LONGEST_TRIAL):
                    least, t3 = loss, v
        least, t3 = team_argmin(least, t3)
        spent += 4 * (stop - start)
        if least == INFINITE:
            break
        t4 = beside(ring, n, t3, back)
        if lane() == 0:
            work.trail[touched], work.trail[touched + 1] = t3, t4
        spent += flip(ring, n, t1, t2, t4, logged)
        open_gain, t2, touched, logged = open_gain - least, t4, touched + 2, logged + 1
        if open_gain - cost(net, costs, t1, t2) > best.gain:
            best = Outcome(open_gain - cost(net, costs, t1, t2), logged, touched, 0)
        if t2 == n:
            break
        start, stop = net.first[t2], net.first[t2 + 1] + 1
    rewind(ring, n, logged, best.logged)
    return Outcome(best.gain, best.logged, best.touched, spent)


def swap_stretches(work: Tour, n: int, a: int, b: int, c: int, d: int, e: int, f: int, logged: int) -> Outcome:
    """Turns a, b ... c, d ... e, f into a, d ... e, b ... c, f."""
    spent = flip(work.ring, n, a, b, e, logged)
    spent += flip(work.ring, n, a, e, d, logged + 1)
    spent += flip(work.ring, n, e, c, b, logged + 2)
    if lane() == 0:
        trail = work.trail
        trail[0], trail[1], trail[2], trail[3], trail[4], trail[5] = a, b, c, d, e, f
    return Outcome(0, logged + 3, 6, spent)


def swap_gain(net: Net, costs: Costs, a: int, b: int, c: int, d: int, e: int, f: int) -> int:
    dropped = cost(net, costs, a, b) + cost(net, costs, c, d) + cost(net, costs, e, f)
    return dropped - cost(net, costs, a, d) - cost(net, costs, e, b) - cost(net, costs, c, f)


def best_shift(net: Net, costs: Costs, ring: Ring, b: int, way: int) -> tuple[int, int, int]:
    """Or-opt: the best gain from moving a short stretch b ... c behind a neighbour e of b, with c and e."""
    n = net.n
    a, least, choice = beside(ring, n, b, -way), 0, 0
    for arc in share_between(net.first[b], net.first[b + 1] + 1):
        c, e = b, candidate(net, b, arc)
        for _ in range(LONGEST_SEGMENT if e != a else 0):
            if c == e:
                break
            d = beside(ring, n, c, way)
            loss = -swap_gain(net, costs, a, b, c, d, e, beside(ring, n, e, way))
            if loss < least:
                least, choice = loss, (e << 31) | c
            c = d
    least, choice = team_argmin(least, choice)
    return -least, choice & 0x7FFFFFFF, choice >> 31


def improve_at(net: Net, costs: Costs, work: Tour, v: int, logged: int) -> Outcome:
    ring, n, spent = work.ring, net.n, 0
    for way in range(-1, 2, 2):
        a = beside(ring, n, v, way)
        for arc in range(net.first[v], net.first[v + 1] + 1):
            found = chain(net, costs, work, a, v, arc, logged)
            spent += found.spent
            if found.gain:
                return Outcome(found.gain, found.logged, found.touched, spent)
        gain, c, e = best_shift(net, costs, ring, v, way)
        spent += 16 * (net.first[v + 1] - net.first[v])
        if gain:
            a, d, f = beside(ring, n, v, -way), beside(ring, n, c, way), beside(ring, n, e, way)
            found = swap_stretches(work, n, a, v, c, d, e, f, logged)
            return Outcome(gain, found.logged, found.touched, spent + found.spent)
    return Outcome(0, logged, 0, spent)


def settle(net: Net, costs: Costs, work: Tour, start: Outcome, budget: int) -> Outcome:
    """Improves around the vertices in the trail, and around those that this touches, until none gains."""
    gain, logged, touched, spent = start
    count = 0
    while True:
        sync()
        if lane() == 0:
            for i in range(touched):
                v = work.trail[i]
                if v < net.n and not work.stacked[v]:
                    work.restless[count], work.stacked[v], count = v, 1, count + 1
            if count:
                work.stacked[work.restless[count - 1]] = 0
            work.restless[net.n] = count
        sync()
        count, touched = work.restless[net.n] - 1, 0
        if count < 0:
            return Outcome(gain, logged, 0, spent)
        if 2 * (logged + DEEPEST_CHAIN) < len(work.ring.log) and spent < budget:
            found = improve_at(net, costs, work, work.restless[count], logged)
            gain, logged, touched, spent = gain + found.gain, found.logged, found.touched, spent + found.spent


def kick(net: Net, costs: Costs, work: Tour, key: int) -> Outcome:
    """Swaps two stretches that follow each other: a double bridge."""
    order, n = work.ring.order, net.n
    longest = min(LONGEST_KICK, (n - 1) // 2)
    i = below(key, 0, n + 1)
    j = i + 1 + below(key, 1, longest)
    k = j + 1 + below(key, 2, longest)
    a, b, c, d = order[i], order[(i + 1) % (n + 1)], order[j % (n + 1)], order[(j + 1) % (n + 1)]
    e, f = order[k % (n + 1)], order[(k + 1) % (n + 1)]
    moved = swap_stretches(work, n, a, b, c, d, e, f, 0)
    return Outcome(swap_gain(net, costs, a, b, c, d, e, f), moved.logged, moved.touched, moved.spent)


@kernel
def shorten_paths(row: int, work: Tour, trees: Batch, plan: Cooling, net: Net, costs: Costs) -> None:
    """Makes the tree a path, settles each vertex, then tries plan.hot_sweeps kicks and keeps the harmless."""
    parent, stage, key, n = trees.parent[row], resume(plan, row), fork(plan.key, row), net.n
    if stage.finished:
        return
    for v in share(n):
        work.stacked[v] = 0
    thread_tree(parent, work.ring)
    position, spent = stage.position, 0
    while spent < plan.budget and position < n + plan.hot_sweeps:
        start = Outcome(0, 0, 1, 0)
        if position >= n:
            start = kick(net, costs, work, fork(key, position))
        elif lane() == 0:
            work.trail[0] = position
        found = settle(net, costs, work, start, plan.budget)
        if found.gain < 0:
            rewind(work.ring, n, found.logged, 0)
        position, spent = position + 1, spent + found.spent
    write_path(work.ring, parent)
    suspend(Stage(0, 0, position, 0, 1 if position == n + plan.hot_sweeps else 0), plan, row)
    record(trees, row, INFINITE, 0)
