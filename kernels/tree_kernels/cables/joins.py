"""Cutting pieces off, and joining each again from any of its vertices by the path of least added cost."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import is_required
from tree_kernels.arrays import INFINITE, Ints, Longs
from tree_kernels.chance import draw
from tree_kernels.networks.built import LOOSE, SPENT, add_piece, is_dead_end, set_link
from tree_kernels.networks.choices import list_below
from tree_kernels.networks.frontier import STAMP, WAITING, Frontier, begin_search, reach, take_nearest
from tree_kernels.team import first_lane, from_lane, lane, product, short, width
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
from .tariff import added_cost, cost_of, price_of, prize_of, shortage

LOOKED_UP = 12  # links that a lane prices above the end of its arc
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


def added_above(work: Loaded, job: Job, v: int, load: int, price: float) -> int:
    """What more load would add on the link above v. It is never negative."""
    length, old = work.built.length[v], work.carried[v]
    over = added_overflow(job, length, old, old + load, work.built.parent[work.built.parent[v]] == -1)
    return added_cost(job.tariff, length, old, old + load) + (fine(price, over) if over else 0)


def upstream_of(work: Joining, job: Job, v: int, load: int, price: float) -> int:
    """INFINITE in a loose piece."""
    loaded, built, stamp, count = work.loaded, work.loaded.built, work.frontier.state[STAMP], 0
    while built.parent[v] >= 0 and work.priced[v] != stamp:
        work.listed[count], count, v = v, count + 1, built.parent[v]
    total = work.upstream[v] if built.parent[v] >= 0 else 0 if built.parent[v] == -1 else INFINITE
    if built.parent[v] == -1 and len(job.tariff.supply) > 1:
        served = loaded.carried[v]
        total = fine(price, shortage(job.tariff, v, served + load) - shortage(job.tariff, v, served))
    while count:
        count -= 1
        v = work.listed[count]
        total += added_above(loaded, job, v, load, price) if total < INFINITE else 0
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


class Way(NamedTuple):
    """The cheapest path so far."""

    cost: int
    last: int  # its last vertex, or -1
    arc: int  # from there into the network


def cost_along(job: Job, arc: int, load: int, price: float) -> int:
    weight = job.links.weight[arc]
    return cost_of(job.tariff, weight, load) if weight < 0 else int(product(float(weight), price))


def is_too_far(job: Job, arc: int, price: float, slack: int) -> bool:
    """Then so are all further arcs of its vertex."""
    return job.links.weight[arc] >= 0 and cost_along(job, arc, 0, price) >= slack


def look_up(work: Loaded, job: Job, u: int, load: int, price: float, cost: int, slack: int) -> tuple[int, int]:
    """The cost with what the load adds on the next few links from u, and the vertex after those. It writes nothing."""
    parent, u, steps = work.built.parent, short(u), short(0)
    while steps < LOOKED_UP and parent[u] >= 0 and cost < slack:
        cost, u, steps = cost + added_above(work, job, u, load, price), parent[u], short(steps + 1)
    return INFINITE if parent[u] == LOOSE else cost, u


def entry_cost(work: Loaded, job: Job, v: int, arc: int, load: int, price: float, choice: Choice) -> int:
    """Of an arc from v, with noise and fines. It writes nothing."""
    u, cost = job.links.neighbour[arc], cost_along(job, arc, load, price)
    if (v == choice.one and u == choice.other) or (u == choice.one and v == choice.other):
        return INFINITE
    cost += (cost >> 16) * choice.noise * (draw(choice.key, u * v + u + v) >> 24)
    if work.built.parent[u] == -1 or job.tariff.existing.is_roomy:
        cost += fine(choice.overflow_price, link_fault(work, job, u, job.links.weight[arc], load))
    return cost


def follow(work: Joining, job: Job, v: int, arc: int, total: int, up: int, load: int, choice: Choice, way: Way) -> Way:
    """Goes on from v by an arc, with a total that counts the links as far as `up`. For the first lane."""
    u = job.links.neighbour[arc]
    if work.loaded.built.parent[u] == OUTSIDE:
        reach(work.frontier, u, total, v, job.links.weight[arc])
        return way
    total += upstream_of(work, job, up, load, choice.overflow_price)
    if total < way.cost:
        total += fine(choice.clash_price, clashes_of(work.loaded, job, v, u))
    return Way(total, v, arc) if total < way.cost else way


def find_way(work: Joining, job: Job, load: int, limit: int, choice: Choice) -> Way:
    """For the first lane: the cheapest path under the limit. The other lanes price arcs for it."""
    loaded, frontier, first = work.loaded, work.frontier, job.links.first
    price, way, patience = price_of(job.tariff, load), Way(limit, -1, -1), MOST_PASSED
    while True:
        v, here = -1, 0
        if lane() == 0 and frontier.state[WAITING] and frontier.key[0] < way.cost and patience:
            v, patience = take_nearest(frontier), patience - (1 if way.last >= 0 else 0)
            here, via = frontier.distance[v], frontier.via[v]
            here += fine(choice.clash_price, clashes_of(loaded, job, v, via)) if via >= 0 else 0
            loaded.built.tally[SPENT] += 4 * (first[v + 1] - first[v])
        v = from_lane(v, 0)
        if v < 0:
            return way
        for lowest in range(first[v], first[v + 1], width()):
            slack, own = from_lane(way.cost - here, 0), lowest + lane()
            if is_too_far(job, lowest, price, slack):
                break
            cost, up = INFINITE, 0
            if own < first[v + 1]:
                cost, up = entry_cost(loaded, job, v, own, load, price, choice), job.links.neighbour[own]
                if width() > 1:  # a lone lane is quicker with what `upstream_of` remembers
                    cost, up = look_up(loaded, job, up, load, choice.overflow_price, cost, slack)
            while True:
                chosen = first_lane(cost < min(slack, INFINITE))
                if chosen == width():
                    break
                total, reached = here + from_lane(cost, chosen), from_lane(up, chosen)
                if lane() == 0:
                    way = follow(work, job, v, lowest + chosen, total, reached, load, choice, way)
                cost, slack = INFINITE if lane() == chosen else cost, from_lane(way.cost - here, 0)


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


def trim(work: Loaded, job: Job, top: int) -> int:
    """Drops the links at the top of a piece that serve nothing any more, and returns the new top."""
    while job.needs.prize[top] == 0 and work.built.children[top] == 1:
        child = work.built.child[top]
        unhang(work, job, child)
        set_link(work.built, top, OUTSIDE, 0)
        top = child
    return top


def join(work: Joining, job: Job, top: int, limit: int, choice: Choice) -> int:
    """Returns the vertex from which the piece now hangs, its top if it is left out, or -1 if all passes the limit.

    Only the first lane's top and limit count, and only it learns the result.
    """
    whole, worth = 0, INFINITE
    if lane() == 0:
        top = trim(work.loaded, job, top)
        whole = work.loaded.carried[top]
        if choice.leavable:
            worth = worth_of(work, job, list_below(work.loaded.built, job.needs, top, choice.leavable, work.listed))
        start_from(work, job, top, choice.sources)
    way = find_way(work, job, from_lane(whole, 0), min(limit, worth), choice)
    if lane() == 0 and way.last >= 0:
        return build(work, job, way, whole)
    if lane() == 0 and worth < limit:
        leave_out(work, job, top)
        return top
    return -1


def build(work: Joining, job: Job, way: Way, whole: int) -> int:
    loaded, built, frontier, v, arc = work.loaded, work.loaded.built, work.frontier, way.last, way.arc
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
