"""Most leaves, as the smallest connected dominating set: the tree's inner vertices.

The search holds a connected set one smaller than the best, and swaps members until it dominates every
vertex. A vertex gains weight while it stays undominated, which pushes the set out of local optima.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, Ints, LongRows, Longs
from tree_kernels.chance import below, draw, fork
from tree_kernels.cooling import Plans, Report, Stage, resume, suspend
from tree_kernels.team import atomic_add, lane, share, share_between, sync, team_argmin, team_sum, warp_kernel
from tree_kernels.tree import OUTSIDE, copy_row, count_degrees

from .backbone import BARRED, FORCED, LEAVES, MEMBERS, STAMP, Backbone, detach_leaf, enrol, link, offer_chord

SAMPLED_LEAVES = 64
DRIFTS = 2  # members a step whose edges are offered to the tree, so that its leaves keep changing
MOST_OFFERS = 6  # chords tried at a new member
AGE_BITS = 24

# The cells of Domination.state.
UNDOMINATED, SMALLEST, SPENT = range(3)


class Domination(NamedTuple):
    tree: Backbone
    smallest: Ints  # tree.above for the smallest dominating set so far
    cover: Ints  # members among a vertex and its neighbours
    coverers: Longs  # their sum, which names the only one
    weight: Longs
    score: Longs  # the weight that only this member dominates, or that this outsider would dominate anew
    moved: Longs  # the step at which it last joined or left
    frozen: Longs  # the step until which it stays as it is
    undominated: Ints
    tally: Ints
    state: Longs


class Temper(NamedTuple):
    """How restlessly a row searches."""

    weight: int  # that each vertex starts with; against a large one, the gains count for little
    away: int  # steps for which a member that left may not return
    focus: int  # undominated vertices, about, whose neighbours may join
    noise: int  # 1024ths of the steps in which a random leaf leaves


def around(net: Net, v: int, arc: int) -> int:
    """The neighbours of v, and then v itself."""
    return net.neighbour[arc] if arc < net.first[v + 1] else v


def credit_around(net: Net, work: Domination, v: int, but: int, amount: int) -> None:
    for arc in range(net.first[v], net.first[v + 1] + 1):
        if around(net, v, arc) != but:
            atomic_add(work.score, around(net, v, arc), amount)


def recount(net: Net, work: Domination, v: int, by: int) -> None:
    """Updates covers and scores as v joins (1) or leaves (-1). Its own score is the same either way."""
    for arc in share_between(net.first[v], net.first[v + 1] + 1):
        u = around(net, v, arc)
        others, rest = (work.cover[u], work.coverers[u]) if by > 0 else (work.cover[u] - 1, work.coverers[u] - v)
        work.cover[u] += by
        work.coverers[u] += by * v
        if others == 1:
            atomic_add(work.score, rest, -by * work.weight[u])
        elif others == 0:
            credit_around(net, work, u, v, -by * work.weight[u])
            if by < 0:
                work.undominated[atomic_add(work.state, UNDOMINATED, 1)] = u
    sync()


def begin(net: Net, work: Domination, role: Ints, parent: Ints, weight: int) -> None:
    """Takes the tree's inner vertices as the set."""
    tree, degree = work.tree, work.smallest
    count_degrees(parent, degree)
    for v in share(net.n):
        degree[v] += role[v] == FORCED
    sync()
    for v in share(net.n):
        inner_parent = parent[v] if parent[v] >= 0 and degree[parent[v]] > 1 else -1
        tree.above[v] = inner_parent if degree[v] > 1 else OUTSIDE
        tree.links[v], tree.linked[v], tree.seen[v] = 0, 0, 0
        work.weight[v], work.score[v], work.moved[v], work.frozen[v] = weight, 0, 0, 0
    sync()
    for v in share(net.n):
        cover = coverers = 0
        for arc in range(net.first[v], net.first[v + 1] + 1):
            if tree.above[around(net, v, arc)] != OUTSIDE:
                cover, coverers = cover + 1, coverers + around(net, v, arc)
        work.cover[v], work.coverers[v] = cover, coverers
        if cover == 1:
            atomic_add(work.score, coverers, weight)
    sync()
    if lane() == 0:
        tree.state[MEMBERS], tree.state[LEAVES], tree.state[STAMP] = 0, 0, 0
        for v in range(net.n):
            if tree.above[v] != OUTSIDE:
                enrol(tree, v)
            if tree.above[v] >= 0:
                link(tree, role, v, tree.above[v], 1)
        work.state[UNDOMINATED], work.state[SMALLEST] = 0, tree.state[MEMBERS]
    copy_row(tree.above, work.smallest, net.n)


