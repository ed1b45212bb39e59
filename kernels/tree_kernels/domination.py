"""Most leaves, as the smallest connected dominating set: the tree's inner vertices.

The search holds a connected set one smaller than the best, and swaps members until it dominates every
vertex. A vertex gains weight while it stays undominated, which pushes the set out of local optima.
"""

from __future__ import annotations

from typing import NamedTuple

from .arrays import INFINITE, Batch, Ints, Longs
from .backbone import BARRED, LEAVES, MEMBERS, STAMP, Backbone, detach_leaf, link, offer_chord
from .chance import below, draw, fork
from .cooling import Cooling, Stage, resume, suspend
from .evaluation import record
from .greedy import OUTSIDE
from .net import Net
from .team import atomic_add, kernel, lane, share, share_between, sync, team_argmin, team_min, team_sum
from .tree import copy_row, count_degrees

SAMPLED_LEAVES = 48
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
    state: Longs


class Tuning(NamedTuple):
    stay: int
    away: int
    wander: int
    focus: int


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
        others, rest = (
            (work.cover[u], work.coverers[u]) if by > 0 else (work.cover[u] - 1, work.coverers[u] - v)
        )
        work.cover[u] += by
        work.coverers[u] += by * v
        if others == 1:
            atomic_add(work.score, rest, -by * work.weight[u])
        elif others == 0:
            credit_around(net, work, u, v, -by * work.weight[u])
            if by < 0:
                work.undominated[atomic_add(work.state, UNDOMINATED, 1)] = u
    sync()


def begin(net: Net, work: Domination, role: Ints, parent: Ints) -> None:
    """Takes the tree's inner vertices as the set."""
    tree, degree = work.tree, work.smallest
    count_degrees(parent, degree)
    for v in share(net.n):
        inner_parent = parent[v] if parent[v] >= 0 and degree[parent[v]] > 1 else -1
        tree.above[v] = inner_parent if degree[v] > 1 else OUTSIDE
        tree.links[v], tree.linked[v], tree.seen[v] = 0, 0, 0
        work.weight[v], work.score[v], work.moved[v], work.frozen[v] = 1, 0, 0, 0
    sync()
    members = 0
    for v in share(net.n):
        cover = coverers = 0
        for arc in range(net.first[v], net.first[v + 1] + 1):
            if tree.above[around(net, v, arc)] != OUTSIDE:
                cover, coverers = cover + 1, coverers + around(net, v, arc)
        work.cover[v], work.coverers[v] = cover, coverers
        members += tree.above[v] != OUTSIDE
        if cover == 1:
            atomic_add(work.score, coverers, 1)
    members = team_sum(members)
    if lane() == 0:
        tree.state[MEMBERS], tree.state[LEAVES], tree.state[STAMP] = members, 0, 0
        work.state[UNDOMINATED], work.state[SMALLEST] = 0, members
        for v in range(net.n):
            if tree.above[v] >= 0:
                link(tree, role, v, tree.above[v], 1)
    copy_row(tree.above, work.smallest, net.n)


def idleness(work: Domination, v: int, step: int) -> int:
    return min(step - work.moved[v], (1 << AGE_BITS) - 1)


def cheapest_leaf(work: Domination, step: int, key: int) -> int:
    """Of a sample, the one that dominates least alone, and then the longest in place. -1 if there is none."""
    count, least, chosen = work.tree.state[LEAVES], INFINITE, -1
    for i in share(min(count, SAMPLED_LEAVES)):
        v = work.tree.leaves[i if count <= SAMPLED_LEAVES else below(key, i, count)]
        rank = (work.score[v] << AGE_BITS) - idleness(work, v, step)
        rank += (INFINITE >> 2) * ((work.frozen[v] > step) + (work.moved[v] == step))
        if rank < least or (rank == least and v < chosen):
            least, chosen = rank, v
    return team_argmin(least, chosen)[1]


