"""One step of the search: take a few vertices out of neighbouring branches, and put each back where it costs least.

After the string removals of Christiaens and Vanden Berghe (2020). A branch may overflow, at a price.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Ints, Longs
from tree_kernels.chance import below, draw, one_in
from tree_kernels.heap import Heap, pop, push
from tree_kernels.links import MISSING, Links, link
from tree_kernels.team import from_lane, is_first_with, lane, line_up, product, sync, team_sum, width

from .branches import Branches, Room, gather, insert, measure_links, open_branch, span, weight_with
from .rules import Rules

MOST_RUINED = 4  # branches
MOST_TAKEN = 12  # vertices of each
NEAR, MOST_TRIED = 20, 6  # neighbours of a vertex, and the branches among them that it may join
LATER = 1 << 56  # the key of a vertex that has nowhere to go yet

# The cells of Draft.tally.
TOUCHED, WAITING, FREE, STAMP, SPENT = range(5)
# How the vertices that were taken out are ordered.
AT_RANDOM, HEAVY_FIRST, FAR_FIRST, NEAR_FIRST = range(4)


class Draft(NamedTuple):
    branches: Branches
    room: Room
    pool: Heap  # the vertices that are out
    touched: Ints  # the branches that have changed
    is_touched: Ints
    seen: Longs  # by branch: the stamp of the last vertex that was offered to it
    rivals: Ints  # the branches that are weighed for it together
    added: Longs  # by branch: the weight that it would add there
    free: Ints  # a stack of unused branches
    tally: Longs


class Step(NamedTuple):
    key: int
    price: float  # of a unit of load over the limits
    order: int
    keeps_gates: bool  # a shorter gate is often one that crosses
    blink: int  # the chance, times 2^32, that a vertex overlooks a branch


def fine(price: float, over: int) -> int:
    return int(max(min(product(price, float(over)), float(MISSING >> 2)), -float(MISSING >> 2)))


def touch(draft: Draft, b: int) -> None:
    if not draft.is_touched[b]:
        draft.is_touched[b], draft.touched[draft.tally[TOUCHED]] = 1, b
        draft.tally[TOUCHED] += 1


def best_home(net: Net, links: Links, rules: Rules, count: Ints, v: int, price: float) -> tuple[int, int]:
    """The least that a new branch at v costs, and its root."""
    least, home = MISSING, 0
    for root in range(len(rules.roots.vertex)):
        cost = link(net, links, v, rules.roots.vertex[root])
        cost += fine(price, rules.capacity + 1) if count[root] >= rules.most_branches else 0
        if cost < least:
            least, home = cost, root
    return least, home


def take_out(net: Net, links: Links, rules: Rules, draft: Draft, v: int, step: Step) -> None:
    key = draw(step.key, 16 + v)
    if step.order == HEAVY_FIRST:
        key = (key >> 24) - (rules.load[v] << 8)
    elif step.order != AT_RANDOM:
        reach = min(best_home(net, links, rules, draft.branches.at_root, v, 0.0)[0], LATER - 1)
        key = -reach if step.order == FAR_FIRST else reach
    draft.tally[WAITING] = push(draft.pool, draft.tally[WAITING], key, v)


def rebuild(net: Net, links: Links, rules: Rules, draft: Draft, b: int, size: int, step: Step) -> None:
    """An emptied branch, from the first so many of room.members. Those that it cannot reach are taken out."""
    branches, members, least, chosen, home = draft.branches, draft.room.members, MISSING, -1, 0
    for at in range(size):
        cost, root = best_home(net, links, rules, branches.at_root, members[at], step.price)
        if step.keeps_gates and members[at] == branches.gate[b]:
            cost, root = -MISSING, branches.home[b]
        if cost < least:
            least, chosen, home = cost, at, root
    draft.tally[SPENT] += size * (size + 8) >> 1
    if chosen >= 0:
        gate, size = members[chosen], size - 1
        members[chosen] = members[size]
        open_branch(rules, branches, b, gate, home, link(net, links, gate, rules.roots.vertex[home]))
        size = span(net, links, rules, branches, b, draft.room, size)
    for at in range(size):
        take_out(net, links, rules, draft, members[at], step)


def ruin_branch(net: Net, links: Links, rules: Rules, draft: Draft, anchor: int, most: int, step: Step) -> None:
    """Takes out the members that are nearest to the anchor, or now and then the anchor's subtree."""
    branches, members, key = draft.branches, draft.room.members, draft.room.key
    b = branches.branch[anchor]
    dice = draw(step.key + 1, anchor)
    touch(draft, b)
    size = gather(branches, b, members)
    count = 1 + (dice >> 8) % min(size, most)
    takes_the_subtree = one_in(4, dice, 0)
    if takes_the_subtree:
        inside, count = draft.room.kept, 0
        for turn in range(size):
            v = members[size - 1 - turn]
            inside[v] = 1 if v == anchor or (branches.up[v] >= 0 and inside[branches.up[v]]) else 0
            key[size - 1 - turn], count = turn - size * inside[v], count + inside[v]
        count = min(count, 2 * MOST_TAKEN)
    else:
        for at in range(size):
            key[at] = -MISSING if members[at] == anchor else link(net, links, anchor, members[at])
    for _ in range(count):
        chosen = 0
        for at in range(1, size):
            chosen = at if key[at] < key[chosen] else chosen
        take_out(net, links, rules, draft, members[chosen], step)
        size -= 1
        members[chosen], key[chosen] = members[size], key[size]
    rebuild(net, links, rules, draft, b, size, step)


