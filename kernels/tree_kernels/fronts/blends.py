"""Annealing of a weighted sum of the objectives, with other weights in each row."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs, RealRows, Reals
from tree_kernels.chance import fork, tolerates
from tree_kernels.cooling import BLOCK, Plans, Report, advance, next_moves, resume, suspend
from tree_kernels.degrees.limits import count_room, excess_change
from tree_kernels.mrct.packed import Packed, bits_for, cycle_of, exchange_packed, pack, parent_in, size_in, uplink_in
from tree_kernels.team import (
    POSITIVE,
    first_lane,
    from_lane,
    lane,
    line_up,
    product,
    share,
    short,
    sync,
    team_sum,
    warp_kernel,
    width,
)
from tree_kernels.tree import Exchange, carry_along, count_degrees, joined, move_degrees

from .prices import Point, Prices, charge_change, point_at, weight_above

WHOLE = 1 << 40  # the host scales each blend so that a good tree has about this value
MOST_CHANGE = 2.0**50  # that counts, of a move in one objective
NEGLIGIBLE = 8  # as a gain: it may come of rounding
STRICT = 1 << 54  # a fine that no change outweighs


class Blending(NamedTuple):
    tree: Packed
    up: Longs  # the blended weight of the edge above each vertex
    degree: Ints
    room: Ints
    ahead: Ints  # the next edges that are not in the tree


def part(factor: float, value: int) -> int:
    return int(min(max(product(factor, float(value)), -MOST_CHANGE), MOST_CHANGE))


def blended(blend: Reals, point: Point) -> int:
    return part(blend[0], point.a) + part(blend[1], point.b) + part(blend[2], point.c) + part(blend[3], point.d)


def best_exchange(
    net: Net, prices: Prices, blend: Reals, work: Blending, bits: int, chord: int, fine: int
) -> tuple[int, Exchange, int]:
    """Its change in the blend and the fines, the move, and the number of edges on the cycle."""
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


def apply(parent: Ints, work: Blending, bits: int, move: Exchange, weight: int) -> None:
    """For one lane."""
    move_degrees(parent, work.degree, move, 1)
    move_degrees(parent, work.room, move, -1)
    carry_along(parent, work.up, move, weight)
    exchange_packed(parent, work.tree.words, bits, move)


def list_ahead(prices: Prices, parent: Ints, ahead: Ints, start: int, stop: int) -> int:
    """A chord for each lane, as far as there are any. Most edges of a sparse graph are in the tree."""
    count = 0
    while start < stop and count < width():
        edge = start + lane()
        is_a_chord = edge < stop and not joined(parent, prices.tail[edge], prices.head[edge])
        before, found = line_up(is_a_chord)
        if is_a_chord:
            ahead[count + before] = edge
        start, count = start + width(), count + found
    sync()
    return min(count, width())


def try_chords(
    net: Net,
    prices: Prices,
    blend: Reals,
    parent: Ints,
    work: Blending,
    span: tuple[int, int],
    heat: int,
    fine: int,
    key: int,
) -> tuple[int, int]:
    """Returns the moves that gained, and the work done. The lanes share the chords as in mrct's `try_block`."""
    (start, stop), gains, visited, bits = span, 0, 0, bits_for(net.n)
    while start < stop:
        count = list_ahead(prices, parent, work.ahead, start, stop)
        chord, accepted, change, move, edges = stop, False, 0, Exchange(0, 0, 0, 0, 0), 0
        if lane() < count:
            chord = work.ahead[lane()]
            change, move, edges = best_exchange(net, prices, blend, work, bits, chord, fine)
            accepted = tolerates(change, heat, key, chord)
        winner = first_lane(accepted)
        if lane() <= winner:
            visited += edges
        if lane() == winner:
            apply(parent, work, bits, move, blended(blend, point_at(prices.weight, chord)))
            gains += change < -NEGLIGIBLE
        start = from_lane(chord, min(winner, width() - 1)) + 1
    return team_sum(gains), team_sum(visited)


@warp_kernel
def anneal_blends(
    row: int, work: Blending, trees: Batch, plans: Plans, net: Net, prices: Prices, blends: RealRows
) -> None:
    """A row of `blends` has a factor for each objective, and then the fine for an edge over a limit while it is hot."""
    plan, stage = resume(plans, row)
    parent, blend = trees.parent[row], blends[row]
    if stage.finished:
        return
    for v in share(net.n):
        work.up[v], work.room[v] = blended(blend, weight_above(net, prices, parent, v)), 0
    pack(net, parent, work.tree, bits_for(net.n))
    count_degrees(parent, work.degree)
    if len(prices.limit) > 1:
        count_room(parent, work.room, prices.limit)
    spent = tried = 0
    while spent < plan.budget and tried < plan.allowance and not stage.finished:
        fine = 0 if len(prices.limit) == 1 else int(blend[4]) if stage.heat else STRICT
        span = stage.position, min(stage.position + next_moves(plan, tried, BLOCK), prices.chords)
        key = fork(plan.key, stage.sweep)
        gains, visited = try_chords(net, prices, blend, parent, work, span, stage.heat, fine, key)
        spent, tried = spent + visited + BLOCK, tried + visited
        stage = advance(stage, plan, span[1], prices.chords, gains > 0)
    suspend(stage, plan, row, trees, Report(INFINITE, 0, tried))
