"""Local search for objectives that charge each vertex by its degree.

A move adds a chord, mostly at a vertex that takes an edge cheaply, and drops the best edge of its cycle.
At a leaf that is Posa's rotation. Ties are accepted, so leaves wander until two of them can be joined.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import INFINITE, Batch, Hot, Ints, Longs
from tree_kernels.chance import LOW, below, draw, fork, one_in, tolerates
from tree_kernels.cooling import BLOCK, Plans, Report, Stage, resume, suspend
from tree_kernels.evaluation import total_charge
from tree_kernels.team import (
    first_lane,
    lane,
    line_up,
    share,
    short,
    sync,
    team_argmin,
    team_min,
    team_sum,
    warp_kernel,
    width,
)
from tree_kernels.tree import Exchange, copy_row, count_degrees, count_subtrees, joined, turn_stem

GLANCE = 8  # neighbours that a look ahead takes in
CYCLE_A_FORESIGHT = 24  # looking a move further ahead pays where cycles are this many edges longer
FULL_BURDEN = 16


class Rotations(NamedTuple):
    parent: Annotated[Ints, Hot()]
    size: Annotated[Ints, Hot()]
    tally: Longs
    degree: Ints
    eager: Ints  # the vertices that take another edge cheaply, and have one to take
    slot: Ints  # where each stands in that list; or -1
    listed: Ints  # its length, and the last to join it
    burden: Ints  # 16ths of the guide's charges that each vertex pays
    relief: Ints  # what each would save by losing an edge, kept ready for the walks round cycles
    cycle: Ints  # for each edge of the last that all lanes walked: twice the vertex under it, plus its side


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
    for lowest in range(0, net.n, width()):
        v = lowest + lane()
        eager = v < net.n and is_eager(net, charges.guide, v, work.degree[v])
        before, found = line_up(eager)
        if v < net.n:
            work.slot[v], work.burden[v] = count + before if eager else -1, charges.burden[v]
            weigh(work, charges.guide, v)
        if eager:
            work.eager[count + before] = v
        count += found
    if lane() == 0:
        work.listed[0], work.listed[1] = count, 0
    sync()


def shift_burdens(work: Rotations, charges: Charges) -> None:
    """A vertex that stays in the objective grows dearer, which pushes the search out of its local optimum."""
    for i in share(len(charges.movable) if charges.impatience else 0):
        v = charges.movable[i]
        if charges.burden[v]:
            if charges.objective[min(work.degree[v], len(charges.objective) - 1)]:
                work.burden[v] = min(work.burden[v] + 1, charges.burden[v] + charges.impatience)
            else:
                work.burden[v] = max(work.burden[v] - 1, charges.burden[v])
            weigh(work, charges.guide, v)
    sync()


def relist(work: Rotations, v: int) -> None:
    """Puts v among the eager vertices, or takes it out. For one lane."""
    slot, count = work.slot[v], work.listed[0]
    if slot < 0:
        work.eager[count], work.slot[v], work.listed[0], work.listed[1] = v, count, count + 1, v
    else:
        last = work.eager[count - 1]
        work.eager[slot], work.slot[last], work.listed[0] = last, slot, count - 1
        work.slot[v] = -1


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
    offset, least = below(key, 2, degree), INFINITE
    for i in share(min(degree, 2 * GLANCE)):
        v = net.neighbour[first + offset + i - (degree if offset + i >= degree else 0)]
        if not joined(work.parent, u, v):
            least = min(least, (-promise(net, work, u, v, foresight if looks_ahead else 0) << 40) + (i << 32) + v)
    least = team_min(least)
    return u, u if least == INFINITE else least & LOW


class Climb(NamedTuple):
    """A walk round a cycle, from both ends of its chord up to where they meet. The lower side goes on."""

    going: int
    waiting: int
    bound: int  # the size of the waiting vertex's subtree
    end: int  # of the chord, on the side that is going


def climb(work: Rotations, walk: Climb, ends: int, own: int, lanes: int) -> tuple[Climb, int, int, int]:
    """Until each lane has an edge. Also returns how many have one; and the vertex under this lane's, and its end."""
    x, waiting, bound, end = short(walk.going), short(walk.waiting), short(walk.bound), short(walk.end)
    lower, side, passed = x, end, short(0)
    while True:
        if work.size[x] > bound:
            x, waiting, bound, end = waiting, x, work.size[x], short(ends - end)
        if passed == short(own):
            lower, side = x, end
        x, passed = work.parent[x], short(passed + 1)
        if passed == short(lanes) or x == waiting:
            return Climb(x, waiting, bound, end), passed, lower, side


class Cut(NamedTuple):
    """The best edge to drop that a lane has seen."""

    score: int  # its change, above 17 bits that break ties
    code: int  # its place on the walk, the vertex under it, and its side
    top: int
    edges: int  # of the cycle