def best_newcomer(net: Net, work: Domination, role: Ints, step: int, key: int, tuning: Tuning) -> int:
    """The neighbour of the set that dominates most anew, at a random undominated vertex if it has any."""
    count, lucky = work.state[UNDOMINATED], INFINITE
    for i in share(count):
        lucky = min(lucky, (draw(key, work.undominated[i]) >> 2 << 31) | work.undominated[i])
    lucky = team_min(lucky) & 0x7FFFFFFF
    chosen = -1
    for attempt in range(1 - tuning.focus, 2):
        least = INFINITE
        for i in range(count if attempt else 1):
            u = work.undominated[i] if attempt else lucky
            for arc in share_between(net.first[u], net.first[u + 1]):
                v = net.neighbour[arc]
                if work.cover[v] and role[v] != BARRED:
                    rank = -(work.score[v] << AGE_BITS) - idleness(work, v, step)
                    rank += INFINITE >> 1 if work.frozen[v] > step else 0
                    if rank < least or (rank == least and v < chosen):
                        least, chosen = rank, v
        least, chosen = team_argmin(least, chosen)
        if least < INFINITE >> 2:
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
            tree.state[MEMBERS] += 1
            link(tree, role, u, v, 1)
        else:
            work.state[SPENT] += 4 * offer_chord(tree, role, work.score, v, u, newcomer, key)
        offers -= 1
        if offers == 0:
            break


def bring_in(net: Net, work: Domination, role: Ints, v: int, step: int, key: int, tuning: Tuning) -> None:
    sync()
    recount(net, work, v, 1)
    if lane() == 0:
        work.moved[v], work.frozen[v] = step, step + 1 + below(key, 1, tuning.stay)
        offer_chords(net, work, role, v, v, key)
        kept = 0
        for i in range(work.state[UNDOMINATED]):
            if work.cover[work.undominated[i]] == 0:
                work.undominated[kept], kept = work.undominated[i], kept + 1
        work.state[SPENT] += (4 + work.state[UNDOMINATED]) * (net.first[v + 1] - net.first[v])
        work.state[UNDOMINATED] = kept
        other = below(key, 2, net.n)
        if work.tree.above[other] != OUTSIDE:  # so that the tree drifts where the set stands still
            offer_chords(net, work, role, other, v, key)
    sync()


def send_out(net: Net, work: Domination, role: Ints, v: int, step: int, key: int, tuning: Tuning) -> None:
    if lane() == 0:
        work.moved[v], work.frozen[v] = step, step + 2 + below(key, 3, tuning.away)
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


@kernel
def shrink_backbone(
    row: int, work: Domination, trees: Batch, plan: Cooling, net: Net, role: Ints, floor: int, tuning: Tuning
) -> None:
    """Takes plan.hot_sweeps steps, or fewer if the set shrinks to `floor`. Resumes in its workspace."""
    stage, tree, state = resume(plan, row), work.tree, work.state
    if stage.finished:
        return
    step = stage.position
    if step == 0:
        begin(net, work, role, trees.parent[row])
    if lane() == 0:
        state[SPENT] = 0
    sync()
    while state[SPENT] < plan.budget and step < plan.hot_sweeps and state[SMALLEST] > floor:
        step += 1
        key = fork(fork(plan.key, row), step)
        if state[UNDOMINATED]:
            v = below(key, 100, net.n)
            if draw(key, 101) >> 22 >= tuning.wander or tree.above[v] != OUTSIDE or work.cover[v] < 2:
                v = best_newcomer(net, work, role, step, key, tuning)
            if v >= 0:
                bring_in(net, work, role, v, step, key, tuning)
        members, dominates = tree.state[MEMBERS], state[UNDOMINATED] == 0
        if dominates and members <= state[SMALLEST]:
            copy_row(tree.above, work.smallest, net.n)
        if dominates or members >= state[SMALLEST]:
            v = cheapest_leaf(work, step, key + 200)
            if v >= 0:
                send_out(net, work, role, v, step, key, tuning)
        raise_weights(net, work)
        if lane() == 0:
            state[SMALLEST] = min(state[SMALLEST], members if dominates else INFINITE)
            state[SPENT] += 100 + (net.n >> 4 if dominates else 0)
        sync()
    hang_leaves(net, work.smallest, trees.parent[row])
    finished = step == plan.hot_sweeps or state[SMALLEST] <= floor
    suspend(Stage(0, 0, step, 0, 1 if finished else 0), plan, row)
    record(trees, row, INFINITE, 0)
