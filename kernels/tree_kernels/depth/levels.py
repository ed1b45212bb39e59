"""Annealing on the vertices' levels. Each vertex hangs from its nearest on a lower level (Gruber and Raidl, 2006)."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Batch, Ints, Longs
from tree_kernels.chance import below, draw, fork, heads, one_in, pick, tolerates
from tree_kernels.cooling import Plans, Report, Stage, heat_at, plan_of, resume, suspend
from tree_kernels.links import Links, link, tie_roots
from tree_kernels.team import serial_kernel

from .shape import Measuring, Shape, find_levels

MOST_SCANNED = 48  # vertices of the levels that one has passed on its way down; beyond that, only its neighbours
STEP_COST, WORK_A_LOOK = 8, 200  # the latter for each vertex. Steps at a hub, or across many levels, take O(n).
NEAR = 12  # neighbours with which a vertex may trade levels
TRADES, SHIFTS = 3, 4  # of eight moves: with a neighbour, and by one level. The last jumps to any level.
# The cells of Levelled.tally.
WEIGHT, FAULTS, CHANGED, SPENT = range(4)


class Levelled(NamedTuple):
    shown: Measuring  # with each vertex's level and parent; its child and sibling list the children
    earlier: Ints  # the sibling before, or -1
    uplink: Longs  # links.orphan for a vertex that has no neighbour below it
    place: Ints  # in shown.walk.order, which goes by level
    start: Ints  # of each level there
    changed: Ints  # the vertices that the move in hand has rehung
    former: Ints  # by vertex: its parent before that move, or UNCHANGED
    former_uplink: Longs
    tally: Longs


class Move(NamedTuple):
    """Either vertex may be -1."""

    sinking: int
    rising: int
    low: int  # the level that the one sinks to, and the other leaves
    high: int


UNCHANGED = -2


def nearest_below(net: Net, links: Links, work: Levelled, v: int, newcomer: int) -> tuple[int, int]:
    """And the weight of the edge to it. The order by level does not show yet that the newcomer has sunk."""
    level, own = work.shown.level, work.shown.level[v]
    if own == 0:
        return -1, 0
    for arc in range(links.first[v], min(links.first[v + 1], links.first[v] + links.sure)):
        if level[links.neighbour[arc]] < own:
            return links.neighbour[arc], links.weight[arc]
    chosen, least, count = -1, links.orphan, work.start[own] + 1 if links.sure < net.n else 0
    for at in range(count):
        u = work.shown.walk.order[at - 1] if at else newcomer
        if u >= 0 and level[u] < own:
            weight = link(net, links, v, u)
            if weight < least:
                chosen, least = u, weight
    work.tally[SPENT] += count
    return chosen, least


def rehang(work: Levelled, v: int, above: int, weight: int) -> None:
    parent = work.shown.walk.parent
    if work.former[v] == UNCHANGED:
        work.former[v], work.former_uplink[v], work.changed[work.tally[CHANGED]] = parent[v], work.uplink[v], v
        work.tally[CHANGED] += 1
    parent[v], work.uplink[v] = above, weight


def find_parent(net: Net, links: Links, work: Levelled, v: int, newcomer: int) -> None:
    above, weight = nearest_below(net, links, work, v, newcomer)
    rehang(work, v, above, weight)


def attract(net: Net, links: Links, work: Levelled, move: Move) -> None:
    """The vertex that has sunk takes those that it has passed, if it is nearer than their parents."""
    level, v = work.shown.level, move.sinking
    first, stop = work.start[move.low + 1], work.start[move.high + 1]
    if links.sure < net.n and (stop - first <= MOST_SCANNED or 8 * first < net.n):
        for at in range(first, stop):
            u = work.shown.walk.order[at]
            if u != v:
                weight = link(net, links, u, v)
                if weight < work.uplink[u]:
                    rehang(work, u, v, weight)
        work.tally[SPENT] += stop - first
        return
    for arc in range(links.first[v], min(links.first[v + 1], links.first[v] + links.sure)):
        u = links.neighbour[arc]
        if links.weight[arc] < work.uplink[u] and level[u] > move.low:
            rehang(work, u, v, links.weight[arc])


def try_move(net: Net, links: Links, work: Levelled, move: Move) -> None:
    level, walk = work.shown.level, work.shown.walk
    work.tally[CHANGED] = 0
    if move.rising >= 0:
        level[move.rising] = move.high
    if move.sinking >= 0:
        level[move.sinking] = move.low
        find_parent(net, links, work, move.sinking, -1)
        attract(net, links, work, move)
    if move.rising >= 0:
        find_parent(net, links, work, move.rising, move.sinking)
        child = walk.child[move.rising]
        while child >= 0:
            if level[child] <= move.high and walk.parent[child] == move.rising:
                find_parent(net, links, work, child, move.sinking)
            child = walk.sibling[child]


def take_back(work: Levelled, move: Move) -> None:
    if move.sinking >= 0:
        work.shown.level[move.sinking] = move.high
    if move.rising >= 0:
        work.shown.level[move.rising] = move.low
    for at in range(work.tally[CHANGED]):
        v = work.changed[at]
        work.shown.walk.parent[v], work.uplink[v], work.former[v] = work.former[v], work.former_uplink[v], UNCHANGED


def adopt(work: Levelled, v: int) -> None:
    walk, above = work.shown.walk, work.shown.walk.parent[v]
    if above >= 0:
        walk.sibling[v], work.earlier[v], walk.child[above] = walk.child[above], -1, v
        if walk.sibling[v] >= 0:
            work.earlier[walk.sibling[v]] = v


def disown(work: Levelled, v: int, above: int) -> None:
    walk = work.shown.walk
    if above >= 0:
        if work.earlier[v] >= 0:
            walk.sibling[work.earlier[v]] = walk.sibling[v]
        else:
            walk.child[above] = walk.sibling[v]
        if walk.sibling[v] >= 0:
            work.earlier[walk.sibling[v]] = work.earlier[v]


def trade_places(work: Levelled, v: int, at: int) -> None:
    order, other = work.shown.walk.order, work.shown.walk.order[at]
    order[at], order[work.place[v]] = v, other
    work.place[other], work.place[v] = work.place[v], at


def confirm(work: Levelled, move: Move) -> None:
    for at in range(work.tally[CHANGED]):
        v = work.changed[at]
        disown(work, v, work.former[v])
        adopt(work, v)
        work.former[v] = UNCHANGED
    if move.sinking >= 0 and move.rising >= 0:
        trade_places(work, move.sinking, work.place[move.rising])
        return
    for passed in range(move.high - move.low):
        if move.sinking >= 0:
            trade_places(work, move.sinking, work.start[move.high - passed])
            work.start[move.high - passed] += 1
        else:
            work.start[move.low + passed + 1] -= 1
            trade_places(work, move.rising, work.start[move.low + passed + 1])


def faults_of(links: Links, uplink: int) -> int:
    """An orphan is one, and a required edge makes up for one."""
    return 1 if uplink == links.orphan else -1 if uplink < 0 else 0


def draw_move(net: Net, links: Links, shape: Shape, work: Levelled, key: int) -> Move:
    """Vertices on low levels are few and matter most, so they get a larger share."""
    level = work.shown.level
    lowest = max(shape.centre, 1)
    dice = draw(key, 0)
    favours_the_low = one_in(4, dice, 0) and net.n > 8
    among = net.n >> pick(4, dice, 8) if favours_the_low else net.n
    v = work.shown.walk.order[below(key, 1, among)]
    own = wanted = level[v]
    other = -1
    kind = pick(8, dice, 2)
    if kind < TRADES or own < lowest:
        reach = min(links.first[v + 1] - links.first[v], NEAR if heads(dice, 5) else NEAR // 3)
        other = links.neighbour[links.first[v] + below(key, 2, reach)]
        wanted = level[other]
    elif kind < TRADES + SHIFTS:
        wanted = own + 1 if kind & 1 else own - 1
    else:
        wanted = lowest + below(key, 2, shape.top + 1 - lowest)
    low, high = min(own, wanted), max(own, wanted)
    if low == high or high > shape.top or (low < lowest and (other < 0 or shape.centre == 0)):
        return Move(-1, -1, 0, 0)
    return Move(v if wanted < own else other, other if wanted < own else v, low, high)


def take_in(net: Net, links: Links, shape: Shape, work: Levelled, tree: Ints) -> None:
    """A path that is too long is squeezed evenly into the levels that there are."""
    n, level, walk, longest, lowest = net.n, work.shown.level, work.shown.walk, work.place, max(shape.centre, 1)
    find_levels(shape, tree, work.shown)
    for v in range(n):
        longest[v] = level[v]
    for at in range(n - 1):
        v = walk.order[n - 1 - at]
        longest[walk.parent[v]] = max(longest[walk.parent[v]], longest[v])
    for each in range(shape.top + 2):
        work.start[each] = 0
    for v in range(n):
        if level[v] >= lowest and longest[v] > shape.top:
            level[v] = lowest + (level[v] - lowest) * (shape.top + 1 - lowest) // (longest[v] + 1 - lowest)
        work.start[level[v]] += 1
    for each in range(shape.top + 1):
        work.start[each + 1] += work.start[each]
    for v in range(n):
        work.start[level[v]] -= 1
        work.place[v], walk.order[work.start[level[v]]], walk.child[v] = work.start[level[v]], v, -1
    work.tally[WEIGHT], work.tally[FAULTS] = links.required * links.bonus, links.required
    for v in range(n):
        walk.parent[v], work.uplink[v] = nearest_below(net, links, work, v, -1)
        work.former[v] = UNCHANGED
        adopt(work, v)
        work.tally[WEIGHT] += work.uplink[v]
        work.tally[FAULTS] += faults_of(links, work.uplink[v])


def arcs_of(links: Links, v: int) -> int:
    return min(links.first[v + 1] - links.first[v], links.sure) if v >= 0 else 0


def take_step(net: Net, links: Links, shape: Shape, work: Levelled, key: int, heat: int) -> None:
    move, rise, faults = draw_move(net, links, shape, work, key), 0, 0
    if move.low == move.high:
        return
    try_move(net, links, work, move)
    work.tally[SPENT] += move.high - move.low + arcs_of(links, move.sinking) + arcs_of(links, move.rising)
    for at in range(work.tally[CHANGED]):
        v = work.changed[at]
        rise += work.uplink[v] - work.former_uplink[v]
        faults += faults_of(links, work.uplink[v]) - faults_of(links, work.former_uplink[v])
    if tolerates(rise, heat, key, 3):
        confirm(work, move)
        work.tally[WEIGHT] += rise
        work.tally[FAULTS] += faults
    else:
        take_back(work, move)


@serial_kernel
def anneal_levels(row: int, work: Levelled, trees: Batch, plans: Plans, net: Net, links: Links, shape: Shape) -> None:
    """Takes plan.hot_sweeps steps, while it cools as `heat_at` says, and leaves the best tree seen.

    It looks every n / 4 steps, since saving a tree takes O(n). The tree must have its score. The workspace is kept.
    """
    plan = plan_of(plans, row)
    stage, tree, tally = resume(plan, row), trees.parent[row], work.tally
    if stage.finished:
        return
    step, value, excess = stage.position, trees.value[row], trees.excess[row]
    tally[SPENT] = 0
    if step == 0:
        take_in(net, links, shape, work, tree)
    while step < plan.hot_sweeps and tally[SPENT] < plan.budget and step - stage.position < plan.allowance:
        heat = heat_at(stage.heat, plan, step)
        steps = min(1 + net.n // 4, plan.hot_sweeps - step, plan.allowance - step + stage.position)
        stop, too_much = step + steps, tally[SPENT] + WORK_A_LOOK * net.n
        while step < stop and tally[SPENT] < too_much:
            take_step(net, links, shape, work, fork(plan.key, step), heat)
            step, tally[SPENT] = step + 1, tally[SPENT] + STEP_COST
        if tally[FAULTS] == 0 and (excess > 0 or tally[WEIGHT] < value):
            value, excess = tally[WEIGHT], 0
            for v in range(net.n):
                tree[v] = work.shown.walk.parent[v]
            tie_roots(shape.roots, tree)
    report = Report(value, excess, step - stage.position)
    suspend(Stage(stage.heat, 0, step, 0, 1 if step == plan.hot_sweeps else 0), plan, row, trees, report)
