"""Cutting pieces off, and joining each again from any of its vertices by the path of least added cost."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import is_required
from tree_kernels.arrays import INFINITE, Ints, Longs
from tree_kernels.chance import draw
from tree_kernels.networks.built import LOOSE, SPENT, add_piece, is_dead_end, set_link
from tree_kernels.networks.choices import list_below
from tree_kernels.networks.frontier import STAMP, WAITING, Frontier, begin_search, reach, take_nearest
from tree_kernels.team import product
from tree_kernels.tree import OUTSIDE

from .loaded import (
    COST,
    Job,
    Loaded,
    add_load,
    added_overflow,
    clashes_of,
    fine,
    hang,
    link_fault,
    make_top,
    set_load,
    unhang,
)
from .tariff import cost_of, price_of, prize_of, shortage

MOST_PASSED = 600  # vertices that a search goes on for, once it has found a way


class Joining(NamedTuple):
    loaded: Loaded
    frontier: Frontier
    listed: Ints
    upstream: Longs  # what the piece's load would add from there to the root
    priced: Longs  # the stamp of the search for which that holds


class Choice(NamedTuple):
    """How a join weighs its ways."""

    key: int
    noise: int  # 256ths of a cost that may be added to it
    sources: int  # the most vertices of the piece that a path may start from
    overflow_price: float
    clash_price: float
    one: int  # this vertex and the other may not be joined
    other: int
    leavable: int  # the most vertices of a piece that may be left out, at its prizes


def cut(work: Loaded, job: Job, v: int) -> int:
    """The link above v, and those that served only it. Returns the vertex at which that ends, or a negative number."""
    built, above = work.built, work.built.parent[v]
    if above < 0 or is_required(job.net, v, above):
        return above
    unhang(work, job, v)
    add_piece(built, v)
    add_load(work, job, above, -work.carried[v])
    while is_dead_end(built, job.needs, above):
        v, above = above, built.parent[above]
        if above >= 0:
            unhang(work, job, v)
        set_link(built, v, OUTSIDE, 0)
    return above


def upstream_of(work: Joining, job: Job, v: int, load: int, price: float) -> int:
    """INFINITE in a loose piece."""
    loaded, built, stamp, count = work.loaded, work.loaded.built, work.frontier.state[STAMP], 0
    while built.parent[v] >= 0 and work.priced[v] != stamp:
        work.listed[count], count, v = v, count + 1, built.parent[v]
    total = work.upstream[v] if built.parent[v] >= 0 else 0 if built.parent[v] == -1 else INFINITE
    if built.parent[v] == -1 and len(job.tariff.supply) > 1:
        served = loaded.carried[v]
        total = fine(price, shortage(job.tariff, v, served + load) - shortage(job.tariff, v, served))
    built.tally[SPENT] += 4 * count
    while count:
        count -= 1
        v = work.listed[count]
        old = loaded.carried[v]
        if total < INFINITE:
            total += cost_of(job.tariff, built.length[v], old + load) - cost_of(job.tariff, built.length[v], old)
            over = added_overflow(job, built.length[v], old, old + load, built.parent[built.parent[v]] == -1)
            total += fine(price, over) if over else 0
        work.upstream[v], work.priced[v] = total, stamp
    return total


def start_from(work: Joining, job: Job, top: int, most: int) -> None:
    """Each start is as far as it would cost to make it the top."""
    built, carried, frontier, size, at = work.loaded.built, work.loaded.carried, work.frontier, 1, 0
    begin_search(frontier)
    reach(frontier, top, 0, -1, 0)
    work.listed[0] = top
    while at < size:
        v, at = work.listed[at], at + 1
        child = built.child[v]
        while child >= 0 and size < most:
            turned = cost_of(job.tariff, built.length[child], carried[top] - carried[child])
            rise = turned - cost_of(job.tariff, built.length[child], carried[child])
            reach(frontier, child, frontier.distance[v] + rise, -1, 0)
            work.listed[size], size, child = child, size + 1, built.after[child]


def find_way(work: Joining, job: Job, load: int, least: int, choice: Choice) -> tuple[int, int]:
    """The last vertex of the cheapest path under `least`, and its arc into the network; or -1."""
    loaded, built, frontier, links = work.loaded, work.loaded.built, work.frontier, job.links
    price, last, way, patience = price_of(job.tariff, load), -1, -1, MOST_PASSED
    while frontier.state[WAITING] and frontier.key[0] < least and patience:
        v, patience = take_nearest(frontier), patience - (1 if last >= 0 else 0)
        here = frontier.distance[v]
        if frontier.via[v] >= 0:
            here += fine(choice.clash_price, clashes_of(loaded, job, v, frontier.via[v]))
        for arc in range(links.first[v], links.first[v + 1]):
            u, cost = links.neighbour[arc], int(product(float(links.weight[arc]), price))
            built.tally[SPENT] += 4
            if links.weight[arc] < 0:
                cost = cost_of(job.tariff, links.weight[arc], load)
            elif here + cost >= least:
                break
            if (v == choice.one and u == choice.other) or (u == choice.one and v == choice.other):
                continue
            total = here + cost + (cost >> 16) * choice.noise * (draw(choice.key, u * v + u + v) >> 24)
            if built.parent[u] == -1 or job.tariff.existing.is_roomy:
                total += fine(choice.overflow_price, link_fault(loaded, job, u, links.weight[arc], load))
            if built.parent[u] == OUTSIDE:
                reach(frontier, u, total, v, links.weight[arc])
                continue
            total += upstream_of(work, job, u, load, choice.overflow_price)
            if total < least:
                total += fine(choice.clash_price, clashes_of(loaded, job, v, u))
                if total < least:
                    least, last, way = total, v, arc
    return last, way


def worth_of(work: Joining, job: Job, count: int) -> int:
    """What it would cost to leave out a piece that has been listed."""
    loaded, worth = work.loaded, 0
    for at in range(count):
        v = work.listed[at]
        worth += prize_of(job.tariff, v) - cost_of(job.tariff, loaded.built.length[v], loaded.carried[v])
    return worth if count else INFINITE


def leave_out(work: Joining, job: Job, top: int) -> None:
    count = list_below(work.loaded.built, job.needs, top, job.net.n, work.listed)
    for back in range(count):
        v = work.listed[count - 1 - back]
        if v != top:
            unhang(work.loaded, job, v)
        set_link(work.loaded.built, v, OUTSIDE, 0)
        work.loaded.totals[COST] += prize_of(job.tariff, v)


def join(work: Joining, job: Job, top: int, limit: int, choice: Choice) -> int:
    """Returns the vertex from which the piece now hangs, its top if it is left out, or -1 if all passes the limit."""
    loaded, built, frontier = work.loaded, work.loaded.built, work.frontier
    while job.needs.prize[top] == 0 and built.children[top] == 1:
        child = built.child[top]
        unhang(loaded, job, child)
        set_link(built, top, OUTSIDE, 0)
        top = child
    whole, worth = loaded.carried[top], INFINITE
    if choice.leavable:
        worth = worth_of(work, job, list_below(built, job.needs, top, choice.leavable, work.listed))
    start_from(work, job, top, choice.sources)
    v, arc = find_way(work, job, whole, min(limit, worth), choice)
    if v < 0 and worth < limit:
        leave_out(work, job, top)
        return top
    if v < 0:
        return -1
    start, load = v, whole
    while frontier.via[start] >= 0:  # the path serves all that it passes
        start, load = frontier.via[start], load + job.rules.load[start]
    if built.parent[start] != LOOSE:
        make_top(loaded, job, start, whole)
    end = above = job.links.neighbour[arc]
    length = job.links.weight[arc]
    add_load(loaded, job, end, load)
    while v >= 0:
        loaded.totals[COST] -= prize_of(job.tariff, v) if built.parent[v] == OUTSIDE else 0
        set_load(loaded, v, load)
        hang(loaded, job, v, above, length)
        v, above, length, load = frontier.via[v], v, frontier.step[v], load - job.rules.load[v]
    return end
