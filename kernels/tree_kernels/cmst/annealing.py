"""Annealing by ejection chains, ruin and recreation. Overflow has a price, which rises while there is any."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.annealer import Standing, Trial, annealer, from_first_lane
from tree_kernels.arrays import INFINITE, Batch, Ints, Longs, Reals
from tree_kernels.chance import below, draw, exponential, one_in, pick
from tree_kernels.cooling import Plans
from tree_kernels.crossings import all_clashes, clashes, cover, fit_boxes, is_planar
from tree_kernels.links import MISSING, Links, link, tie_roots
from tree_kernels.team import lane, product, sync, warp_kernel
from tree_kernels.tree import Walk, walk_from

from .branches import Branches, copy_branch, cost_of, enlist, open_branch, required_in, write_branch
from .chains import eject
from .recreation import FREE, SPENT, STAMP, TOUCHED, WAITING, Draft, Step, best_home, fine, move_gate, recreate, ruin
from .rules import Rules, as_excess, surplus

RISING, FALLING = 1.0002, 1.002  # of the price in a step, so that at least one tree in ten keeps the limits
LEAST = 4.0  # typical edges for a typical load. At a lower price whole branches dissolve into their neighbours.
STEP_COST = 16
CHAINED = 12  # steps in 16
BLINK, BLINK_IN_A_CHAIN = 1 << 26, 1 << 29
# The cells of Annealed.totals.
WEIGHT, OVERFLOW, CLASHES, UNSAVED = range(4)


class Annealed(NamedTuple):
    draft: Draft
    standing: Branches
    walk: Walk  # its parent array shows the standing tree, where links may not cross
    drawn: Ints  # the same for the draft
    boxes: Longs
    unsaved: Ints  # the branches that differ from the row's best tree
    is_unsaved: Ints
    totals: Longs
    price: Reals


class Task(NamedTuple):
    net: Net
    links: Links
    rules: Rules
    typical: int  # an edge's weight


class Change(NamedTuple):
    """Of the totals, by a draft."""

    weight: int
    overflow: int
    clashes: int
    free: int  # the height that the stack had before


def cut_overloads(net: Net, links: Links, rules: Rules, work: Annealed) -> None:
    """Gives a subtree a gate of its own wherever its parent cannot carry it, as after a crossover."""
    parent, carried, count = work.walk.parent, work.draft.room.key, work.draft.branches.at_root
    for v in range(net.n):
        carried[v] = rules.load[v]
    for at in range(net.n - 1):
        v = work.walk.order[net.n - 1 - at]
        if rules.roots.number[parent[v]] >= 0:
            continue
        if carried[parent[v]] + carried[v] > rules.capacity and link(net, links, v, parent[v]) >= 0:
            cost, home = best_home(net, links, rules, count, v, 0.0)
            parent[v] = rules.roots.vertex[home] if cost < MISSING else parent[v]
        carried[parent[v]] += carried[v]


def take_in(net: Net, links: Links, rules: Rules, work: Annealed, tree: Ints) -> None:
    n, draft, branches, parent = net.n, work.draft, work.draft.branches, work.walk.parent
    walk_from(tree, rules.roots.vertex[0], work.walk)
    for b in range(n):
        branches.branch[b], branches.head[b], branches.gate[b], branches.home[b], branches.at_root[b] = -1, -1, -1, 0, 0
        branches.gate_weight[b], branches.weight[b], branches.load[b], work.standing.home[b] = 0, 0, 0, 0
        draft.is_touched[b], draft.seen[b], draft.free[b], work.is_unsaved[b], work.unsaved[b] = 0, 0, b, 1, b
        work.standing.at_root[b] = 0
    if rules.most_branches >= n:
        cut_overloads(net, links, rules, work)
    free = n
    for at in range(n):
        v = work.walk.order[at]
        if rules.roots.number[v] < 0 and rules.roots.number[parent[v]] >= 0:
            free -= 1
            open_branch(rules, branches, free, v, rules.roots.number[parent[v]], link(net, links, v, parent[v]))
        elif rules.roots.number[v] < 0:
            enlist(rules, branches, branches.branch[parent[v]], v, parent[v], link(net, links, v, parent[v]))
    weight, overflow = links.required * links.bonus, 0
    for b in range(n):
        copy_branch(branches, work.standing, b)
        work.drawn[b] = parent[b]
        weight, overflow = weight + cost_of(branches, b), overflow + max(branches.load[b] - rules.capacity, 0)
    draft.tally[FREE], draft.tally[STAMP] = free, 0
    work.totals[WEIGHT], work.totals[OVERFLOW], work.totals[UNSAVED] = weight, overflow, n
    work.totals[CLASHES] = all_clashes(rules.plane, work.boxes, rules.roots.number, parent)


def redraw(rules: Rules, work: Annealed, branches: Branches) -> int:
    """Brings walk.parent to these branches, a link at a time, and returns the change in its clashes."""
    draft, parent, n, change = work.draft, work.walk.parent, len(rules.load), 0
    for at in range(draft.tally[TOUCHED]):
        write_branch(rules, branches, draft.touched[at], work.drawn)
    for at in range(draft.tally[TOUCHED]):
        v = branches.head[draft.touched[at]]
        while v >= 0:
            if parent[v] != work.drawn[v]:
                change -= clashes(rules.plane, work.boxes, rules.roots.number, parent, v, parent[v], n)
                parent[v] = work.drawn[v]
                cover(rules.plane, work.boxes, v, parent[v])
                change += clashes(rules.plane, work.boxes, rules.roots.number, parent, v, parent[v], n)
                draft.tally[SPENT] += 2 * min(n, 1000 + n // 8)
            v = branches.following[v]
    return change


def price_draft(links: Links, rules: Rules, work: Annealed, tolerance: int, free: int) -> tuple[int, Change]:
    """The draft's rise, with fines. Crossings are counted only if they can decide, and then drawn only if it stands."""
    draft, new, old, totals = work.draft, work.draft.branches, work.standing, work.totals
    weight = overflow = required = 0
    for at in range(draft.tally[TOUCHED]):
        b = draft.touched[at]
        weight += cost_of(new, b) - cost_of(old, b)
        overflow += max(new.load[b] - rules.capacity, 0) - max(old.load[b] - rules.capacity, 0)
        required += required_in(new, b) - required_in(old, b) if links.required else 0
    over = overflow + surplus(rules, new.at_root) - surplus(rules, old.at_root)
    rise, crossed = weight + fine(work.price[0], over - rules.typical * totals[CLASHES]), 0
    if required >= 0 and rise <= tolerance and is_planar(rules.plane):
        crossed = redraw(rules, work, new)
        rise = weight + fine(work.price[0], over + rules.typical * crossed)
        for at in range(draft.tally[TOUCHED] if rise > tolerance else 0):
            write_branch(rules, old, draft.touched[at], work.walk.parent)
    return INFINITE if required < 0 else rise, Change(weight, overflow, crossed, free)