def idleness(work: Domination, v: int, step: int) -> int:
    return min(step - work.moved[v], (1 << AGE_BITS) - 1)


def cheapest_leaf(work: Domination, step: int, key: int, sample: int) -> int:
    """Of a sample, the one that dominates least alone, and then the longest in place. -1 if there is none."""
    count, least, chosen = work.tree.state[LEAVES], INFINITE, -1
    for i in share(min(count, sample)):
        v = work.tree.leaves[i if count <= sample else below(key, i, count)]
        rank = (work.score[v] << AGE_BITS) - idleness(work, v, step)
        rank += INFINITE >> 1 if work.frozen[v] > step else 0
        if rank < least or (rank == least and v < chosen):
            least, chosen = rank, v
    return team_argmin(least, chosen)[1]


def best_newcomer(net: Net, work: Domination, role: Ints, step: int, key: int, focus: int) -> int:
    """The neighbour of the set that dominates most anew, near a few undominated vertices or else near any."""
    count, chosen = work.state[UNDOMINATED], -1
    for attempt in range(4):
        least = INFINITE
        for i in range(count):
            u = work.undominated[i]
            if attempt < 3 and focus < count and below(key, 4 * u + attempt, count) >= focus:
                continue
            for arc in share_between(net.first[u], net.first[u + 1]):
                v = net.neighbour[arc]
                if work.cover[v] and role[v] != BARRED:
                    rank = -(work.score[v] << AGE_BITS) - idleness(work, v, step)
                    rank += INFINITE >> 1 if work.frozen[v] > step else 0
                    if rank < least or (rank == least and v < chosen):
                        least, chosen = rank, v
        least, chosen = team_argmin(least, chosen)
        if least < INFINITE >> 2 or focus >= count:
            break
    return chosen


def offer_chords(net: Net, work: Domination, role: Ints, v: int, newcomer: int, key: int) -> None:
    """Offers the tree some edges from v to other members. The first of them attaches a newcomer."""
    tree, degree = work.tree, net.first[v + 1] - net.first[v]
    offset, offers = below(key, 0, degree), min(work.cover[v] - 1 - tree.links[v], MOST_OFFERS)
    for i in range(degree if offers else 0):
        u = net.neighbour[net.first[v] + offset + i - (degree if offset + i >= degree else 0)]
        if tree.above[u] == OUTSIDE or tree.above[u] == v or tree.above[v] == u:
            continue
        if tree.above[v] == OUTSIDE:
            tree.above[v] = u
            enrol(tree, v)
            link(tree, role, u, v, 1)
        else:
            work.state[SPENT] += 4 * offer_chord(tree, role, work.score, v, u, newcomer, key)
        offers -= 1
        if offers == 0:
            break


def bring_in(net: Net, work: Domination, role: Ints, v: int, step: int, key: int) -> None:
    sync()
    recount(net, work, v, 1)
    if lane() == 0:
        work.moved[v], work.frozen[v] = step, step + 2 + below(key, 1, 2)
        for i in range(1 + DRIFTS):
            member = work.tree.members[below(key, 1 + i, work.tree.state[MEMBERS])] if i else v
            offer_chords(net, work, role, member, v, key)
        kept = 0
        for i in range(work.state[UNDOMINATED]):
            if work.cover[work.undominated[i]] == 0:
                work.undominated[kept], kept = work.undominated[i], kept + 1
        work.state[SPENT] += (4 + work.state[UNDOMINATED]) * (net.first[v + 1] - net.first[v])
        work.state[UNDOMINATED] = kept
    sync()


