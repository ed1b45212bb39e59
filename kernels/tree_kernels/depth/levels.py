"""Annealing on the vertices' levels. Each vertex hangs from its nearest on a lower level (Gruber and Raidl, 2006).

One step in six is accepted, too many for lanes to try different steps. They share the scans of each step instead.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.annealer import Standing, Trial, annealer
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs, Registers
from tree_kernels.chance import below, draw, heads, one_in, pick, tolerance
from tree_kernels.cooling import Plans
from tree_kernels.links import Links, link, tie_roots
from tree_kernels.team import first_lane, lane, line_up, share, sync, team_argmin, warp_kernel, width
from tree_kernels.tree import copy_row

from .shape import Measuring, Shape, find_levels

MOST_SCANNED = 48  # vertices of the levels that one has passed on its way down; beyond that, only its neighbours
STEP_COST = 8
NEAR = 12  # neighbours with which a vertex may trade levels
TRADES, SHIFTS = 3, 4  # of eight moves: with a neighbour, and by one level. The last jumps to any level.
# The cells of Levelled.tally.
WEIGHT, FAULTS, SPENT = range(3)


class Levelled(NamedTuple):
    shown: Measuring  # with each vertex's level and parent; its child and sibling list the children
    earlier: Ints  # the sibling before, or -1
    uplink: Longs  # links.orphan for a vertex that has no neighbour below it
    place: Ints  # in shown.walk.order, which goes by level
    start: Ints  # of each level there
    drafted: Ints  # the vertices that the move in hand would rehang,
    drafted_parent: Ints  # and for each of them, from where
    drafted_uplink: Longs
    tally: Annotated[Longs, Registers(3)]  # the same in all lanes


class Move(NamedTuple):
    """Either vertex may be -1."""

    sinking: int
    rising: int
    low: int  # the level that the one sinks to, and the other leaves
    high: int


class Draft(NamedTuple):
    move: Move
    rehung: int  # vertices
    rise: int
    faults: int


class Task(NamedTuple):
    net: Net
    links: Links
    shape: Shape


def nearest_below(net: Net, links: Links, work: Levelled, v: int, newcomer: int) -> tuple[int, int, int]:
    """With the weight of the edge to it, and the work. The order by level does not show that the newcomer has sunk."""
    level, own = work.shown.level, work.shown.level[v]
    if own == 0:
        return -1, 0, 0
    arc, stop = links.first[v], min(links.first[v + 1], links.first[v] + links.sure)
    while arc < stop:
        found = first_lane(arc + lane() < stop and level[links.neighbour[arc + lane()]] < own)
        if found < width():
            return links.neighbour[arc + found], links.weight[arc + found], 0
        arc += width()
    chosen, least, count = INFINITE, links.orphan, work.start[own] + 1 if links.sure < net.n else 0
    for at in share(count):
        u = work.shown.walk.order[at - 1] if at else newcomer
        if u >= 0 and level[u] < own:
            weight = link(net, links, v, u)
            if weight < least:
                chosen, least = at, weight
    least, chosen = team_argmin(least, chosen)
    return -1 if chosen == INFINITE else work.shown.walk.order[chosen - 1] if chosen else newcomer, least, count


def draft_parent(net: Net, links: Links, work: Levelled, at: int, v: int, newcomer: int) -> int:
    """Returns the work."""
    above, weight, spent = nearest_below(net, links, work, v, newcomer)
    if lane() == 0:
        work.drafted[at], work.drafted_parent[at], work.drafted_uplink[at] = v, above, weight
    return spent


def loses_its_parent(work: Levelled, move: Move, v: int) -> bool:
    return move.rising >= 0 and work.shown.walk.parent[v] == move.rising and work.shown.level[v] <= move.high


def attract(net: Net, links: Links, work: Levelled, move: Move, count: int) -> tuple[int, int]:
    """The vertex that has sunk takes those that it has passed, if it is nearer than their parents.

    Returns how many are drafted then, and the work.
    """
    v, at, stop = move.sinking, work.start[move.low + 1], work.start[move.high + 1]
    by_level = links.sure < net.n and (stop - at <= MOST_SCANNED or 8 * at < net.n)
    spent = stop - at if by_level else 0
    if not by_level:
        at, stop = links.first[v], min(links.first[v + 1], links.first[v] + links.sure)
    while at < stop:
        u, weight, nearer = 0, 0, False
        if at + lane() < stop:
            u = work.shown.walk.order[at + lane()] if by_level else links.neighbour[at + lane()]
            weight = link(net, links, u, v) if by_level else links.weight[at + lane()]
            nearer = weight < work.uplink[u] and work.shown.level[u] > move.low
            nearer = nearer and u != move.rising and not loses_its_parent(work, move, u)
        before, found = line_up(nearer)
        if nearer:
            own = count + before
            work.drafted[own], work.drafted_parent[own], work.drafted_uplink[own] = u, v, weight
        at, count = at + width(), count + found
    return count, spent


def draft(net: Net, links: Links, work: Levelled, move: Move) -> tuple[int, int]:
    """Lists the vertices that the new levels would rehang. Returns their count, and the work."""
    count, spent, v = 0, 0, move.rising
    if move.sinking >= 0:
        spent = draft_parent(net, links, work, 0, move.sinking, -1)
        count, scanned = attract(net, links, work, move, 1)
        spent += scanned
    while v >= 0:  # the one that rises, and then its children
        if v == move.rising or (work.shown.level[v] <= move.high and v != move.sinking):
            spent += draft_parent(net, links, work, count, v, move.sinking)
            count += 1
        v = work.shown.walk.child[v] if v == move.rising else work.shown.walk.sibling[v]
    sync()
    return count, spent


def set_levels(work: Levelled, move: Move, of_the_sinking: int, of_the_rising: int) -> None:
    if move.sinking >= 0:
        work.shown.level[move.sinking] = of_the_sinking
    if move.rising >= 0:
        work.shown.level[move.rising] = of_the_rising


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


def confirm(work: Levelled, move: Move, count: int) -> None:
    for at in range(count):
        v = work.drafted[at]
        disown(work, v, work.shown.walk.parent[v])
        work.shown.walk.parent[v], work.uplink[v] = work.drafted_parent[at], work.drafted_uplink[at]
        adopt(work, v)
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


def sort_by_level(n: int, shape: Shape, work: Levelled, tree: Ints) -> None:
    """A path that is too long is squeezed evenly into the levels that there are."""
    level, walk, longest, lowest = work.shown.level, work.shown.walk, work.place, max(shape.centre, 1)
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


def begin(work: Levelled, task: Task, tree: Ints, given: Standing, is_new: bool) -> Standing:
    (net, links, shape), tally = task, work.tally
    tally[SPENT] = 0
    if is_new:
        if lane() == 0:
            sort_by_level(net.n, shape, work, tree)
        tally[WEIGHT], tally[FAULTS] = links.required * links.bonus, links.required
        sync()
        for v in range(net.n):
            above, weight, _ = nearest_below(net, links, work, v, -1)
            tally[WEIGHT], tally[FAULTS] = tally[WEIGHT] + weight, tally[FAULTS] + faults_of(links, weight)
            if lane() == 0:
                work.shown.walk.parent[v], work.uplink[v] = above, weight
                adopt(work, v)
    sync()
    return given


def tolerated(work: Levelled, heat: int, key: int) -> int:
    return tolerance(heat, key, 3)


def arcs_of(links: Links, v: int) -> int:
    return min(links.first[v + 1] - links.first[v], links.sure) if v >= 0 else 0


def propose(work: Levelled, task: Task, trial: Trial) -> tuple[int, Draft]:
    net, links, shape = task
    move, count, spent, rise, faults = draw_move(net, links, shape, work, trial.key), 0, 0, 0, 0
    if move.low < move.high:
        sync()
        if lane() == 0:
            set_levels(work, move, move.low, move.high)
        sync()
        count, spent = draft(net, links, work, move)
        spent += move.high - move.low + arcs_of(links, move.sinking) + arcs_of(links, move.rising)
    for at in range(count):
        new, old = work.drafted_uplink[at], work.uplink[work.drafted[at]]
        rise, faults = rise + new - old, faults + faults_of(links, new) - faults_of(links, old)
    work.tally[SPENT] += STEP_COST + spent
    return rise, Draft(move, count, rise, faults)


def settle(work: Levelled, task: Task, trial: Trial, drafted: Draft, accepted: bool) -> Standing:
    move, tally = drafted.move, work.tally
    if move.low < move.high:
        sync()
        if lane() == 0:
            if accepted:
                confirm(work, move, drafted.rehung)
            else:
                set_levels(work, move, move.high, move.low)
        sync()
    if accepted:
        tally[WEIGHT], tally[FAULTS] = tally[WEIGHT] + drafted.rise, tally[FAULTS] + drafted.faults
    return Standing(tally[WEIGHT], INFINITE if tally[FAULTS] else 0, tally[SPENT])


def keep(work: Levelled, task: Task, tree: Ints) -> None:
    copy_row(work.shown.walk.parent, tree, task.net.n)
    if lane() == 0:
        tie_roots(task.shape.roots, tree)


anneal = annealer(begin, tolerated, propose, settle, keep, looks_seldom=True)


@warp_kernel
def anneal_levels(row: int, work: Levelled, trees: Batch, plans: Plans, net: Net, links: Links, shape: Shape) -> None:
    """The tree must have its score."""
    anneal(row, work, trees, plans, Task(net, links, shape))
