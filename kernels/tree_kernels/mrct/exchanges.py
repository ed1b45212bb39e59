"""Annealing of the routing cost: add a chord, and drop the edge of its cycle that costs least to drop."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import LISTED, Net, is_forbidden, is_required, weight_between
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs, PerVertex
from tree_kernels.chance import fork, tolerates
from tree_kernels.cooling import BLOCK, Plans, Report, advance, next_moves, plan_of, resume, suspend
from tree_kernels.degrees.limits import STRICT, Fines, count_room, excess_change
from tree_kernels.team import first_lane, lane, prefix_sums, share, sync, team_sum, warp_kernel, width
from tree_kernels.tree import Exchange, Sides, joined, measure, move_degrees

from .packed import bits_for, exchange_packed, pack, packed_cost, parent_in, size_in, uplink_in

MOST_CHORDS = 8  # for each vertex
HOPELESS_BITS = 8  # a tree is not polished further by gains this much smaller than its lag behind the best


class Routing(NamedTuple):
    sides: Sides  # only to fill the words
    words: Longs
    tail: Annotated[Ints, PerVertex(MOST_CHORDS)]
    head: Annotated[Ints, PerVertex(MOST_CHORDS)]
    weight: Annotated[Longs, PerVertex(MOST_CHORDS)]
    score: Annotated[Longs, PerVertex(MOST_CHORDS)]
    remoteness: Longs
    start: Ints
    lane_totals: Ints
    room: Ints  # limit less degree, if there are limits


def list_all_chords(net: Net, parent: Ints, work: Routing) -> int:
    for u in share(net.n):
        count = 0
        for arc in range(net.first[u], net.first[u + 1]):
            v = net.neighbour[arc]
            count += (v > u) & (parent[u] != v) & (parent[v] != u)
        work.start[u] = count
    sync()
    chords = prefix_sums(work.start, net.n, work.lane_totals)
    for u in share(net.n):
        slot = work.start[u]
        for arc in range(net.first[u], net.first[u + 1]):
            v = net.neighbour[arc]
            if (v > u) & (parent[u] != v) & (parent[v] != u):
                work.tail[slot], work.head[slot], work.weight[slot] = u, v, net.weight[arc]
                slot += 1
    sync()
    return chords


def consider(parent: Ints, work: Routing, u: int, v: int, weight: int, each: int, fine: int) -> None:
    """Puts the chord u-v on u's list, if it is among the best."""
    score = len(parent) * weight + work.remoteness[v]
    first = (2 * u + (1 if work.room[v] > 0 else 0) if fine else u) * each
    slot = first + each - 1
    if score >= work.score[slot] or joined(parent, u, v):
        return
    for listed in range(first, slot):
        if work.head[listed] == v:
            return
    while slot > first and work.score[slot - 1] > score:
        work.head[slot], work.weight[slot] = work.head[slot - 1], work.weight[slot - 1]
        work.score[slot] = work.score[slot - 1]
        slot -= 1
    work.head[slot], work.weight[slot], work.score[slot] = v, weight, score


def list_best_chords(net: Net, parent: Ints, work: Routing, bits: int, each: int, fine: int) -> int:
    """For each vertex, the chords from which it would hang most cheaply if it were a leaf.

    Hanging from v by weight w costs n w plus the distances from v to all vertices. Those grow by
    w (n - 2 s) along the edge down to a subtree of s vertices. Under limits, half of the list is
    kept for the chords to vertices with room. Where a complete graph has only some edges listed, a vertex
    also tries its neighbours' parents: the long edges to a hub are known only once the tree has made it one.
    """
    n = net.n
    for start in share(n):
        v, remoteness = start, 0
        while v >= 0:
            remoteness += uplink_in(work.words[v], bits) * (n - 2 * size_in(work.words[v], bits))
            v = parent[v]
        work.remoteness[start] = remoteness
    sync()
    lists, unlisted = 2 if fine else 1, net.rule != LISTED and len(net.neighbour) + 2 * len(net.forbidden) < n * (n - 1)
    for u in share(n):
        for slot in range(u * lists * each, (u + 1) * lists * each):
            work.tail[slot], work.head[slot], work.weight[slot], work.score[slot] = u, u, 0, INFINITE
        for arc in range(net.first[u], net.first[u + 1]):
            v = net.neighbour[arc]
            consider(parent, work, u, v, net.weight[arc], each, fine)
            if unlisted and parent[v] >= 0 and parent[v] != u and not is_forbidden(net, u, parent[v]):
                consider(parent, work, u, parent[v], weight_between(net, u, parent[v]), each, fine)
    sync()
    return n * lists * each


