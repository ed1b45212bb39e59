"""Annealing by ejection chains, ruin and recreation. Overflow has a price, which rises while there is any."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Batch, Ints, Longs, Reals
from tree_kernels.chance import below, draw, exponential, fork, one_in, pick
from tree_kernels.cooling import Plans, Report, Stage, heat_at, plan_of, resume, suspend
from tree_kernels.crossings import all_clashes, clashes, cover, fit_boxes, is_planar
from tree_kernels.links import MISSING, Links, link, tie_roots
from tree_kernels.team import product, serial_kernel
from tree_kernels.tree import Walk, walk_from

from .branches import Branches, copy_branch, cost_of, enlist, open_branch, required_in, write_branch
from .chains import eject
from .recreation import FREE, SPENT, STAMP, TOUCHED, WAITING, Draft, Step, best_home, fine, move_gate, recreate, ruin
from .rules import Rules, as_excess, surplus

RISING, FALLING = 1.0002, 1.002  # of the price in a step, so that at least one tree in ten keeps the limits
LEAST = 4.0  # typical edges for a typical load. At a lower price whole branches dissolve into their neighbours.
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


def is_accepted(links: Links, rules: Rules, work: Annealed, step: Step, tolerance: int) -> bool:
    """If so, the totals are those of the draft."""
    draft, new, old, totals = work.draft, work.draft.branches, work.standing, work.totals
    weight = overflow = required = 0
    for at in range(draft.tally[TOUCHED]):
        b = draft.touched[at]
        weight += cost_of(new, b) - cost_of(old, b)
        overflow += max(new.load[b] - rules.capacity, 0) - max(old.load[b] - rules.capacity, 0)
        required += required_in(new, b) - required_in(old, b) if links.required else 0
    over = overflow + surplus(rules, new.at_root) - surplus(rules, old.at_root)
    at_best = weight + fine(step.price, over - rules.typical * totals[CLASHES])
    if required < 0 or at_best > tolerance:
        return False
    if is_planar(rules.plane):
        change = redraw(rules, work, new)
        if weight + fine(step.price, over + rules.typical * change) > tolerance:
            for at in range(draft.tally[TOUCHED]):
                write_branch(rules, old, draft.touched[at], work.walk.parent)
            return False
        totals[CLASHES] += change
    totals[WEIGHT] += weight
    totals[OVERFLOW] += overflow
    return True


def settle(work: Annealed, accepted: bool, free: int) -> None:
    """Makes the draft and the standing branches equal again. `free` is the height that the stack had."""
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


def save(rules: Rules, work: Annealed, tree: Ints) -> None:
    for at in range(work.totals[UNSAVED]):
        write_branch(rules, work.standing, work.unsaved[at], tree)
        work.is_unsaved[work.unsaved[at]] = 0
    work.totals[UNSAVED] = 0
    tie_roots(rules.roots, tree)


def try_step(net: Net, links: Links, rules: Rules, work: Annealed, key: int, heat: int, typical: int) -> None:
    draft = work.draft
    seed = below(key, 0, net.n)
    if rules.roots.number[seed] >= 0:
        return
    dice = draw(key, 3)
    planar = is_planar(rules.plane)
    order = pick(4, dice, 0)
    keeps_gates = planar and not one_in(4, dice, 2)
    moves_a_gate = planar and one_in(8, dice, 4)
    chained = pick(16, dice, 8) < CHAINED
    step = Step(key, work.price[0], order, keeps_gates, BLINK_IN_A_CHAIN if chained else BLINK)
    tolerance = (heat >> 10) * exponential(key, 5)
    free = draft.tally[FREE]
    draft.tally[TOUCHED], draft.tally[WAITING] = 0, 0
    if moves_a_gate:
        whole = move_gate(net, links, rules, draft, seed)
    elif chained:
        whole = eject(net, links, rules, draft, work.standing, draft.branches.branch[seed], step, typical, tolerance)
    else:
        ruin(net, links, rules, draft, seed, step)
        whole = recreate(net, links, rules, draft, step)
    settle(work, whole and is_accepted(links, rules, work, step, tolerance), free)


@serial_kernel
def anneal_branches(
    row: int, work: Annealed, trees: Batch, plans: Plans, net: Net, links: Links, rules: Rules, typical: int
) -> None:
    """Takes plan.hot_sweeps steps, cools as `heat_at` says, and leaves the best tree met.

    The tree must have its score and hold the required edges. The workspace is kept between launches.
    """
    plan = plan_of(plans, row)
    stage, tree, tally = resume(plan, row), trees.parent[row], work.draft.tally
    if stage.finished:
        return
    step, value, excess, usual = stage.position, trees.value[row], trees.excess[row], typical / rules.typical
    if step == 0:
        take_in(net, links, rules, work, tree)
        work.price[0] = LEAST * usual
    tally[SPENT] = 0
    fit_boxes(rules.plane, work.boxes, work.walk.parent)
    while step < plan.hot_sweeps and tally[SPENT] < plan.budget and step - stage.position < plan.allowance:
        heat = heat_at(stage.heat, plan, step)
        try_step(net, links, rules, work, fork(plan.key, step), heat, typical)
        step, tally[SPENT] = step + 1, tally[SPENT] + 16
        over = work.totals[OVERFLOW] + surplus(rules, work.standing.at_root) + rules.typical * work.totals[CLASHES]
        work.price[0] = (
            min(product(work.price[0], RISING), 1e18) if over else max(work.price[0] / FALLING, LEAST * usual)
        )
        found = as_excess(rules, over)
        if found < excess or (found == excess and work.totals[WEIGHT] < value):
            value, excess = work.totals[WEIGHT], found
            save(rules, work, tree)
    report = Report(value, excess, step - stage.position)
    suspend(Stage(stage.heat, 0, step, 0, 1 if step == plan.hot_sweeps else 0), plan, row, trees, report)