def even_out(work: Annealed, accepted: bool, free: int) -> None:
    """Makes the draft and the standing branches equal again."""
    draft = work.draft
    draft.tally[FREE] = draft.tally[FREE] if accepted else free
    for at in range(draft.tally[TOUCHED]):
        b = draft.touched[at]
        draft.is_touched[b] = 0
        if not accepted:
            copy_branch(work.standing, draft.branches, b)
            continue
        copy_branch(draft.branches, work.standing, b)
        if draft.branches.head[b] < 0:
            draft.free[draft.tally[FREE]] = b
            draft.tally[FREE] += 1
        if not work.is_unsaved[b]:
            work.is_unsaved[b], work.unsaved[work.totals[UNSAVED]] = 1, b
            work.totals[UNSAVED] += 1


def begin(work: Annealed, task: Task, tree: Ints, given: Standing, is_new: bool) -> Standing:
    net, links, rules, typical = task
    if lane() == 0:
        if is_new:
            take_in(net, links, rules, work, tree)
            work.price[0] = LEAST * (typical / rules.typical)
        work.draft.tally[SPENT] = 0
        fit_boxes(rules.plane, work.boxes, work.walk.parent)
    return given


def tolerated(work: Annealed, heat: int, key: int) -> int:
    return (heat >> 10) * exponential(key, 5)


def propose(work: Annealed, task: Task, trial: Trial) -> tuple[int, Change]:
    """The lanes share the search for each vertex's place. The first lane does the rest, and alone learns the rise."""
    (net, links, rules, typical), draft, key = task, work.draft, trial.key
    seed, dice, planar = below(key, 0, net.n), draw(key, 3), is_planar(rules.plane)
    keeps_gates = planar and not one_in(4, dice, 2)
    moves_a_gate = planar and one_in(8, dice, 4)
    chained = pick(16, dice, 8) < CHAINED
    if lane() == 0:
        draft.tally[TOUCHED], draft.tally[WAITING] = 0, 0
    sync()
    step = Step(key, work.price[0], pick(4, dice, 0), keeps_gates, BLINK_IN_A_CHAIN if chained else BLINK)
    free, b = draft.tally[FREE], draft.branches.branch[seed]
    sync()
    if rules.roots.number[seed] >= 0:
        whole = False
    elif moves_a_gate:
        whole = lane() == 0 and move_gate(net, links, rules, draft, seed)
    elif chained:
        whole = eject(net, links, rules, draft, work.standing, b, step, typical, trial.tolerance)
    else:
        if lane() == 0:
            ruin(net, links, rules, draft, seed, step)
        whole = recreate(net, links, rules, draft, step)
    if whole and lane() == 0:
        return price_draft(links, rules, work, trial.tolerance, free)
    return INFINITE, Change(0, 0, 0, free)


def settle(work: Annealed, task: Task, trial: Trial, change: Change, accepted: bool) -> Standing:
    rules, totals, tally, own = task.rules, work.totals, work.draft.tally, Standing(0, 0, 0)
    if lane() == 0:
        even_out(work, accepted, change.free)
        if accepted:
            totals[WEIGHT] += change.weight
            totals[OVERFLOW] += change.overflow
            totals[CLASHES] += change.clashes
        over = totals[OVERFLOW] + surplus(rules, work.standing.at_root) + rules.typical * totals[CLASHES]
        least = LEAST * (task.typical / rules.typical)
        work.price[0] = min(product(work.price[0], RISING), 1e18) if over else max(work.price[0] / FALLING, least)
        tally[SPENT] += STEP_COST
        own = Standing(totals[WEIGHT], as_excess(rules, over), tally[SPENT])
    return from_first_lane(own)


def keep(work: Annealed, task: Task, tree: Ints) -> None:
    if lane() == 0:
        for at in range(work.totals[UNSAVED]):
            write_branch(task.rules, work.standing, work.unsaved[at], tree)
            work.is_unsaved[work.unsaved[at]] = 0
        work.totals[UNSAVED] = 0
        tie_roots(task.rules.roots, tree)


anneal = annealer(begin, tolerated, propose, settle, keep)


@warp_kernel
def anneal_branches(
    row: int, work: Annealed, trees: Batch, plans: Plans, net: Net, links: Links, rules: Rules, typical: int
) -> None:
    """The tree must have its score and hold the required edges."""
    anneal(row, work, trees, plans, Task(net, links, rules, typical))
