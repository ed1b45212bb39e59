"""The lightest network that joins the terminals, counting the prizes left out: first trees, and annealing."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.annealer import Standing, Trial, annealer
from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints, Longs
from tree_kernels.chance import UNIT, below, draw, fork, heads, one_in, pick, scramble
from tree_kernels.cooling import Plans
from tree_kernels.evaluation import record
from tree_kernels.links import Links
from tree_kernels.team import serial_kernel
from tree_kernels.tree import OUTSIDE

from .built import (
    LENGTH,
    LOGGED,
    SPENT,
    Built,
    has_room,
    keep,
    key_above,
    nth_child,
    save_as_best,
    take_back,
    take_in,
    turn,
)
from .frontier import WAITING, Frontier, begin_search, forget_searches, reach, span, take_nearest
from .needs import BY_PRIZE, NEEDED, Needs, Pruning, prune
from .paths import Bias, Editing, cut_path, cut_vertex, drop_dead_ends, find_ends, insert, rejoin_all
from .thermostat import probed, relative_heat, tolerance_at

INSERTIONS = 6  # steps in 16
FEW_SOURCES, MANY_SOURCES = 6, 256
FOLLOW_UPS = 2  # vertices that an insertion may have made needless
STEP_COST = 32


class Growing(NamedTuple):
    frontier: Frontier
    parent: Ints


class Annealed(NamedTuple):
    editing: Editing
    pruning: Pruning
    suspects: Ints
    rises: Longs


class Task(NamedTuple):
    net: Net
    links: Links
    needs: Needs


def some_quota(needs: Needs, key: int) -> int:
    """How many wanted vertices a first tree chooses: in half of the trees all."""
    return len(needs.wanted) if heads(draw(key, 8), 0) else below(key, 9, len(needs.wanted) + 1)


@serial_kernel
def grow_by_paths(row: int, work: Growing, net: Net, trees: Batch, genes: IntRows, links: Links, needs: Needs) -> None:
    """Takahashi and Matsuyama (1980): the nearest wanted vertex joins next. Genes add to the weights."""
    frontier, parent, own, key = work.frontier, work.parent, genes[row], scramble(genes[row][0] & 0xFFFFFF)
    forget_searches(frontier, net.n)
    begin_search(frontier)
    start, spread = needs.wanted[below(key, 0, len(needs.wanted))], 8 << below(key, 1, 4)
    for attempt in range(4):
        other = needs.wanted[below(key, 2 + attempt, len(needs.wanted))]
        start = other if needs.prize[other] > needs.prize[start] else start
    for v in range(net.n):
        parent[v] = -1 if needs.roots.number[v] >= 0 or (v == start and not len(needs.roots.vertex)) else OUTSIDE
        if parent[v] == -1:
            reach(frontier, v, 0, -1, 0)
    quota = 0 if needs.choosing == BY_PRIZE else some_quota(needs, key)
    while frontier.state[WAITING]:
        v = take_nearest(frontier)
        if parent[v] == OUTSIDE and (frontier.distance[v] < 2 * needs.prize[v] or (quota > 0 and needs.prize[v] > 0)):
            u, quota = v, quota - 1
            while parent[u] == OUTSIDE:
                parent[u] = frontier.via[u]
                reach(frontier, u, 0, parent[u], 0)
                u = parent[u]
        for arc in range(links.first[v], links.first[v + 1]):
            u = links.neighbour[arc]
            factor = max(256 + (own[u] + own[v]) * spread // (2 * UNIT), 16)
            if parent[u] == OUTSIDE:
                reach(frontier, u, frontier.distance[v] + (max(links.weight[arc], 0) >> 8) * factor, v, 0)
    span(net, needs.roots, frontier, parent, trees.parent[row])
    record(trees, row, INFINITE, 0)


def take_up(net: Net, needs: Needs, editing: Editing, pruning: Pruning, tree: Ints) -> None:
    prune(net, needs, tree, pruning)
    take_in(editing.built, pruning, net.n)
    forget_searches(editing.frontier, net.n)
    for v in range(net.n):
        editing.visited[v] = 0


def some_key(built: Built, needs: Needs, key: int) -> int:
    """A wanted vertex, which may be outside, or the end of a path above it."""
    v = needs.wanted[below(key, 1, len(needs.wanted))]
    climbs = draw(key, 2)
    while heads(climbs, 0):
        v = key_above(built, needs, v)
        climbs >>= 1
    return v


def wander(links: Links, v: int, steps: int, key: int) -> int:
    for step in range(steps):
        degree = links.first[v + 1] - links.first[v]
        v = links.neighbour[links.first[v] + below(key, 16 + step, min(degree, 10))] if degree else v
    return v


def some_vertex(built: Built, links: Links, needs: Needs, key: int) -> int:
    """Anywhere, or near the network."""
    if heads(draw(key, 3), 0):
        return below(key, 4, len(needs.prize))
    return wander(links, some_key(built, needs, key), below(key, 4, 4), key)


def ruin(built: Built, net: Net, links: Links, needs: Needs, v: int, dice: int, key: int) -> None:
    """Cuts a path or a vertex at v, and now and then more nearby."""
    for again in range(6):
        whole_vertex = heads(dice, 0)
        climbs = heads(dice, 1)
        following = key_above(built, needs, v) if climbs else wander(links, v, 1 + pick(2, dice, 2), key + again)
        if built.parent[v] != OUTSIDE and has_room(built, net.n):
            if whole_vertex:
                cut_vertex(built, net, needs, v)
            else:
                cut_path(built, net, needs, v)
        goes_on = heads(dice, 3) and heads(dice, 4)
        if not goes_on:
            break
        v = following
        dice >>= 5


def some_bias(needs: Needs, v: int, key: int) -> Bias:
    dice = draw(key, 6)
    shunned = v if needs.prize[v] < NEEDED and heads(dice, 0) else -1
    noise = 1 << 2 * pick(4, dice, 1)
    sources = MANY_SOURCES if one_in(16, dice, 3) else FEW_SOURCES << pick(4, dice, 7)
    return Bias(fork(key, 20), noise, shunned, sources)


def suspect(built: Built, needs: Needs, ends: Ints, count: int, key: int) -> int:
    """A junction with few links, at or beside one of the ends; or -1."""
    chosen = -1
    for attempt in range(3):
        v = ends[below(key, 2 * attempt, count)]
        if needs.prize[v] >= NEEDED:
            nth = below(key, 2 * attempt + 1, built.children[v] + 1)
            v = built.parent[v] if nth == built.children[v] else nth_child(built, v, nth)
        if v >= 0 and built.parent[v] >= 0 and needs.prize[v] < NEEDED:
            chosen = v if chosen < 0 or built.children[v] < built.children[chosen] else chosen
    return chosen


def make_move(work: Editing, suspects: Ints, net: Net, links: Links, needs: Needs, tolerance: int, key: int) -> None:
    """It may change nothing, or pass the tolerance."""
    built, ceiling, inserting = work.built, work.built.tally[LENGTH] + tolerance, below(key, 5, 16) < INSERTIONS
    v, rounds = some_vertex(built, links, needs, key) if inserting else some_key(built, needs, key), 1
    inserting = inserting or built.parent[v] == OUTSIDE
    if inserting:
        ends = find_ends(work, links, v, 1 << 2 * max(below(key, 7, 6) - 3, 0))
        insert(work, net, needs, v, ends, 0)
        rounds = FOLLOW_UPS if built.tally[LOGGED] and ends > 2 and heads(draw(key, 9), 0) else 0
        for at in range(rounds):
            suspects[at] = suspect(built, needs, work.listed, ends, fork(key, 21 + at))
        if built.children[v] == 0 and needs.prize[v] <= 0 and built.parent[v] >= 0:
            drop_dead_ends(built, needs, v)
    for at in range(rounds):
        mark, limit = built.tally[LOGGED], min(built.tally[LENGTH] - 1, ceiling) if inserting else ceiling
        v = suspects[at] if inserting else v
        if v >= 0:
            ruin(built, net, links, needs, v, 1 if inserting else draw(key, 8), key)
            whole = rejoin_all(work, links, needs, limit, some_bias(needs, v, key + at))
            if not whole or (inserting and built.tally[LENGTH] > limit):
                take_back(built, mark)


def begin(work: Annealed, task: Task, tree: Ints, given: Standing, is_new: bool) -> Standing:
    if is_new:
        take_up(task.net, task.needs, work.editing, work.pruning, tree)
        work.rises[0] = 0
    work.editing.built.tally[SPENT] = 0
    return Standing(work.editing.built.tally[LENGTH] if is_new else given.value, 0, 0)


def tolerated(work: Annealed, heat: int, key: int) -> int:
    return tolerance_at(work.rises, heat, key)


def propose(work: Annealed, task: Task, trial: Trial) -> tuple[int, int]:
    """The move is made, and logged."""
    before = work.editing.built.tally[LENGTH]
    make_move(work.editing, work.suspects, task.net, task.links, task.needs, trial.tolerance, trial.key)
    return probed(work.rises, work.editing.built.tally[LENGTH] - before, True), 0


def settle(work: Annealed, task: Task, trial: Trial, draft: int, accepted: bool) -> Standing:
    built, needs = work.editing.built, task.needs
    built.tally[SPENT] += STEP_COST
    if not accepted:
        take_back(built, 0)
    if not len(needs.roots.vertex) and trial.step & 15 == 15:
        top = needs.wanted[below(trial.key, 10, len(needs.wanted))]
        if built.parent[top] >= 0 and has_room(built, task.net.n):
            turn(built, top, -1, 0)  # no move drops the top
    keep(built)
    return Standing(built.tally[LENGTH], 0, built.tally[SPENT])


def note_as_best(work: Annealed, task: Task, tree: Ints) -> None:
    save_as_best(work.editing.built)


def end(work: Annealed, task: Task, tree: Ints, best: Standing, is_new: bool, improved: bool) -> int:
    if not (is_new or improved):
        return best.value
    span(task.net, task.needs.roots, work.editing.frontier, work.editing.built.best, tree)
    return prune(task.net, task.needs, tree, work.pruning)


anneal = annealer(begin, tolerated, propose, settle, note_as_best, end, cool=relative_heat)


@serial_kernel
def anneal_paths(row: int, work: Annealed, trees: Batch, plans: Plans, net: Net, links: Links, needs: Needs) -> None:
    anneal(row, work, trees, plans, Task(net, links, needs))