def ruin(net: Net, links: Links, rules: Rules, draft: Draft, seed: int, step: Step) -> None:
    wanted, most = 1 + below(step.key, 1, MOST_RUINED), MOST_TAKEN // (1 + below(step.key, 2, 4))
    arc, stop = links.first[seed], min(links.first[seed + 1], links.first[seed] + 3 * NEAR)
    v = seed
    while v >= 0 and draft.tally[TOUCHED] < wanted:
        b = draft.branches.branch[v]
        if b >= 0 and not draft.is_touched[b] and (v == seed or not one_in(4, draw(step.key + 2, v), 0)):
            ruin_branch(net, links, rules, draft, v, most, step)
        v, arc = links.neighbour[arc] if arc < stop else -1, arc + 1


def gate_with(net: Net, links: Links, rules: Rules, branches: Branches, b: int, v: int, step: Step) -> int:
    """The weight of the branch's gate once v has joined."""
    if step.keeps_gates:
        return branches.gate_weight[b]
    return min(branches.gate_weight[b], link(net, links, v, rules.roots.vertex[branches.home[b]]))


def added_weight(net: Net, links: Links, rules: Rules, draft: Draft, b: int, v: int, step: Step) -> int:
    branches = draft.branches
    with_it = weight_with(branches, b, draft.room.key) + gate_with(net, links, rules, branches, b, v, step)
    return with_it - branches.weight[b] - branches.gate_weight[b]


class Seeking(NamedTuple):
    """A vertex that looks for a branch: in turn those of its nearest neighbours, and then those that were touched."""

    vertex: int
    near: int
    turns: int
    barred: int
    most_fine: int


def branch_at(links: Links, draft: Draft, seeking: Seeking, turn: int) -> int:
    """Or -1."""
    if turn < seeking.near:
        b = draft.branches.branch[links.neighbour[links.first[seeking.vertex] + turn]]
    else:
        b = draft.touched[turn - seeking.near]
    return -1 if b < 0 or b == seeking.barred or draft.branches.head[b] < 0 else b


def fine_at(rules: Rules, draft: Draft, seeking: Seeking, b: int, price: float) -> int:
    load = rules.load[seeking.vertex]
    return min(fine(price, min(max(draft.branches.load[b] + load - rules.capacity, 0), load)), seeking.most_fine)


def is_too_full(links: Links, cost: int, least: int) -> bool:
    return cost >= least and cost > 0 and not links.required


