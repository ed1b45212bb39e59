"""Wong's dual ascent (1984), a lower bound for Steiner trees, with prizes as budgets.

A tree enters each set that holds one of its vertices but not its root. Such sets are paid for out of the weights of the
arcs that enter them, and out of the prize of a member, until the root reaches every terminal by arcs that are spent.
The payments add up to a bound at any time.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.arrays import INFINITE, Ints, Longs
from tree_kernels.heap import Heap, pop, push
from tree_kernels.team import serial_kernel

from .frontier import WAITING, Frontier, begin_search, forget_searches, reach, take_nearest
from .needs import NEEDED

BOUND, ACTIVE, TURNS, SPENT = range(4)  # the cells of Duals.outcome, which begin as zeros
APART, FOLLOWING, REACHED = range(3)  # a vertex: whether the root will reach it by spent arcs, or does already
MISGUIDED = 1 << 12  # added to the score of a set for each arc of the guide that enters it, beyond one
LARGE = 32  # vertices of a set that is not gathered again by each of those that it reaches


class Arcs(NamedTuple):
    """A directed graph in CSR form, by the arcs that enter each vertex."""

    first: Ints
    tail: Ints
    left: Longs  # of each arc's weight
    twin: Ints  # the arc that runs the other way. Only a graph with prizes needs them.
    prize: Longs
    root: int  # or -1
    guide: Ints  # by vertex: its parent in a good tree, or -1. It may be one cell, for none.


class Duals(NamedTuple):
    paid: Longs  # by vertex: for the sets that hold it
    spare: Longs  # what is left of its prize
    outcome: Longs


class Ascent(NamedTuple):
    heap: Heap  # the active vertices, by how many arcs last entered their sets
    frontier: Frontier
    budget: Longs  # 0 once it is not active
    seen: Longs  # the last turn in which it was in the set
    joined: Longs  # how much that set had been paid by then
    members: Ints
    standing: Ints
    leader: Ints  # the vertex that holds its budget
    size: Ints  # of that vertex's set,
    score: Ints  # and its key in the heap


def ends_the_growth(work: Ascent, v: int, u: int) -> bool:
    """Of the set of v, when it takes in u. Terminals must not wait for one another in a ring."""
    is_followed = work.standing[u] == FOLLOWING and work.budget[v] < NEEDED
    return work.standing[u] == REACHED or work.budget[u] >= NEEDED or is_followed


def is_guided(arcs: Arcs, v: int) -> bool:
    return len(arcs.guide) > 1 and arcs.guide[v] >= 0


def retire(work: Ascent, v: int, behind: int) -> None:
    work.standing[v], work.budget[v] = max(work.standing[behind], FOLLOWING), 0


def gather(arcs: Arcs, work: Ascent, v: int, turn: int) -> tuple[int, int]:
    """Lists all that reach v by spent arcs. Returns their count, and a vertex at which that was cut short, or -1."""
    size, at, work.members[0], work.seen[v], work.joined[v] = 1, 0, v, turn, 0
    while at < size:
        head, at = work.members[at], at + 1
        for arc in range(arcs.first[head], arcs.first[head + 1]):
            u = arcs.tail[arc]
            if arcs.left[arc] == 0 and work.seen[u] != turn:
                leader = work.leader[u]
                if ends_the_growth(work, v, u) or (
                    work.budget[leader] and work.size[leader] > 2 * work.size[v] + LARGE
                ):
                    return size, u
                work.seen[u], work.joined[u], work.members[size], size = turn, 0, u, size + 1
    return size, -1


def count_entering(arcs: Arcs, work: Ascent, size: int, turn: int) -> tuple[int, int]:
    """The set's score, which is about the arcs that enter it; and those that enter its members.

    Were the guide a best tree, and the bound to meet it, no set that it enters twice could be paid for.
    """
    count = degrees = entries = 0
    for at in range(size):
        v = work.members[at]
        entries += is_guided(arcs, v) and work.seen[arcs.guide[v]] != turn
        degrees += arcs.first[v + 1] - arcs.first[v]
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            count += work.seen[arcs.tail[arc]] != turn
    return count + MISGUIDED * min(max(entries - 1, 0), 1 << 16), degrees


def pool_budgets(arcs: Arcs, work: Ascent, v: int, turn: int) -> None:
    """The members that v reaches by spent arcs have the same set from now on, so v spends their budgets too."""
    waiting, count, work.joined[v] = work.frontier.item, 1, -1
    waiting[0] = v
    while count:
        count -= 1
        u = waiting[count]
        if u != v:
            work.budget[v], work.budget[u] = work.budget[v] + work.budget[u], 0
        work.leader[u] = v
        for arc in range(arcs.first[u], arcs.first[u + 1]):
            onward = arcs.tail[arc]
            if work.seen[onward] == turn and work.joined[onward] == 0 and arcs.left[arcs.twin[arc]] == 0:
                waiting[count], work.joined[onward], count = onward, -1, count + 1


def needs_a_new_turn(arcs: Arcs, work: Ascent, v: int, u: int, turn: int) -> bool:
    """Whether u has a budget of its own, or the guide would enter the set once more by it."""
    if work.leader[u] != v and work.budget[work.leader[u]] > 0:
        return True
    enters = is_guided(arcs, u) and arcs.guide[work.frontier.via[u]] != u and work.seen[arcs.guide[u]] != turn
    return enters and work.score[v] < MISGUIDED


def grow(arcs: Arcs, work: Ascent, duals: Duals, v: int, size: int, turn: int, most: int) -> int:
    """Pays for the set and for the larger ones that it grows into, until about `most` arcs enter its new members.

    That is Dijkstra's method, so a large set is not gathered anew for each arc. Returns its size.
    """
    frontier, payment, at, budget, last = work.frontier, 0, 0, work.budget[v], -1
    begin_search(frontier)
    while last < 0:
        while at < size:
            head, at = work.members[at], at + 1
            work.joined[head] = payment
            for arc in range(arcs.first[head], arcs.first[head + 1]):
                if work.seen[arcs.tail[arc]] != turn:
                    reach(frontier, arcs.tail[arc], payment + arcs.left[arc], head, 0)
        if frontier.state[WAITING] == 0 or frontier.key[0] >= budget:
            payment = budget
            break
        payment = frontier.key[0]
        u = take_nearest(frontier)
        most -= arcs.first[u + 1] - arcs.first[u]
        if ends_the_growth(work, v, u):
            last = u
        elif most < 0 or needs_a_new_turn(arcs, work, v, u, turn):
            break
        else:
            work.seen[u], work.members[size], size = turn, u, size + 1
    for at in range(size):
        head = work.members[at]
        duals.paid[head] += payment - work.joined[head]
        for arc in range(arcs.first[head], arcs.first[head + 1]):
            until = work.joined[arcs.tail[arc]] if work.seen[arcs.tail[arc]] == turn else payment
            arcs.left[arc] -= max(until - work.joined[head], 0)
    duals.outcome[BOUND] += payment
    if budget < NEEDED or payment == budget:
        work.budget[v] = budget - payment
        duals.spare[v] = min(duals.spare[v], budget - payment)
    if last >= 0:
        retire(work, v, last)
    return size


def begin(arcs: Arcs, work: Ascent, duals: Duals) -> None:
    forget_searches(work.frontier, len(arcs.prize))
    for v in range(len(arcs.prize)):
        work.budget[v] = duals.spare[v] = 0 if v == arcs.root else max(arcs.prize[v], 0)
        duals.paid[v], work.seen[v], work.standing[v] = 0, 0, REACHED if v == arcs.root else APART
        work.leader[v], work.size[v], work.score[v] = v, 1, arcs.first[v + 1] - arcs.first[v]
        if work.budget[v]:
            duals.outcome[ACTIVE] = push(work.heap, duals.outcome[ACTIVE], work.score[v], v)


def take_turn(arcs: Arcs, work: Ascent, duals: Duals, v: int, turn: int) -> int:
    """Returns the work."""
    size, met = gather(arcs, work, v, turn)
    if met >= 0:
        if ends_the_growth(work, v, met):
            retire(work, v, met)
        else:
            work.score[v] = max(work.score[v], work.score[work.leader[met]] + 1)
        return 8 * size
    count, degrees = count_entering(arcs, work, size, turn)
    work.size[v], work.score[v] = size, count
    rival = work.heap.key[0] if duals.outcome[ACTIVE] else INFINITE >> 4
    if size > 1 and work.budget[v] < NEEDED:
        pool_budgets(arcs, work, v, turn)
    if count > rival + (rival % MISGUIDED >> 2):
        return 2 * degrees
    grown = grow(
        arcs, work, duals, v, size, turn, min(max(rival - count, 0), MISGUIDED) + (degrees >> 3 if size > LARGE else 0)
    )
    return 6 * degrees + 40 * (grown - size)


@serial_kernel
def ascend(row: int, work: Ascent, arcs: Arcs, duals: Duals, most: int) -> None:
    """Works for about `most` steps. The bound is for trees that hold the root, and NEEDED or more if none can.

    Without a root, a tree that holds the vertex v costs at least the bound less paid[v].
    """
    outcome, spent = duals.outcome, 0
    if outcome[TURNS] == 0:
        begin(arcs, work, duals)
    while outcome[ACTIVE] and spent < most:
        v, outcome[TURNS] = work.heap.item[0], outcome[TURNS] + 1
        outcome[ACTIVE] = pop(work.heap, outcome[ACTIVE])
        if work.budget[v]:
            spent += 16 + take_turn(arcs, work, duals, v, outcome[TURNS])
        else:
            duals.spare[v] = 0  # another has spent it
        if work.budget[v]:
            outcome[ACTIVE] = push(work.heap, outcome[ACTIVE], work.score[v], v)
        if outcome[BOUND] >= NEEDED:
            outcome[ACTIVE] = 0
    outcome[SPENT] = spent
