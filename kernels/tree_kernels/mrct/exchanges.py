"""Annealing of the routing cost: add a chord, and drop the edge of its cycle that costs least to drop."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import INFINITE, Batch, Ints
from tree_kernels.chance import fork
from tree_kernels.cooling import BLOCK, Plans, Report, advance, next_moves, resume, suspend
from tree_kernels.degrees.limits import STRICT, Fines, count_room, excess_change
from tree_kernels.team import POSITIVE, short, warp_kernel
from tree_kernels.tree import Exchange, move_degrees

from .chords import Chords, list_all_chords, list_best_chords
from .packed import Cycle, Packed, bits_for, cycle_of, exchange_packed, pack, packed_cost, parent_in, size_in, uplink_in
from .rounds import Rounds, Span, clear_claims, in_rounds

HOPELESS_BITS = 8  # a tree is not polished further by gains this much smaller than its lag behind the best


class Routing(NamedTuple):
    tree: Packed
    chords: Chords
    rounds: Rounds
    room: Ints  # limit less degree, if there are limits


def cheapest_cut(
    net: Net, work: Routing, bits: int, near: int, far: int, cycle: Cycle, pull: int, fine: int, to_beat: int
) -> tuple[int, int]:
    """The least change in cost and fines from dropping an edge between near and top, and the vertex under that edge.

    If no change is under `to_beat`, it gives that and no edge.
    Cutting off s vertices changes the number of pairs on an edge above t vertices by
        s (n - s) - 2 s t          on the other side of the cycle (and on the chord, with t = 0),
        2 s t - s (n + s)          on this side, above the cut,
        s (n - s) - 2 t (n - s)    on this side, from near up to the cut.
    Let L be the length of a stretch and M its sum of weight * t. Weighted and added up, the change is
        s (pull + 2 n L_below - s * cycle) - 2 n M_below,
    where pull = n (chord + L_other - L_this) + 2 (M_this - M_other).

    With L_below and M_below held as they are, that is concave in s, and no more than the change of any later cut.
    So the walk ends once it does not beat the best even at the largest s of the cycle.
    """
    twice_n, v, top, relief = 2 * net.n & POSITIVE, short(near), short(cycle.top), -pull
    most, cut, moment, is_restricted = -to_beat, v, 0, (fine != 0) | (len(net.required) > 1)
    hope = INFINITE if is_restricted else cycle.largest * (cycle.largest * cycle.length + relief)
    while v != top:
        word = work.tree.words[v]
        s, above, stretch = size_in(word, bits), parent_in(word, bits), twice_n * uplink_in(word, bits)
        gain = s * (s * cycle.length + relief) + moment
        if is_restricted:  # one branch, which a GPU takes. It would run the code under two smaller ones, idly.
            gain -= fine * excess_change(work.room, near, far, v, above) if fine else 0
            gain = -INFINITE if is_required(net, v, above) else gain
            hope += stretch * (cycle.largest - s & POSITIVE)
        if gain > most:
            most, cut = gain, v
        relief, moment, hope = relief - stretch, moment + stretch * s, hope - stretch * (cycle.largest - s & POSITIVE)
        v = above if hope > most else top
    return -most, cut


def price_chord(
    net: Net, work: Routing, bits: int, u: int, v: int, weight: int, fine: int, to_beat: int
) -> tuple[int, Exchange, int]:
    """The best exchange for a chord: its change in cost, the move, and the number of cycle edges."""
    n, cycle = net.n, cycle_of(net.n, work.tree.words, bits, u, v, weight)
    change, cut = cheapest_cut(net, work, bits, u, v, cycle, n * weight + cycle.tilt, fine, to_beat)
    other_change, other_cut = cheapest_cut(net, work, bits, v, u, cycle, n * weight - cycle.tilt, fine, change)
    if other_change < change:
        return other_change, Exchange(v, u, weight, other_cut, cycle.top), cycle.edges
    return change, Exchange(u, v, weight, cut, cycle.top), cycle.edges


class Setting(NamedTuple):
    net: Net
    parent: Ints
    bits: int
    fine: int


def price_slot(work: Routing, now: Setting, slot: int, tolerated: int) -> tuple[int, Exchange, int]:
    u, v, words = work.chords.tail[slot], work.chords.head[slot], work.tree.words
    if (u == v) | (parent_in(words[u], now.bits) == v) | (parent_in(words[v], now.bits) == u):
        return INFINITE, Exchange(0, 0, 0, 0, 0), 0
    return price_chord(now.net, work, now.bits, u, v, work.chords.weight[slot], now.fine, tolerated + 1)


def swap_slot(work: Routing, now: Setting, slot: int, move: Exchange) -> None:
    """The dropped edge takes the chord's place in the list."""
    chords, dropped = work.chords, work.tree.words[move.cut]
    chords.tail[slot], chords.head[slot] = move.cut, parent_in(dropped, now.bits)
    chords.weight[slot] = uplink_in(dropped, now.bits)
    if now.fine:
        move_degrees(now.parent, work.room, move, -1)
    exchange_packed(now.parent, work.tree.words, now.bits, move)


try_chords = in_rounds(price_slot, swap_slot)


@warp_kernel
def anneal_routing(row: int, work: Routing, trees: Batch, plans: Plans, net: Net, shortlist: int, fines: Fines) -> None:
    """Sweeps over all chords, or if `shortlist` is set, over the best few at each vertex."""
    plan, stage = resume(plans, row)
    parent, key = trees.parent[row], plan.key
    if stage.finished:
        return
    bits, bounded = bits_for(net.n), len(fines.limit) > 1
    clear_claims(net.n, work.rounds)
    pack(net, parent, work.tree, bits)
    if bounded:
        count_room(parent, work.room, fines.limit)
    chords = 0 if shortlist else list_all_chords(net, parent, work.chords)
    spent = tried = lag = 0
    while spent < plan.budget and tried < plan.allowance and not stage.finished:
        fine = 0 if not bounded else fines.fine[row] if stage.heat else STRICT
        if not bounded and stage.sweep >= plan.hot_sweeps and (spent == 0 or stage.position == 0):
            lag = packed_cost(net.n, work.tree.words, bits) - plan.rival
        if shortlist and (spent == 0 or (stage.position == 0 and stage.sweep % 2 == 0)):
            chords = list_best_chords(net, parent, work.chords, work.tree.words, work.room, fine != 0)
            spent += len(net.neighbour) // 4
        stop = min(stage.position + next_moves(plan, tried, BLOCK), chords)
        span = Span(stage.position, stop, stage.heat, fork(key, stage.sweep), bounded)
        gain, visited = try_chords(work, Setting(net, parent, bits, fine), net.n, span)
        spent, tried = spent + visited + BLOCK, tried + visited
        stage = advance(stage, plan, stop, chords, gain > max(lag, 0) >> HOPELESS_BITS)
    excess = count_room(parent, work.room, fines.limit) if bounded else 0
    suspend(stage, plan, row, trees, Report(packed_cost(net.n, work.tree.words, bits), excess, tried))
