"""Annealing of the routing cost: add a chord, and drop the edge of its cycle that costs least to drop."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import INFINITE, Batch, Ints
from tree_kernels.chance import fork, tolerates
from tree_kernels.cooling import BLOCK, Plans, Report, advance, next_moves, resume, suspend
from tree_kernels.degrees.limits import STRICT, Fines, count_room, excess_change
from tree_kernels.team import POSITIVE, first_lane, lane, short, sync, team_sum, warp_kernel, width
from tree_kernels.tree import Exchange, move_degrees

from .chords import Chords, Shortlist, list_all_chords, list_best_chords
from .packed import Packed, bits_for, cycle_of, exchange_packed, pack, packed_cost, parent_in, size_in, uplink_in

HOPELESS_BITS = 8  # a tree is not polished further by gains this much smaller than its lag behind the best


class Routing(NamedTuple):
    tree: Packed
    chords: Chords
    room: Ints  # limit less degree, if there are limits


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
    twice_n, v, top, relief = 2 * net.n & POSITIVE, short(near), short(top), -pull
    most, cut, moment, is_restricted = -INFINITE, v, 0, (fine != 0) | (len(net.required) > 1)
    while v != top:
        word = work.tree.words[v]
        s, above, stretch = size_in(word, bits), parent_in(word, bits), twice_n * uplink_in(word, bits)
        gain = s * (s * cycle + relief) + moment
        if is_restricted:  # one branch, which a GPU takes. It would run the code under two smaller ones, idly.
            gain -= fine * excess_change(work.room, near, far, v, above) if fine else 0
            gain = -INFINITE if is_required(net, v, above) else gain
        if gain > most:
            most, cut = gain, v
        v, relief, moment = above, relief - stretch, moment + stretch * s
    return -most, cut


def price_chord(
    net: Net, work: Routing, bits: int, u: int, v: int, weight: int, fine: int
) -> tuple[int, Exchange, int]:
    """The best exchange for a chord: its change in cost, the move, and the number of cycle edges."""
    n, (top, cycle, tilt, edges) = net.n, cycle_of(net.n, work.tree.words, bits, u, v, weight)
    change, cut = cheapest_cut(net, work, bits, u, v, top, n * weight + tilt, cycle, fine)
    other_change, other_cut = cheapest_cut(net, work, bits, v, u, top, n * weight - tilt, cycle, fine)
    if other_change < change:
        return other_change, Exchange(v, u, weight, other_cut, top), edges
    return change, Exchange(u, v, weight, cut, top), edges


def try_block(
    net: Net, parent: Ints, work: Routing, bits: int, start: int, stop: int, heat: int, fine: int, key: int
) -> tuple[int, int]:
    """Tries the chords in slots start to stop in turn. Returns the gain, fines included, and the work done.

    Lanes price the next chords together, the first acceptable one is applied, and they go on after it.
    """
    chords, gain, visited = work.chords, 0, 0
    while start < stop:
        slot, accepted = start + lane(), False
        change, move, edges = 0, Exchange(0, 0, 0, 0, 0), 0
        if slot < stop and chords.tail[slot] != chords.head[slot]:
            u, v = chords.tail[slot], chords.head[slot]
            if (parent_in(work.tree.words[u], bits) != v) & (parent_in(work.tree.words[v], bits) != u):
                change, move, edges = price_chord(net, work, bits, u, v, chords.weight[slot], fine)
                accepted = tolerates(change, heat, key, slot)
        winner = start + first_lane(accepted)
        if slot <= winner:
            visited += edges
        if slot == winner:
            dropped = work.tree.words[move.cut]  # which is a chord now
            chords.tail[slot], chords.head[slot] = move.cut, parent_in(dropped, bits)
            chords.weight[slot] = uplink_in(dropped, bits)
            if fine:
                move_degrees(parent, work.room, move, -1)
            exchange_packed(parent, work.tree.words, bits, move)
            gain -= max(change, -(STRICT >> 8)) if fine else change
        sync()
        start = min(winner + 1, start + width())
    return team_sum(gain), team_sum(visited)


@warp_kernel
def anneal_routing(row: int, work: Routing, trees: Batch, plans: Plans, net: Net, shortlist: int, fines: Fines) -> None:
    """Sweeps over all chords, or if `shortlist` is set, over that many at each vertex."""
    plan, stage = resume(plans, row)
    parent, key = trees.parent[row], plan.key
    if stage.finished:
        return
    bits, bounded = bits_for(net.n), len(fines.limit) > 1
    pack(net, parent, work.tree, bits)
    if bounded:
        count_room(parent, work.room, fines.limit)
    lag = 0 if bounded else packed_cost(net.n, work.tree.words, bits) - plan.rival
    chords = 0 if shortlist else list_all_chords(net, parent, work.chords)
    spent = tried = 0
    while spent < plan.budget and tried < plan.allowance and not stage.finished:
        fine = 0 if not bounded else fines.fine[row] if stage.heat else STRICT
        if shortlist and (spent == 0 or (stage.position == 0 and stage.sweep % 2 == 0)):
            chords = list_best_chords(
                net, parent, work.chords, work.tree.words, Shortlist(shortlist, fine != 0, work.room)
            )
            spent += len(net.neighbour) // 4
        stop = min(stage.position + next_moves(plan, tried, BLOCK), chords)
        dice = fork(key, stage.sweep)
        gain, visited = try_block(net, parent, work, bits, stage.position, stop, stage.heat, fine, dice)
        lag, spent, tried = 0 if bounded else lag - gain, spent + visited + BLOCK, tried + visited
        stage = advance(stage, plan, stop, chords, gain > max(lag, 0) >> HOPELESS_BITS)
    excess = count_room(parent, work.room, fines.limit) if bounded else 0
    suspend(stage, plan, row, trees, Report(packed_cost(net.n, work.tree.words, bits), excess, tried))