def weigh_together(net: Net, links: Links, rules: Rules, draft: Draft, seeking: Seeking, step: Step, least: int) -> int:
    """Fills in `added` for every branch that may be chosen. Returns a bit for each turn that may matter."""
    count, turns = 0, 0
    for lowest in range(0, seeking.turns, width()):
        turn = lowest + lane()
        b = branch_at(links, draft, seeking, turn) if turn < seeking.turns else -1
        b = -1 if b < 0 or is_too_full(links, fine_at(rules, draft, seeking, b, step.price), least) else b
        is_new = is_first_with(b) and b >= 0
        before, count = line_up(is_new)
        if is_new:
            draft.rivals[before] = b
        turns += team_sum(int(is_new or (b >= 0 and turn >= seeking.near)) << turn)
        each = width() // max(count, 1)
        if lane() < each * count:
            rival = draft.rivals[lane() // each]
            measure_links(net, links, draft.branches, rival, seeking.vertex, draft.room, lane() % each, each)
        sync()
        if is_new:
            draft.added[b] = added_weight(net, links, rules, draft, b, seeking.vertex, step)
    sync()
    return turns


def best_place(
    net: Net, links: Links, rules: Rules, draft: Draft, v: int, step: Step, barred: int, most_fine: int
) -> tuple[int, int]:
    """For the first lane: a branch; or -1 and the root of a new one; or -1 twice.

    A team weighs all branches at once. A lone lane weighs each as it comes to it, and so fewer.
    """
    near, tried, chosen = min(links.first[v + 1] - links.first[v], NEAR), 0, -1
    seeking = Seeking(v, near, near + min(draft.tally[TOUCHED], 2 * MOST_RUINED), barred, most_fine)
    least, home = best_home(net, links, rules, draft.branches.at_root, v, step.price)
    turns = weigh_together(net, links, rules, draft, seeking, step, least) if width() > 1 else -1
    if lane():
        return -1, -1
    stamp = draft.tally[STAMP] = draft.tally[STAMP] + 1
    for turn in range(seeking.turns):
        b = branch_at(links, draft, seeking, turn) if turns >> turn & 1 and (turn >= near or tried < MOST_TRIED) else -1
        if b < 0 or draft.seen[b] == stamp:
            continue
        draft.seen[b], cost = stamp, fine_at(rules, draft, seeking, b, step.price)
        if is_too_full(links, cost, least) or draw(step.key + 3, stamp + 64 * turn) < step.blink:
            continue
        if width() == 1:
            measure_links(net, links, draft.branches, b, v, draft.room, 0, 1)
            draft.added[b] = added_weight(net, links, rules, draft, b, v, step)
        cost, tried = cost + draft.added[b], tried + 1
        if cost < least and cost < MISSING >> 1:
            least, chosen = cost, b
    draft.tally[SPENT] += near + 2 * tried * min(rules.capacity // rules.typical, net.n)
    return chosen, home if least < MISSING else -1


def put(net: Net, links: Links, rules: Rules, draft: Draft, v: int, step: Step, b: int, home: int) -> None:
    """In a place that `best_place` has found."""
    branches = draft.branches
    if b >= 0:
        insert(rules, branches, b, v, draft.room)
        weight = gate_with(net, links, rules, branches, b, v, step)
        if weight < branches.gate_weight[b]:
            branches.gate[b], branches.gate_weight[b] = v, weight
    else:
        draft.tally[FREE] -= 1
        b = draft.free[draft.tally[FREE]]
        open_branch(rules, branches, b, v, home, link(net, links, v, rules.roots.vertex[home]))
    touch(draft, b)


def recreate(net: Net, links: Links, rules: Rules, draft: Draft, step: Step) -> bool:
    """Says whether every vertex has found a place. On a sparse graph one may have to wait for its neighbours."""
    turn, refused, tally = 0, 0, draft.tally
    while True:
        v = -1
        if lane() == 0 and tally[WAITING] and refused <= tally[WAITING] and tally[FREE]:
            v = draft.pool.item[0]
            tally[WAITING] = pop(draft.pool, tally[WAITING])
        v = from_lane(v, 0)
        if v < 0:
            return tally[WAITING] == 0
        b, home = best_place(net, links, rules, draft, v, step, -1, MISSING)
        if home >= 0:
            put(net, links, rules, draft, v, step, b, home)
            refused = 0
        elif lane() == 0:
            turn, refused = turn + 1, refused + 1
            tally[WAITING] = push(draft.pool, tally[WAITING], LATER + turn, v)


def move_gate(net: Net, links: Links, rules: Rules, draft: Draft, v: int) -> bool:
    branches, b = draft.branches, draft.branches.branch[v]
    touch(draft, b)
    branches.gate[b], branches.gate_weight[b] = v, link(net, links, v, rules.roots.vertex[branches.home[b]])
    return branches.gate_weight[b] < MISSING