def best_cut(net: Net, work: Rotations, guide: Longs, u: int, v: int, salt: int, own: int, lanes: int) -> Cut:
    """So many lanes walk round the cycle together, and price its edges in turn.

    Ties go to a cut whose new leaf sees another, and otherwise by chance.
    """
    degree, burden = work.degree, work.burden
    at_u, at_v = step_up(guide, degree[u]) * burden[u], step_up(guide, degree[v]) * burden[v]
    walk, edges, least, code = Climb(u, v, work.size[v], u), 0, INFINITE, 0
    while walk.going != walk.waiting:
        walk, passed, x, side = climb(work, walk, u + v, own, lanes)
        if own < passed:
            y, edge = work.parent[x], 2 * x + (side == v)
            if lanes == width():
                work.cycle[edges + own] = edge
            saves = (at_u if side == u else at_v) if x == side else work.relief[x]
            above = (at_v if side == u else at_u) if y == u + v - side else work.relief[y]
            rise = at_u + at_v - saves - above
            if rise <= least >> 17:
                score = (rise << 17) + (x * salt >> 12 & 0xFFFF)
                score += 0 if rise == 0 and sees_leaf(net, work, x if saves < above else y, u) else 1 << 16
                if score < least and not is_required(net, x, y):
                    least, code = score, (edges + own << 32) + edge
        edges += passed
    return Cut(least, code, walk.going, edges)


def exchange_of(u: int, v: int, code: int, top: int) -> Exchange:
    return Exchange(v if code & 1 else u, u if code & 1 else v, 0, (code & LOW) >> 1, top)


def count_rotation(net: Net, work: Rotations, charges: Charges, move: Exchange) -> int:
    """Updates the degrees for a move that is about to be made, and returns its change in the objective."""
    above, change = work.parent[move.cut], 0
    for lowest in range(0, 4, width()):
        end, is_misplaced = lowest + lane(), False
        gaining, losing = (move.far, above) if end & 1 else (move.near, move.cut)
        v, by = (gaining, 1) if end < 2 else (losing, -1)
        if end < 4:
            old = work.degree[v] + (gaining == losing and by < 0)
            if gaining != losing:  # or else two lanes have the vertex, and its degree stays
                work.degree[v] = old + by
                weigh(work, charges.guide, v)
            change += by * step_up(charges.objective, old + min(by, 0))
            is_misplaced = is_eager(net, charges.guide, v, old) != is_eager(net, charges.guide, v, old + by)
        while True:
            turn = first_lane(is_misplaced)
            if turn == width():
                break
            if turn == lane():
                relist(work, v)
                is_misplaced = False
    return team_sum(change)


def rotate_together(work: Rotations, move: Exchange, side: int, edges: int) -> None:
    """Along the cycle that the lanes have just walked. `side` is that of the cut."""
    moved = work.size[move.cut]
    sync()
    for at in share(edges):
        x, is_near = work.cycle[at] >> 1, work.cycle[at] & 1 == side
        work.size[x] += moved if not is_near else -moved if work.size[x] > moved else 0
    sync()
    if lane() == 0:
        turn_stem(work.parent, work.size, move)
    sync()


@warp_kernel
def rotate_trees(row: int, work: Rotations, trees: Batch, plans: Plans, net: Net, charges: Charges, floor: int) -> None:
    """Tries plan.hot_sweeps blocks of moves while the heat halves, and leaves the last of the best trees met.

    Nearly every move is accepted, so the lanes work on one move together.
    """
    plan, stage = resume(plans, row)
    best, n = trees.parent[row], net.n
    if stage.finished:
        return
    copy_row(best, work.parent, n)
    count_subtrees(best, work.size, work.tally)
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
            cut = best_cut(net, work, charges.guide, u, v, draw(key, 8 * index + 3) | 1, lane(), width())
            (score, code), visited = team_argmin(cut.score, cut.code), visited + cut.edges
            if tolerates(score >> 17, FULL_BURDEN * heat, key, 8 * index + 4):
                move = exchange_of(u, v, code, cut.top)
                change = count_rotation(net, work, charges, move)
                if change > 0 and value == lowest:
                    copy_row(work.parent, best, n)
                rotate_together(work, move, code & 1, cut.edges)
                value += change
                lowest = min(lowest, value)
        shift_burdens(work, charges)
        block, spent, tried = block + 1, spent + visited + 8 * BLOCK, tried + visited
        foresight = min(visited // (CYCLE_A_FORESIGHT * BLOCK), 2)
    if value == lowest:
        copy_row(work.parent, best, n)
    finished = 1 if block == plan.hot_sweeps or lowest <= floor else 0
    suspend(Stage(stage.heat, block, foresight, 0, finished), plan, row, trees, Report(lowest, 0, tried))
