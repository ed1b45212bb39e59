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
from tree_kernels.team import product

from .branches import Branches, Room, gather, insert, open_branch, span, weight_with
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


def best_place(
    net: Net, links: Links, rules: Rules, draft: Draft, v: int, step: Step, barred: int, most_fine: int
) -> tuple[int, int]:
    """A branch of its neighbours' or one that has been touched; or -1 and the root of a new one; or -1 twice."""
    branches, touched, tried, chosen = draft.branches, min(draft.tally[TOUCHED], 2 * MOST_RUINED), 0, -1
    least, home = best_home(net, links, rules, branches.at_root, v, step.price)
    near = min(links.first[v + 1] - links.first[v], NEAR)
    stamp = draft.tally[STAMP] = draft.tally[STAMP] + 1
    for turn in range(near + touched):
        if turn < near and tried == MOST_TRIED:
            continue
        b = branches.branch[links.neighbour[links.first[v] + turn]] if turn < near else draft.touched[turn - near]
        if b < 0 or b == barred or draft.seen[b] == stamp or branches.head[b] < 0:
            continue
        draft.seen[b] = stamp
        added = min(max(branches.load[b] + rules.load[v] - rules.capacity, 0), rules.load[v])
        cost = min(fine(step.price, added), most_fine)
        if (cost >= least and cost > 0 and not links.required) or draw(step.key + 3, stamp + 64 * turn) < step.blink:
            continue
        cost += weight_with(net, links, branches, b, v, draft.room.key) - branches.weight[b]
        cost += gate_with(net, links, rules, branches, b, v, step) - branches.gate_weight[b]
        tried += 1
        if cost < least and cost < MISSING >> 1:
            least, chosen = cost, b
    draft.tally[SPENT] += near + 2 * tried * min(rules.capacity // rules.typical, net.n)
    return chosen, home if least < MISSING else -1


def put(net: Net, links: Links, rules: Rules, draft: Draft, v: int, step: Step, b: int, home: int) -> None:
    """In a place that `best_place` has found."""
    branches = draft.branches
    if b >= 0:
        insert(net, links, rules, branches, b, v, draft.room)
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
    turn, refused = 0, 0
    while draft.tally[WAITING] and refused <= draft.tally[WAITING] and draft.tally[FREE]:
        v = draft.pool.item[0]
        draft.tally[WAITING] = pop(draft.pool, draft.tally[WAITING])
        b, home = best_place(net, links, rules, draft, v, step, -1, MISSING)
        if home >= 0:
            put(net, links, rules, draft, v, step, b, home)
            refused = 0
        else:
            turn, refused = turn + 1, refused + 1
            draft.tally[WAITING] = push(draft.pool, draft.tally[WAITING], LATER + turn, v)
    return draft.tally[WAITING] == 0


def move_gate(net: Net, links: Links, rules: Rules, draft: Draft, v: int) -> bool:
    branches, b = draft.branches, draft.branches.branch[v]
    touch(draft, b)
    branches.gate[b], branches.gate_weight[b] = v, link(net, links, v, rules.roots.vertex[branches.home[b]])
    return branches.gate_weight[b] < MISSING
