"""Annealing of a weighted sum of the objectives, with other weights in each row."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs, PerVertex, RealRows, Reals
from tree_kernels.chance import fork
from tree_kernels.cooling import BLOCK, Plans, Report, advance, next_moves, resume, suspend
from tree_kernels.degrees.limits import count_room, excess_change
from tree_kernels.mrct.packed import Packed, bits_for, cycle_of, exchange_packed, pack, parent_in, size_in, uplink_in
from tree_kernels.mrct.rounds import Rounds, Span, clear_claims, in_rounds
from tree_kernels.team import POSITIVE, lane, line_up, product, share, short, sync, warp_kernel, width
from tree_kernels.tree import Exchange, carry_along, count_degrees, joined, move_degrees

from .prices import Point, Prices, charge_change, point_at, weight_above

WHOLE = 1 << 40  # the host scales each blend so that a good tree has about this value
MOST_CHANGE = 2.0**50  # that counts, of a move in one objective
NEGLIGIBLE = 8 * BLOCK  # as the gain of a block: it may come of rounding
STRICT = 1 << 54  # a fine that no change outweighs


class Blending(NamedTuple):
    tree: Packed
    up: Longs  # the blended weight of the edge above each vertex
    degree: Ints
    room: Ints
    ahead: Annotated[Ints, PerVertex(2)]  # the next edges that are not in the tree
    rounds: Rounds


class Setting(NamedTuple):
    net: Net
    prices: Prices
    blend: Reals
    parent: Ints
    bits: int
    fine: int


def part(factor: float, value: int) -> int:
    return int(min(max(product(factor, float(value)), -MOST_CHANGE), MOST_CHANGE))


def blended(blend: Reals, point: Point) -> int:
    return part(blend[0], point.a) + part(blend[1], point.b) + part(blend[2], point.c) + part(blend[3], point.d)


def best_exchange(work: Blending, now: Setting, slot: int, tolerated: int) -> tuple[int, Exchange, int]:
    """Its change in the blend and the fines, the move, and the number of edges on the cycle."""
    net, prices, blend, bits, fine, chord = now.net, now.prices, now.blend, now.bits, now.fine, work.ahead[slot]
    n, words, near, far, length = net.n, work.tree.words, prices.tail[chord], prices.head[chord], prices.length[chord]
    cycle, least, cut, lower_end = cycle_of(n, words, bits, near, far, length), INFINITE, short(0), short(0)
    routing, is_restricted = blend[3], (fine != 0) | (len(prices.rise) > 4) | (len(net.required) > 1)
    for side in range(2):
        v, pull, moment = short(near), n * length + (1 - 2 * side) * cycle.tilt, 0
        while v != short(cycle.top):
            word, change = words[v], -work.up[v]
            above = parent_in(word, bits)
            if prices.routed:
                s, stretch = size_in(word, bits), (2 * n & POSITIVE) * uplink_in(word, bits)
                change += part(routing, s * (pull - s * cycle.length) - moment)
                pull, moment = pull + stretch, moment + stretch * s
            if is_restricted:
                if len(prices.rise) > 4:
                    change += blended(blend, charge_change(prices, work.degree, near, far, v, above))
                change += fine * excess_change(work.room, near, far, v, above) if fine else 0
                change = INFINITE if is_required(net, v, above) else change
            if change < least:
                least, cut, lower_end = change, v, short(near)
            v = above
        near, far = far, near
    move = Exchange(lower_end, near + far - lower_end, length, cut, cycle.top)
    return least + blended(blend, point_at(prices.weight, chord)), move, cycle.edges


def goes_by_degrees(prices: Prices) -> bool:
    return len(prices.limit) > 1 or len(prices.rise) > 4


def apply(work: Blending, now: Setting, slot: int, move: Exchange) -> None:
    if goes_by_degrees(now.prices):
        move_degrees(now.parent, work.degree, move, 1)
        move_degrees(now.parent, work.room, move, -1)
    carry_along(now.parent, work.up, move, blended(now.blend, point_at(now.prices.weight, work.ahead[slot])))
    exchange_packed(now.parent, work.tree.words, now.bits, move)


try_chords = in_rounds(best_exchange, apply)


def list_ahead(prices: Prices, parent: Ints, ahead: Ints, start: int, most: int) -> tuple[int, int]:
    """Returns how many chords it found, and the edge after them. Most edges of a sparse graph are in the tree."""
    count = 0
    while start < prices.chords and count < most:
        edge = start + lane()
        is_a_chord = edge < prices.chords and not joined(parent, prices.tail[edge], prices.head[edge])
        before, found = line_up(is_a_chord)
        if is_a_chord and count + before < most:
            ahead[count + before] = edge
        start, count = start + width(), count + found
    sync()
    return (count, prices.chords) if count < most else (most, ahead[most - 1] + 1)


@warp_kernel
def anneal_blends(
    row: int, work: Blending, trees: Batch, plans: Plans, net: Net, prices: Prices, blends: RealRows
) -> None:
    """A row of `blends` has a factor for each objective, and then the fine for an edge over a limit while it is hot."""
    plan, stage = resume(plans, row)
    parent, blend, bits = trees.parent[row], blends[row], bits_for(net.n)
    if stage.finished:
        return
    for v in share(net.n):
        work.up[v], work.room[v] = blended(blend, weight_above(net, prices, parent, v)), 0
    clear_claims(net.n, work.rounds)
    pack(net, parent, work.tree, bits)
    count_degrees(parent, work.degree)
    if len(prices.limit) > 1:
        count_room(parent, work.room, prices.limit)
    spent = tried = 0
    while spent < plan.budget and tried < plan.allowance and not stage.finished:
        fine = 0 if len(prices.limit) == 1 else int(blend[4]) if stage.heat else STRICT
        count, stop = list_ahead(prices, parent, work.ahead, stage.position, next_moves(plan, tried, BLOCK))
        key, is_exact = fork(fork(plan.key, stage.sweep), stage.position), goes_by_degrees(prices)
        now, span = Setting(net, prices, blend, parent, bits, fine), Span(0, count, stage.heat, key, is_exact)
        gain, visited = try_chords(work, now, net.n, span)
        spent, tried = spent + visited + BLOCK, tried + visited
        stage = advance(stage, plan, stop, prices.chords, gain > NEGLIGIBLE)
    suspend(stage, plan, row, trees, Report(INFINITE, 0, tried))
