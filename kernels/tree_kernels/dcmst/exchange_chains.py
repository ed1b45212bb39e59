"""Chains of exchanges under degree limits: Lin and Kernighan's idea, on trees.

An exchange at a full vertex must drop one of its edges, which frees a slot at that edge's other end.
The next exchange uses the slot, and so on, with at most one more edge over a limit than at the start.
Lagrangian prices say what a slot is worth, and so which chains are worth following.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs
from tree_kernels.chance import edge_draw, fork, tolerates
from tree_kernels.cooling import BLOCK, Plans, Report, advance, next_moves, resume, suspend
from tree_kernels.degrees.limits import count_room
from tree_kernels.team import (
    first_lane,
    from_lane,
    lane,
    share,
    share_between,
    short,
    sync,
    team_argmin,
    team_min,
    team_sum,
    warp_kernel,
    width,
)
from tree_kernels.tree import Exchange, Sides, exchange, joined, measure, move_degrees

LONGEST_CHAIN = 24
CLOSES = 1 << 58  # taken off the key of a link that leaves a tree worth keeping


class Chains(NamedTuple):
    sides: Sides
    room: Ints  # limit less degree
    locked: Ints  # the far end of the edge that this chain added here
    undo: Longs  # an Exchange for each link; 5 * LONGEST_CHAIN cells fit in SPARE
    notice: Longs  # the chosen link, for the other lanes


class Guide(NamedTuple):
    limit: Ints
    price: Longs
    tail: Ints  # of each arc
    margin: int  # how far a chain may seem to lose and still be followed


class Tally(NamedTuple):
    """What a chain has changed so far."""

    weight: int
    excess: int
    fees: int  # the excess, at its vertices' prices
    free: int  # the vertex to go on from
    left: int  # and the one that it was cut from


class Link(NamedTuple):
    key: int
    move: Exchange
    tally: Tally


class Mood(NamedTuple):
    """Of a block of chains."""

    heat: int
    margin: int
    dearest: int  # of all prices, or 0
    key: int


def lightest_cut(mood: Mood, weight: int, excess: int, fees: int) -> int:
    """Dropping a lighter edge cannot be followed or end the chain, unless it relieves a vertex."""
    if excess < 0 or excess > 1:
        return INFINITE if excess > 1 else -INFINITE
    followed = weight + fees - mood.dearest - mood.margin
    return followed if excess else min(followed, weight - 16 * mood.heat)


def price_link(
    net: Net, parent: Ints, work: Chains, guide: Guide, u: int, v: int, weight: int, before: Tally, mood: Mood
) -> tuple[Link, int]:
    """The best way to add chord u-v to a chain, if any is within the margin; and the number of cycle edges."""
    size, room, price, u, v = work.sides.size, work.room, guide.price, short(u), short(v)
    excess = before.excess + (room[u] <= 0) + (room[v] <= 0)
    fees = before.fees + (price[u] if room[u] <= 0 else 0) + (price[v] if room[v] <= 0 else 0)
    least, cut, on_u_side, after = INFINITE, -1, False, before
    a, b, edges, lightest = u, v, 0, lightest_cut(mood, before.weight + weight, excess, fees)
    noise = edge_draw(mood.key, u, v)
    while a != b:
        climbs_a = size[a] < size[b]
        x = a if climbs_a else b
        y = parent[x]
        a, b, edges = (y, b, edges + 1) if climbs_a else (a, y, edges + 1)
        if work.sides.uplink[x] < lightest and ((room[x] | room[y]) >= 0) & (x != u) & (x != v) & (y != u) & (y != v):
            continue
        x_over = room[x] - (x == u) - (x == v) < 0
        y_over = room[y] - (y == u) - (y == v) < 0
        left_over = excess - x_over - y_over
        if left_over > 1 or work.locked[x] == y or work.locked[y] == x:
            continue
        change = before.weight + weight - work.sides.uplink[x]
        owed = fees - (price[x] if x_over else 0) - (price[y] if y_over else 0)
        x_worth, y_worth = -1 if x_over else price[x], -1 if y_over else price[y]
        score = change + owed - max(x_worth, y_worth, 0) + ((noise * (x + 1) >> 12) & 3)
        if left_over < 0 or (left_over == 0 and tolerates(change, mood.heat, mood.key, u)):
            score = change + left_over * (CLOSES >> 2) - CLOSES
        if score < least and not is_required(net, x, y):
            least, cut, on_u_side = score, x, climbs_a
            after = Tally(change, left_over, owed, x if x_worth > y_worth else y, y if x_worth > y_worth else x)
    move = Exchange(u, v, weight, cut, a) if on_u_side else Exchange(v, u, weight, cut, a)
    return Link(least, move, after), edges


def rewire(parent: Ints, work: Chains, move: Exchange) -> None:
    move_degrees(parent, work.room, move, -1)
    exchange(parent, work.sides, move)


def add_link(parent: Ints, work: Chains, link: Link, depth: int, chosen: bool) -> Tally:
    """The chosen lane applies its link, and every lane learns the new tally."""
    notice, undo, move = work.notice, work.undo, link.move
    if chosen:
        at = 5 * depth
        undo[at], undo[at + 1], undo[at + 2] = move.cut, parent[move.cut], work.sides.uplink[move.cut]
        undo[at + 3], undo[at + 4] = move.near, move.top
        notice[0], notice[1], notice[2], notice[3], notice[4] = link.tally
        work.locked[move.near] = move.far
        rewire(parent, work, move)
    sync()
    return Tally(notice[0], notice[1], notice[2], notice[3], notice[4])


def end_chain(parent: Ints, work: Chains, depth: int, keep: bool) -> None:
    sync()
    if lane() == 0:
        undo = work.undo
        for at in range(5 * depth - 5, -1, -5):
            work.locked[undo[at + 3]] = -1
            if not keep:
                rewire(parent, work, Exchange(undo[at], undo[at + 1], undo[at + 2], undo[at + 3], undo[at + 4]))
    sync()


def try_block(
    net: Net, parent: Ints, work: Chains, guide: Guide, start: int, stop: int, mood: Mood
) -> tuple[int, int, int]:
    """Starts a chain at each arc from start to stop. Returns the changes in weight and excess, and the work.

    Lanes price the first links of the next arcs together. Then they share the choices for each later link.
    """
    weight = excess = visited = 0
    nothing = Tally(0, 0, 0, -1, -1)
    tally, depth = nothing, 0
    while start < stop or depth:
        first, last = start, min(start + width(), stop)
        if depth:
            first, last = net.first[tally.free], net.first[tally.free + 1]
        best, best_arc, edges = Link(INFINITE, Exchange(0, 0, 0, 0, 0), nothing), INFINITE, 0
        for arc in share_between(first, last):
            u, v = guide.tail[arc], net.neighbour[arc]
            if v != tally.left and not joined(parent, u, v):
                link, walked = price_link(net, parent, work, guide, u, v, net.weight[arc], tally, mood)
                edges += walked
                if link.key <= mood.margin and link.key < best.key:
                    best, best_arc = link, arc
        if depth:
            winner = team_argmin(best.key, best_arc)[1]
        else:
            winner = first + first_lane(best_arc < INFINITE)
            start = min(winner + 1, last)
        if depth or first + lane() <= winner:
            visited += edges
        chosen, closes = first_lane(best_arc == winner and best_arc < INFINITE), False
        if chosen < width():
            closes = from_lane(best.key, chosen) < -CLOSES // 2
            tally, depth = add_link(parent, work, best, depth, lane() == chosen), depth + 1
        if depth and (closes or chosen == width() or depth == LONGEST_CHAIN):
            end_chain(parent, work, depth, closes)
            if closes:
                weight, excess = weight + tally.weight, excess + tally.excess
            tally, depth = nothing, 0
    return weight, excess, team_sum(visited)


@warp_kernel
def anneal_chains(row: int, work: Chains, trees: Batch, plans: Plans, net: Net, guide: Guide) -> None:
    """Keeps each chain that lowers the excess, or that keeps it and whose change in weight is tolerated."""
    plan, stage = resume(plans, row)
    parent, key = trees.parent[row], plan.key
    if stage.finished:
        return
    measure(net, parent, work.sides)
    excess, weight, dearest = count_room(parent, work.room, guide.limit), 0, 0
    for v in share(net.n):
        work.locked[v] = -1
        weight, dearest = weight + work.sides.uplink[v], max(dearest, guide.price[v])
    dearest = -team_min(-dearest)
    weight, spent, tried, arcs = team_sum(weight), 0, 0, len(net.neighbour)
    while spent < plan.budget and tried < plan.allowance and not stage.finished:
        stop = min(stage.position + next_moves(plan, tried, BLOCK // 4), arcs)
        margin = CLOSES if excess and stage.sweep else guide.margin + stage.heat  # excess is worth any search
        change, relief, visited = try_block(
            net, parent, work, guide, stage.position, stop, Mood(stage.heat, margin, dearest, fork(key, stage.sweep))
        )
        weight, excess, spent = weight + change, excess + relief, spent + 2 * visited + BLOCK
        tried += visited
        stage = advance(stage, plan, stop, arcs, change < 0 or relief < 0 or (excess > 0 and stage.sweep == 0))
    suspend(stage, plan, row, trees, Report(weight, excess, tried))
