"""Annealing of the communication cost: drop an edge, and join the two sides by the chord that costs least.

Only the demand between the sides is rerouted. Carrying it to the end x of the chord costs pull(x), and a
step down an edge of weight w, with a part L of the whole flow beyond it, adds w (flow - 2 L) to that. So one
pass over the demands of the side with fewer zones prices every chord. A row takes O(n) memory.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs
from tree_kernels.chance import LOW, draw, fork, tolerance
from tree_kernels.cooling import Plans, Report, advance, resume, suspend
from tree_kernels.degrees.limits import STRICT, Fines, count_room, excess_change
from tree_kernels.evaluation import record
from tree_kernels.team import (
    atomic_add,
    in_groups,
    kernel,
    lane,
    prefix_sums,
    product,
    share,
    share_between,
    sync,
    team_argmin,
    team_min,
    team_sum,
    warp_kernel,
)
from tree_kernels.tree import Exchange, Sides, exchange, joined, measure, move_degrees

from .preorder import Demands, Preorder, follow_exchange, lay_out

PRODUCT_BITS = 48  # dropped from weight times demand, each of which has up to 52
ROUNDING = 1 << 12  # a gain under this may be no more than that


class Traffic(NamedTuple):
    sides: Sides
    layout: Preorder
    sums: Longs  # of loads, or of the steps of the pull
    crossing: Longs  # the demand over the cut, summed along the zones
    pull: Longs
    lane_totals: Longs
    room: Ints


class Cut(NamedTuple):
    below: int  # the vertex under the dropped edge
    start: int  # the places of its subtree
    stop: int
    flow: int


def carriage(weight: int, amount: int) -> int:
    return int(product(product(float(weight), float(amount)), 1.0 / (1 << PRODUCT_BITS)))


def communication_cost(parent: Ints, demands: Demands, work: Traffic) -> int:
    """The load on an edge is the demand of the subtree under it, less twice what stays within."""
    n, load, place, size = len(parent), work.sums, work.layout.place, work.sides.size
    for v in share(n):
        load[v] = demands.total[v]
    sync()
    for u in share(n):
        for entry in range(demands.first[u], demands.first[u + 1]):
            top, at = u, place[demands.other[entry]]
            if at > place[u]:
                while at >= place[top] + size[top]:
                    top = parent[top]
                atomic_add(load, top, -2 * demands.amount[entry])
    sync()
    cost = 0
    for back in range(n - 1 if lane() == 0 else 0):
        v = work.layout.order[n - 1 - back]
        load[parent[v]] += load[v]
        cost += carriage(work.sides.uplink[v], load[v])
    return team_sum(cost)


def open_cut(n: int, demands: Demands, work: Traffic, below: int) -> Cut:
    """Fills in `crossing`, unless one side has no zones."""
    layout = work.layout
    stop = layout.place[below] + work.sides.size[below]
    start = stop - work.sides.size[below]  # a sum has the 64 bits that a Cut wants
    low, high, zones = layout.rank[start], layout.rank[stop], layout.rank[n]
    if high == low or high - low == zones:
        return Cut(below, start, stop, 0)
    for i in share(zones + 1):
        work.crossing[i] = 0
    sync()
    first, last = (low, high) if 2 * (high - low) <= zones else (high, zones + low)  # the side with fewer zones
    group, groups, member, members = in_groups(4)
    for i in range(first + group, last, groups):
        u = layout.zones[i - zones if i >= zones else i]
        for entry in range(demands.first[u] + member, demands.first[u + 1], members):
            atomic_add(work.crossing, layout.zone[demands.other[entry]], demands.amount[entry])
    sync()
    for i in share_between(first, last):
        own = i - zones if i >= zones else i
        work.crossing[own] = demands.total[layout.zones[own]] - work.crossing[own]
    sync()
    return Cut(below, start, stop, prefix_sums(work.crossing, zones + 1, work.lane_totals) >> 1)


def step_to(work: Traffic, cut: Cut, v: int) -> int:
    """By how much the pull grows on the way down to v."""
    start, stop, rank = work.layout.place[v], work.layout.place[v] + work.sides.size[v], work.layout.rank
    beyond = work.crossing[rank[stop]] - work.crossing[rank[start]] - (cut.flow if start < cut.start < stop else 0)
    return carriage(work.sides.uplink[v], cut.flow - 2 * beyond)


def pull_at(parent: Ints, work: Traffic, cut: Cut, x: int) -> int:
    """Less the pull at the dropped edge's end on the same side."""
    anchor, pull = cut.below if cut.start <= work.layout.place[x] < cut.stop else parent[cut.below], 0
    while cut.flow and x != anchor:
        descends = work.sides.size[x] < work.sides.size[anchor]
        step = step_to(work, cut, x if descends else anchor)
        pull, x, anchor = (pull + step, parent[x], anchor) if descends else (pull - step, x, parent[anchor])
    return pull


def table_pulls(parent: Ints, work: Traffic, cut: Cut, inside: bool) -> int:
    """The same for every vertex, in O(n). Returns the least outside the subtree if `inside`, and else within it."""
    n, place, steps = len(parent), work.layout.place, work.sums
    for at in share(n + 1):
        steps[at] = 0
    sync()
    for v in share(n if cut.flow else 0):  # a step counts for a whole subtree, which is a stretch of the preorder
        step = step_to(work, cut, v)
        atomic_add(steps, place[v], step)
        atomic_add(steps, place[v] + work.sides.size[v], -step)
    sync()
    prefix_sums(steps, n + 1, work.lane_totals)
    lower, upper, least = steps[cut.start + 1], steps[place[parent[cut.below]] + 1], 0
    for v in share(n):
        within = cut.start <= place[v] < cut.stop
        work.pull[v] = steps[place[v] + 1] - (lower if within else upper)
        least = min(least, work.pull[v] if within != inside else 0)
    return team_min(least)