def cheapest_cut(
    net: Net, work: Routing, bits: int, near: int, far: int, top: int, pull: int, cycle: int, fine: int
) -> tuple[int, int]:
    """The least change in cost and fines from dropping an edge between near and top, and the vertex under that edge.

    Cutting off s vertices changes the number of pairs on an edge above t vertices by
        s (n - s) - 2 s t          on the other side of the cycle (and on the chord, with t = 0),
        2 s t - s (n + s)          on this side, above the cut,
        s (n - s) - 2 t (n - s)    on this side, from near up to the cut.
    Let L be the length of a stretch and M its sum of weight * t. Weighted and added up, the change is
        s (pull + 2 n L_below - s * cycle) - 2 n M_below,
    where pull = n (chord + L_other - L_this) + 2 (M_this - M_other).
    """
    n, v = net.n, near
    least, cut, moment, is_restricted = INFINITE, v, 0, (fine != 0) | (len(net.required) > 1)
    while v != top:
        word = work.words[v]
        s, above, stretch = size_in(word, bits), parent_in(word, bits), 2 * n * uplink_in(word, bits)
        change = s * (pull - s * cycle) - moment
        if is_restricted:  # one branch, which a GPU takes. It would run the code under two smaller ones, idly.
            change += fine * excess_change(work.room, near, far, v, above) if fine else 0
            change = INFINITE if is_required(net, v, above) else change
        if change < least:
            least, cut = change, v
        v, pull, moment = above, pull + stretch, moment + stretch * s
    return least, cut


def price_chord(
    net: Net, work: Routing, bits: int, u: int, v: int, weight: int, fine: int
) -> tuple[int, Exchange, int]:
    """The best exchange for a chord: its change in cost, the move, and the number of cycle edges."""
    n, words = net.n, work.words
    a, b, word_a, word_b, cycle, tilt, edges = u, v, words[u], words[v], weight, 0, 0
    while a != b:
        size_a, size_b = size_in(word_a, bits), size_in(word_b, bits)
        on_a = size_a < size_b  # it only selects, as a branch would part the lanes
        word, lean = (word_a, 2 * size_a - n) if on_a else (word_b, n - 2 * size_b)
        above, uplink = parent_in(word, bits), uplink_in(word, bits)
        further = words[above]
        a, word_a, b, word_b = (above, further, b, word_b) if on_a else (a, word_a, above, further)
        cycle, tilt, edges = cycle + uplink, tilt + uplink * lean, edges + 1
    change, cut = cheapest_cut(net, work, bits, u, v, a, n * weight + tilt, cycle, fine)
    other_change, other_cut = cheapest_cut(net, work, bits, v, u, a, n * weight - tilt, cycle, fine)
    if other_change < change:
        return other_change, Exchange(v, u, weight, other_cut, a), edges
    return change, Exchange(u, v, weight, cut, a), edges


def try_block(
    net: Net, parent: Ints, work: Routing, bits: int, start: int, stop: int, heat: int, fine: int, key: int
) -> tuple[int, int]:
    """Tries the chords in slots start to stop in turn. Returns the gain, fines included, and the work done.

    Lanes price the next chords together, the first acceptable one is applied, and they go on after it.
    """
    gain, visited = 0, 0
    while start < stop:
        slot, accepted = start + lane(), False
        change, move, edges = 0, Exchange(0, 0, 0, 0, 0), 0
        if slot < stop and work.tail[slot] != work.head[slot]:
            u, v = work.tail[slot], work.head[slot]
            if (parent_in(work.words[u], bits) != v) & (parent_in(work.words[v], bits) != u):
                change, move, edges = price_chord(net, work, bits, u, v, work.weight[slot], fine)
                accepted = tolerates(change, heat, key, slot)
        winner = start + first_lane(accepted)
        if slot <= winner:
            visited += edges
        if slot == winner:
            dropped = work.words[move.cut]  # which is a chord now
            work.tail[slot], work.head[slot] = move.cut, parent_in(dropped, bits)
            work.weight[slot] = uplink_in(dropped, bits)
            if fine:
                move_degrees(parent, work.room, move, -1)
            exchange_packed(parent, work.words, bits, move)
            gain -= max(change, -(STRICT >> 8)) if fine else change
        sync()
        start = min(winner + 1, start + width())
    return team_sum(gain), team_sum(visited)


@warp_kernel
def anneal_routing(row: int, work: Routing, trees: Batch, plans: Plans, net: Net, shortlist: int, fines: Fines) -> None:
    """Sweeps over all chords, or if `shortlist` is set, over that many at each vertex."""
    plan = plan_of(plans, row)
    parent, stage, key = trees.parent[row], resume(plan, row), plan.key
    if stage.finished:
        return
    measure(net, parent, work.sides)
    bits, bounded = bits_for(net.n), len(fines.limit) > 1
    pack(parent, work.sides, work.words, bits)
    if bounded:
        count_room(parent, work.room, fines.limit)
    lag = 0 if bounded else packed_cost(net.n, work.words, bits) - plan.rival
    chords = 0 if shortlist else list_all_chords(net, parent, work)
    spent = tried = 0
    while spent < plan.budget and tried < plan.allowance and not stage.finished:
        fine = 0 if not bounded else fines.fine[row] if stage.heat else STRICT
        if shortlist and (spent == 0 or (stage.position == 0 and stage.sweep % 2 == 0)):
            chords = list_best_chords(net, parent, work, bits, shortlist, fine)
            spent += len(net.neighbour) // 4
        stop = min(stage.position + next_moves(plan, tried, BLOCK), chords)
        dice = fork(key, stage.sweep)
        gain, visited = try_block(net, parent, work, bits, stage.position, stop, stage.heat, fine, dice)
        lag, spent, tried = 0 if bounded else lag - gain, spent + visited + BLOCK, tried + visited
        stage = advance(stage, plan, stop, chords, gain > max(lag, 0) >> HOPELESS_BITS)
    excess = count_room(parent, work.room, fines.limit) if bounded else 0
    suspend(stage, plan, row, trees, Report(packed_cost(net.n, work.words, bits), excess, tried))