def send_out(net: Net, work: Domination, role: Ints, v: int, step: int, away: int) -> None:
    if lane() == 0:
        work.moved[v], work.frozen[v] = step, step + away
        detach_leaf(work.tree, role, v)
    recount(net, work, v, -1)


def raise_weights(net: Net, work: Domination) -> None:
    for i in share(work.state[UNDOMINATED]):
        work.weight[work.undominated[i]] += 1
        credit_around(net, work, work.undominated[i], -1, 1)
    sync()


def hang_leaves(net: Net, above: Ints, parent: Ints) -> None:
    for v in share(net.n):
        parent[v] = above[v]
        for arc in range(net.first[v], net.first[v + 1] if above[v] == OUTSIDE else 0):
            if above[net.neighbour[arc]] != OUTSIDE:
                parent[v] = net.neighbour[arc]
                break


def count_leaves(parent: Ints, degree: Ints) -> int:
    sync()
    count_degrees(parent, degree)
    leaves = 0
    for v in share(len(parent)):
        leaves += degree[v] == 1
    return team_sum(leaves)


def swap(net: Net, work: Domination, role: Ints, temper: Temper, step: int, key: int) -> None:
    """One step: a leaf leaves and a neighbour joins. A set that dominates is noted, and only loses a leaf."""
    state, members = work.state, work.tree.state[MEMBERS]
    dominates = state[UNDOMINATED] == 0
    if dominates:
        copy_row(work.tree.above, work.smallest, net.n)
    sample = 1 if draw(key, 100) >> 22 < temper.noise else SAMPLED_LEAVES
    v = cheapest_leaf(work, step, key + 200, sample)
    if v >= 0:
        send_out(net, work, role, v, step, temper.away)
    if lane() == 0:
        state[SMALLEST] = members if dominates else state[SMALLEST]
        state[SPENT] += 100 + (net.n >> 4 if dominates else 0)
    sync()
    if state[UNDOMINATED] and work.tree.state[MEMBERS] < state[SMALLEST] - 1:
        v = best_newcomer(net, work, role, step, key + 400, temper.focus)
        if v >= 0:
            bring_in(net, work, role, v, step, key)
    raise_weights(net, work)


@warp_kernel
def shrink_backbone(
    row: int, work: Domination, trees: Batch, plans: Plans, net: Net, role: Ints, floor: int, tempers: LongRows
) -> None:
    """Takes plan.hot_sweeps steps, or fewer if the set shrinks to `floor`. Resumes in its workspace.

    In the place of a heat, a row has the number of its temper.
    """
    plan, stage = resume(plans, row)
    state = work.state
    if stage.finished:
        return
    step, own = stage.position, tempers[stage.heat]
    temper = Temper(own[0], own[1], own[2], own[3])
    if step == 0:
        begin(net, work, role, trees.parent[row], temper.weight)
    if lane() == 0:
        state[SPENT] = 0
    sync()
    last = min(plan.hot_sweeps, step + plan.allowance)
    while state[SPENT] < plan.budget and step < last and state[SMALLEST] > floor:
        step += 1
        swap(net, work, role, temper, step, fork(plan.key, step))
    hang_leaves(net, work.smallest, trees.parent[row])
    finished = step == plan.hot_sweeps or state[SMALLEST] <= floor
    report = Report(-count_leaves(trees.parent[row], work.tally), 0, step - stage.position)
    suspend(Stage(stage.heat, 0, step, 0, 1 if finished else 0), plan, row, trees, report)