def heaviest_chord(work: Traffic, cut: Cut, slack: int) -> float:
    """A heavier one adds more than the slack by its own weight. The margin covers all rounding."""
    extra = product(float(slack + ROUNDING), float(1 << PRODUCT_BITS)) / max(cut.flow, 1)
    return product(work.sides.uplink[cut.below] + max(extra, 0.0), 1.001)


def best_chord(
    net: Net, parent: Ints, work: Traffic, cut: Cut, fine: int, key: int, tolerated: int
) -> tuple[int, int, int]:
    """The least change, its chord as (tail << 32) + arc, and how many were priced. Ties go by chance.

    Where chords outnumber vertices, those that cannot be tolerated are passed over by their weight alone.
    """
    n, layout, below, above = net.n, work.layout, cut.below, parent[cut.below]
    inside = 2 * (cut.stop - cut.start) <= n
    first, last = (cut.start, cut.stop) if inside else (cut.stop, n + cut.start)
    tabled = 2 * (last - first) * (len(net.neighbour) - 4 * n) > n * n
    slack = tolerated + 2 * fine - table_pulls(parent, work, cut, inside) if tabled else 0
    least, chosen, priced = INFINITE, 0, 0
    group, groups, member, members = in_groups(8)
    for at in range(first + group, last, groups):
        u = layout.order[at - n if at >= n else at]
        heaviest = int(min(heaviest_chord(work, cut, slack - work.pull[u]), INFINITE)) if tabled else INFINITE
        for arc in range(net.first[u] + member, net.first[u + 1], members):
            if net.weight[arc] > heaviest:
                continue
            v = net.neighbour[arc]
            if (cut.start <= layout.place[v] < cut.stop) == inside or joined(parent, u, v):
                continue
            change = carriage(net.weight[arc] - work.sides.uplink[below], cut.flow)
            if tabled:
                change += work.pull[u] + work.pull[v]
            else:
                change += pull_at(parent, work, cut, u) + pull_at(parent, work, cut, v)
            if fine:
                change += fine * excess_change(work.room, u, v, below, above)
            change, priced = (change & -256) + (arc * key >> 12 & 255), priced + 1
            if change < least or (change == least and (u << 32) + arc < chosen):
                least, chosen = change, (u << 32) + arc
    least, chosen = team_argmin(least, chosen)
    return least & -256, chosen, team_sum(priced)


def rejoin(net: Net, parent: Ints, demands: Demands, work: Traffic, cut: Cut, chord: int, bounded: bool) -> None:
    place, size, u, v = work.layout.place, work.sides.size, chord >> 32, net.neighbour[chord & LOW]
    near, far = (u, v) if cut.start <= place[u] < cut.stop else (v, u)
    top = far
    while not place[top] <= cut.start < place[top] + size[top]:
        top = parent[top]
    move = Exchange(near, far, net.weight[chord & LOW], cut.below, top)
    follow_exchange(parent, size, demands, work.layout, move)
    if lane() == 0:
        if bounded:
            move_degrees(parent, work.room, move, -1)
        exchange(parent, work.sides, move)
    sync()


@kernel
def evaluate_communication(row: int, work: Traffic, trees: Batch, net: Net, demands: Demands, limit: Ints) -> None:
    parent = trees.parent[row]
    measure(net, parent, work.sides)
    lay_out(parent, demands, work.layout)
    excess = count_room(parent, work.room, limit) if len(limit) > 1 else 0
    record(trees, row, communication_cost(parent, demands, work), excess)


@warp_kernel
def anneal_communication(
    row: int, work: Traffic, trees: Batch, plans: Plans, net: Net, demands: Demands, fines: Fines
) -> None:
    """Sweeps over the tree's edges."""
    plan, stage = resume(plans, row)
    parent, n, bounded = trees.parent[row], net.n, len(fines.limit) > 1
    if stage.finished:
        return
    measure(net, parent, work.sides)
    lay_out(parent, demands, work.layout)
    if bounded:
        count_room(parent, work.room, fines.limit)
    spent = tried = 0
    zones = work.layout.rank[n]
    a_zone = len(demands.other) // max(zones, 1)
    while spent < plan.budget and tried < plan.allowance and not stage.finished:
        below, change, key = stage.position, 0, fork(plan.key, stage.sweep * n + stage.position)
        if parent[below] >= 0 and not is_required(net, below, parent[below]):
            cut = open_cut(n, demands, work, below)
            fine = 0 if not bounded else fines.fine[row] if stage.heat else STRICT
            tolerated = tolerance(stage.heat, key, 1)
            change, chord, priced = best_chord(net, parent, work, cut, fine, draw(key, 0) >> 1 | 1, tolerated)
            within = work.layout.rank[cut.stop] - work.layout.rank[cut.start]
            scanned = min(cut.stop - cut.start, n - cut.stop + cut.start) * (len(net.neighbour) // n)
            spent += 50 + 8 * priced + (zones + min(within, zones - within) * a_zone + scanned) // 4
            tried += priced
            if change <= tolerated:
                rejoin(net, parent, demands, work, cut, chord, bounded)
        stage = advance(stage, plan, below + 1, n, change < -ROUNDING)
    sync()
    excess = count_room(parent, work.room, fines.limit) if bounded else 0
    suspend(stage, plan, row, trees, Report(communication_cost(parent, demands, work), excess, tried))
