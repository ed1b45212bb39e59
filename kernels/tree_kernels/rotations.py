"""Local search for objectives that charge each vertex by its degree.

A move adds a chord, mostly at a vertex that takes an edge cheaply, and drops the best edge of its cycle.
At a leaf that is Posa's rotation. Ties are accepted, so leaves wander until two of them can be joined.
"""

from __future__ import annotations

from typing import NamedTuple

from .arrays import INFINITE, Batch, Ints, Longs
from .chance import below, draw, fork, tolerates
from .cooling import BLOCK, Cooling, Stage, resume, suspend
from .evaluation import record, total_charge
from .net import Net
from .team import kernel, lane, prefix_sums, share, sync, team_min, team_sum, width
from .tree import Exchange, Sides, copy_row, count_degrees, count_subtrees, exchange, joined


class Rotations(NamedTuple):
    sides: Sides
    parent: Ints
    degree: Ints
    eager: Ints  # the vertices that take another edge cheaply, and have one to take
    slot: Ints  # where each stands in that list, or -1
    listed: Ints  # its length


class Charges(NamedTuple):
    """Both by degree, the last standing for all higher degrees."""

    objective: Longs
    guide: Longs  # what the search minimises; it may have slopes where the objective is flat


def step_up(charge: Longs, degree: int) -> int:
    """The cost of one more edge at a vertex of this degree."""
    return charge[degree + 1] - charge[degree] if degree + 1 < len(charge) else 0


def is_eager(net: Net, guide: Longs, v: int, degree: int) -> bool:
    return degree < net.first[v + 1] - net.first[v] and step_up(guide, degree) < step_up(guide, 2)


def list_eager(net: Net, work: Rotations, guide: Longs) -> None:
    for v in share(net.n):
        work.slot[v] = 1 if is_eager(net, guide, v, work.degree[v]) else 0
    sync()
    count = prefix_sums(work.slot, net.n, work.listed)
    for v in share(net.n):
        if is_eager(net, guide, v, work.degree[v]):
            work.eager[work.slot[v]] = v
        else:
            work.slot[v] = -1
    if lane() == 0:
        work.listed[0] = count
    sync()


def change_degree(net: Net, work: Rotations, charges: Charges, v: int, by: int) -> int:
    """Returns the change in the objective. For one lane."""
    work.degree[v] += by
    eager, slot = is_eager(net, charges.guide, v, work.degree[v]), work.slot[v]
    if eager and slot < 0:
        work.eager[work.listed[0]], work.slot[v] = v, work.listed[0]
        work.listed[0] += 1
    elif slot >= 0 and not eager:
        work.listed[0] -= 1
        last = work.eager[work.listed[0]]
        work.eager[slot], work.slot[last] = last, slot
        work.slot[v] = -1
    return by * step_up(charges.objective, work.degree[v] - max(by, 0))


def choose_chord(net: Net, work: Rotations, guide: Longs, key: int) -> tuple[int, int]:
    """A random chord, or one whose far end is eager too. Both ends are the same if there is none."""
    u = below(key, 0, net.n)
    if work.listed[0] and draw(key, 1) & 7:
        u = work.eager[below(key, 0, work.listed[0])]
    first, degree = net.first[u], net.first[u + 1] - net.first[u]
    offset, chosen = below(key, 2, degree), u
    for i in range(min(degree, 16)):
        v = net.neighbour[first + offset + i - (degree if offset + i >= degree else 0)]
        if not joined(work.parent, u, v) and (chosen == u or work.degree[v] == 1):
            chosen = v
    return u, chosen


def price_rotation(work: Rotations, guide: Longs, u: int, v: int, salt: int) -> tuple[int, Exchange, int]:
    """The best exchange for a chord, with ties at random: its change, the move, and the cycle's edges."""
    parent, size, degree = work.parent, work.sides.size, work.degree
    a, b, edges, least, cut, on_u_side = u, v, 0, INFINITE, -1, False
    a_saves, b_saves = step_up(guide, degree[u]), step_up(guide, degree[v])
    added = a_saves + b_saves
    while a != b:
        edges += 1
        if size[a] < size[b]:
            x, a = a, parent[a]
            above = step_up(guide, degree[a] - (a != v))
            score = ((added - a_saves - above) << 16) + (x * salt >> 12 & 0xFFFF)
            a_saves = above
            if score < least:
                least, cut, on_u_side = score, x, True
        else:
            x, b = b, parent[b]
            above = step_up(guide, degree[b] - (b != u))
            score = ((added - b_saves - above) << 16) + (x * salt >> 12 & 0xFFFF)
            b_saves = above
            if score < least:
                least, cut, on_u_side = score, x, False
    return least >> 16, Exchange(u, v, 0, cut, a) if on_u_side else Exchange(v, u, 0, cut, a), edges


def rotate(net: Net, work: Rotations, charges: Charges, move: Exchange) -> int:
    change = change_degree(net, work, charges, move.near, 1) + change_degree(net, work, charges, move.far, 1)
    change += change_degree(net, work, charges, move.cut, -1)
    change += change_degree(net, work, charges, work.parent[move.cut], -1)
    exchange(work.parent, work.sides, move)
    return change


@kernel
def rotate_trees(
    row: int, work: Rotations, trees: Batch, plan: Cooling, net: Net, charges: Charges, floor: int
) -> None:
    """Tries plan.hot_sweeps blocks of moves at a steady heat, and leaves the last of the best trees met."""
    best, stage, n = trees.parent[row], resume(plan, row), net.n
    if stage.finished:
        return
    copy_row(best, work.parent, n)
    count_subtrees(best, work.sides.size, work.sides.tally)
    count_degrees(best, work.degree)
    list_eager(net, work, charges.guide)
    value = lowest = total_charge(n, work.degree, charges.objective)
    block, spent = stage.sweep, 0
    while spent < plan.budget and block < plan.hot_sweeps and lowest > floor:
        start, visited, key = 0, 0, fork(fork(plan.key, row), block)
        while start < BLOCK and lowest > floor:
            index, accepted = start + lane(), False
            rise, move, edges = 0, Exchange(0, 0, 0, 0, 0), 0
            u, v = choose_chord(net, work, charges.guide, key + 8 * index)
            if index < BLOCK and u != v:
                rise, move, edges = price_rotation(work, charges.guide, u, v, draw(key, 8 * index + 3) | 1)
                accepted = tolerates(rise, stage.heat, key, 8 * index + 4)
            winner = team_min(index if accepted else INFINITE)
            visited += edges if index <= winner else 0
            start = min(winner + 1, start + width())
            if winner == INFINITE:
                continue
            if team_sum(rise if index == winner else 0) > 0 and value == lowest:
                copy_row(work.parent, best, n)
            value += team_sum(rotate(net, work, charges, move) if index == winner else 0)
            lowest = min(lowest, value)
        block, spent = block + 1, spent + team_sum(visited) + 8 * BLOCK
    if value == lowest:
        copy_row(work.parent, best, n)
    suspend(
        Stage(stage.heat, block, 0, 0, 1 if block == plan.hot_sweeps or lowest <= floor else 0), plan, row
    )
    count_degrees(best, work.degree)
    record(trees, row, total_charge(n, work.degree, charges.objective), 0)
