"""Local search for objectives that charge each vertex by its degree.

A move adds a chord, mostly at a vertex that takes an edge cheaply, and drops the best edge of its cycle.
At a leaf that is Posa's rotation. Ties are accepted, so leaves wander until two of them can be joined.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs
from tree_kernels.chance import below, draw, fork, one_in, tolerates
from tree_kernels.cooling import BLOCK, Plans, Report, Stage, plan_of, resume, suspend
from tree_kernels.evaluation import total_charge
from tree_kernels.team import serial_kernel
from tree_kernels.tree import Exchange, Sides, copy_row, count_degrees, count_subtrees, exchange, joined

GLANCE = 8  # neighbours that a look ahead takes in
CYCLE_A_FORESIGHT = 24  # looking a move further ahead pays where cycles are this many edges longer
FULL_BURDEN = 16


class Rotations(NamedTuple):
    sides: Sides
    parent: Ints
    degree: Ints
    eager: Ints  # the vertices that take another edge cheaply, and have one to take
    slot: Ints  # where each stands in that list; or -1
    listed: Ints  # its length, and the last to join it
    burden: Ints  # 16ths of the guide's charges that each vertex pays
    relief: Ints  # what each would save by losing an edge, kept ready for the walks round cycles


class Charges(NamedTuple):
    """The first two are by degree, the last entry standing for all higher degrees."""

    objective: Longs
    guide: Longs  # what the search minimises; it may have slopes where the objective is flat
    burden: Ints  # by vertex, to start with
    movable: Ints  # the vertices that lie on cycles
    impatience: int  # by how much a burden may grow
    foresight: int  # moves to look ahead in the first block, before the cycles' length is known


def step_up(charge: Longs, degree: int) -> int:
    """The cost of one more edge at a vertex of this degree."""
    return charge[degree + 1] - charge[degree] if degree + 1 < len(charge) else 0


def is_eager(net: Net, guide: Longs, v: int, degree: int) -> bool:
    return degree < net.first[v + 1] - net.first[v] and step_up(guide, degree) < step_up(guide, 2)


def weigh(work: Rotations, guide: Longs, v: int) -> None:
    work.relief[v] = step_up(guide, work.degree[v] - 1) * work.burden[v]


def list_eager(net: Net, work: Rotations, charges: Charges) -> None:
    count = 0
    for v in range(net.n):
        work.slot[v], work.burden[v] = -1, charges.burden[v]
        weigh(work, charges.guide, v)
        if is_eager(net, charges.guide, v, work.degree[v]):
            work.eager[count], work.slot[v], count = v, count, count + 1
    work.listed[0], work.listed[1] = count, 0


def shift_burdens(work: Rotations, charges: Charges) -> None:
    """A vertex that stays in the objective grows dearer, which pushes the search out of its local optimum."""
    for i in range(len(charges.movable) if charges.impatience else 0):
        v = charges.movable[i]
        if charges.burden[v]:
            if charges.objective[min(work.degree[v], len(charges.objective) - 1)]:
                work.burden[v] = min(work.burden[v] + 1, charges.burden[v] + charges.impatience)
            else:
                work.burden[v] = max(work.burden[v] - 1, charges.burden[v])
            weigh(work, charges.guide, v)


def change_degree(net: Net, work: Rotations, charges: Charges, v: int, by: int) -> int:
    """Returns the change in the objective. For one lane."""
    work.degree[v] += by
    weigh(work, charges.guide, v)
    eager, slot = is_eager(net, charges.guide, v, work.degree[v]), work.slot[v]
    if eager and slot < 0:
        work.eager[work.listed[0]], work.slot[v] = v, work.listed[0]
        work.listed[0], work.listed[1] = work.listed[0] + 1, v
    elif slot >= 0 and not eager:
        work.listed[0] -= 1
        last = work.eager[work.listed[0]]
        work.eager[slot], work.slot[last] = last, slot
        work.slot[v] = -1
    return by * step_up(charges.objective, work.degree[v] - max(by, 0))


def sees_leaf(net: Net, work: Rotations, x: int, but: int) -> bool:
    """Whether x, were it a leaf, could be joined to another."""
    for arc in range(net.first[x], min(net.first[x + 1], net.first[x] + GLANCE)):
        if work.degree[net.neighbour[arc]] == 1 and net.neighbour[arc] != but:
            return not joined(work.parent, x, net.neighbour[arc])
    return False


def may_gain_at(net: Net, work: Rotations, v: int, leaf: int) -> bool:
    """Whether a rotation at v may drop an edge at a branch, or leave a leaf that sees another."""
    for arc in range(net.first[v], min(net.first[v + 1], net.first[v] + GLANCE)):
        x = net.neighbour[arc]
        if joined(work.parent, v, x) and (work.degree[x] > 2 or sees_leaf(net, work, x, leaf)):
            return True
    return False


def may_gain_next(net: Net, work: Rotations, v: int, leaf: int) -> bool:
    """Whether a rotation at v may leave a leaf whose own rotation may gain."""
    for arc in range(net.first[v], min(net.first[v + 1], net.first[v] + GLANCE)):
        x = net.neighbour[arc]
        for chord in range(
            net.first[x], min(net.first[x + 1], net.first[x] + GLANCE) if joined(work.parent, v, x) else 0
        ):
            y = net.neighbour[chord]
            if not joined(work.parent, x, y) and may_gain_at(net, work, y, leaf):
                return True
    return False


def promise(net: Net, work: Rotations, u: int, v: int, foresight: int) -> int:
    """Higher the sooner the chord u-v may lead to a gain. Only a walk round its cycle could tell for sure."""
    if work.degree[v] == 1:
        return 4
    if foresight > 0 and may_gain_at(net, work, v, u):
        return 3
    return 2 if foresight > 1 and may_gain_next(net, work, v, u) else 1


def choose_chord(net: Net, work: Rotations, movable: Ints, key: int, foresight: int) -> tuple[int, int]:
    """The most promising of a few chords at one vertex. Both ends are the same if there is none."""
    u = movable[below(key, 0, len(movable))]
    dice = draw(key, 1)
    anywhere = one_in(16 if foresight > 1 else 4, dice, 0)
    follows_up = foresight > 1 and not one_in(4, dice, 4)  # what was foreseen
    looks_ahead = not one_in(4, dice, 6)
    if work.listed[0] and not anywhere:
        u = work.eager[below(key, 0, work.listed[0])]
        if follows_up and work.slot[work.listed[1]] >= 0:
            u = work.listed[1]
    first, degree = net.first[u], net.first[u + 1] - net.first[u]
    offset, chosen, most = below(key, 2, degree), u, 0
    for i in range(min(degree, 2 * GLANCE)):
        v = net.neighbour[first + offset + i - (degree if offset + i >= degree else 0)]
        worth = 0 if joined(work.parent, u, v) else promise(net, work, u, v, foresight if looks_ahead else 0)
        if worth > most:
            chosen, most = v, worth
    return u, chosen


def price_rotation(net: Net, work: Rotations, guide: Longs, u: int, v: int, salt: int) -> tuple[int, Exchange, int]:
    """The best exchange for a chord: its change, the move, and the cycle's edges.

    Ties go to a cut whose new leaf sees another, and otherwise by chance.
    """
    parent, size, degree, burden = work.parent, work.sides.size, work.degree, work.burden
    at_u, at_v = step_up(guide, degree[u]) * burden[u], step_up(guide, degree[v]) * burden[v]
    x, saves, end, waiting, will_save = u, at_u, u, v, at_v
    edges, least, cut, near = 0, INFINITE, -1, u
    while x != waiting:
        if size[x] > size[waiting]:  # the lower side climbs
            x, saves, end, waiting, will_save = waiting, will_save, u + v - end, x, saves
        y = parent[x]
        above = at_u if y == u else at_v if y == v else work.relief[y]
        rise, edges = at_u + at_v - saves - above, edges + 1
        if rise <= least >> 17:
            score = (rise << 17) + (x * salt >> 12 & 0xFFFF)
            score += 0 if rise == 0 and sees_leaf(net, work, x if saves < above else y, u) else 1 << 16
            if score < least and not is_required(net, x, y):
                least, cut, near = score, x, end
        x, saves = y, above
    return least >> 17, Exchange(near, u + v - near, 0, cut, x), edges


def count_rotation(net: Net, work: Rotations, charges: Charges, move: Exchange) -> int:
    """Updates the degrees for a move that is about to be made, and returns its change in the objective."""
    change = change_degree(net, work, charges, move.near, 1) + change_degree(net, work, charges, move.far, 1)
    change += change_degree(net, work, charges, move.cut, -1)
    return change + change_degree(net, work, charges, work.parent[move.cut], -1)


@serial_kernel
def rotate_trees(row: int, work: Rotations, trees: Batch, plans: Plans, net: Net, charges: Charges, floor: int) -> None:
    """Tries plan.hot_sweeps blocks of moves while the heat halves, and leaves the last of the best trees met.

    Nearly every move is accepted, so further lanes could only price moves that are out of date.
    """
    plan = plan_of(plans, row)
    best, stage, n = trees.parent[row], resume(plan, row), net.n
    if stage.finished:
        return
    for v in range(n):
        work.parent[v], work.sides.uplink[v] = best[v], 0
    count_subtrees(best, work.sides.size, work.sides.tally)
    count_degrees(best, work.degree)
    list_eager(net, work, charges)
    value = lowest = total_charge(n, work.degree, charges.objective)
    block, spent, tried = stage.sweep, 0, 0
    foresight = stage.position if block else charges.foresight
    while spent < plan.budget and tried < plan.allowance and block < plan.hot_sweeps and lowest > floor:
        visited, key = 0, fork(plan.key, block)
        heat = stage.heat - stage.heat * block // (2 * plan.hot_sweeps)
        for index in range(BLOCK):
            u, v = choose_chord(net, work, charges.movable, key + 8 * index, foresight)
            if u == v or lowest <= floor or tried + visited >= plan.allowance:
                continue
            rise, move, edges = price_rotation(net, work, charges.guide, u, v, draw(key, 8 * index + 3) | 1)
            visited += edges
            if tolerates(rise, FULL_BURDEN * heat, key, 8 * index + 4):
                change = count_rotation(net, work, charges, move)
                if change > 0 and value == lowest:
                    copy_row(work.parent, best, n)
                exchange(work.parent, work.sides, move)
                value += change
                lowest = min(lowest, value)
        shift_burdens(work, charges)
        block, spent, tried = block + 1, spent + visited + 8 * BLOCK, tried + visited
        foresight = min(visited // (CYCLE_A_FORESIGHT * BLOCK), 2)
    if value == lowest:
        copy_row(work.parent, best, n)
    finished = 1 if block == plan.hot_sweeps or lowest <= floor else 0
    suspend(Stage(stage.heat, block, foresight, 0, finished), plan, row, trees, Report(lowest, 0, tried))
