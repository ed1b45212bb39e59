"""How many inner vertices a tree needs, by a linear relaxation of connected domination.

Each set of vertices that separates the graph holds an inner vertex. And as the inner vertices are joined by a
tree from which all others hang, their degrees, less one each, sum to at least n - 2. The relaxation is solved by Pock
and Chambolle's primal-dual steps. Any multipliers from 0 up prove a bound, so those need not converge.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import NO_EDGE, Net, arc_between
from tree_kernels.arrays import SPARE, Ints, LongRows, Longs, Marks, PerVertex
from tree_kernels.chance import below
from tree_kernels.shortest_paths import Paths, Relaxation, find_distances
from tree_kernels.team import atomic_add, atomic_min, kernel, lane, share, sync, team_min, team_sum

from .backbone import FORCED, FREE

LAYERINGS = 48
MOST_ARCS = 2_000_000  # in all layerings
SEPARATORS = 8  # for each vertex, at most
MOST_STEPS = 3000
ONE = 1 << 28

# The bits of an arc u-v: whether v has a neighbour that u does not see, and the reverse.
LEADS_ON, LEADS_BACK = 1, 2

# The columns of a row's state.
BOUND, FINISHED, LAYERED, COUNT, STEPS, BEST, MULTIPLIER, SPARED = range(8)


class Separators(NamedTuple):
    """Those vertices that lead on: from each vertex, which gives the first n, and from each layer around a root."""

    size: Annotated[Ints, PerVertex(SEPARATORS)]  # its free vertices, or 0 if it asks for nothing
    multiplier: Annotated[Longs, PerVertex(SEPARATORS)]
    cover: Annotated[Longs, PerVertex(SEPARATORS)]  # the sum of its vertices' shares, now and a step ago
    earlier: Annotated[Longs, PerVertex(SEPARATORS)]
    layers: Annotated[Ints, PerVertex(LAYERINGS)]  # those that hold each vertex
    held: Ints
    inner: Longs  # each vertex's share
    paths: Paths


def leads_on(net: Net, u: int, v: int) -> bool:
    for arc in range(net.first[v], net.first[v + 1]):
        if net.neighbour[arc] != u and arc_between(net, u, net.neighbour[arc]) == NO_EDGE:
            return True
    return False


def degree_of(net: Net, v: int) -> int:
    return net.first[v + 1] - net.first[v]


@kernel
def compare_neighbours(row: int, work: Marks, net: Net, closely: int, leads: Ints, outdone: Ints) -> None:
    """A vertex is outdone by a neighbour that sees all that it sees. Of two twins, the lower stays."""
    for u in share(net.n):
        outdone[u] = 0
        for arc in range(net.first[u], net.first[u + 1]):
            v = net.neighbour[arc]
            on = leads_on(net, u, v) if closely else degree_of(net, u) < net.n - 1
            back = leads_on(net, v, u) if closely else degree_of(net, v) < net.n - 1
            leads[arc] = (LEADS_ON if on else 0) + (LEADS_BACK if back else 0)
            if closely and not back and (on or v < u):
                outdone[u] = 1


def layerings_of(net: Net) -> int:
    return min(LAYERINGS, net.n, 1 + MOST_ARCS // len(net.neighbour))


def count_in(work: Separators, separator: int, role: int) -> None:
    """Until `drop_the_forced`, `earlier` marks those with a forced vertex."""
    atomic_add(work.size, separator, 1 if role == FREE else 0)
    atomic_min(work.earlier, separator, -1 if role == FORCED else 0)


def clear(work: Separators, start: int, count: int) -> None:
    for i in share(count):
        work.size[start + i], work.multiplier[start + i], work.cover[start + i], work.earlier[start + i] = 0, 0, 0, 0
    sync()


def drop_the_forced(work: Separators, start: int, count: int) -> None:
    sync()
    for i in share(count):
        if work.earlier[start + i]:
            work.size[start + i] = 0
    sync()


def surround(work: Separators, net: Net, roles: Ints, leads: Ints) -> None:
    clear(work, 0, net.n)
    for u in share(net.n):
        work.held[u], work.inner[u], work.paths.pace[u] = 0, 0, 1024
        for arc in range(net.first[u], net.first[u + 1]):
            if leads[arc] & LEADS_ON:
                count_in(work, u, roles[net.neighbour[arc]])
    drop_the_forced(work, 0, net.n)


def layer(work: Separators, net: Net, roles: Ints, root: int, count: int) -> int:
    """Adds to so many separators, if there is room, and returns their new number."""
    depth, deepest, stride = work.paths.reach, 0, layerings_of(net)
    find_distances(net, work.paths, root, Relaxation(0, 0, 1))  # all weights are 0, so it counts hops
    for v in share(net.n):
        deepest = max(deepest, depth[v])
    added = min(-team_min(-deepest) - 1, SEPARATORS * (net.n + SPARE) - count)
    clear(work, count, added)
    for v in share(net.n):
        work.paths.queued[v] = 0
        for arc in range(net.first[v], net.first[v + 1] if 0 < depth[v] <= added else 0):
            if depth[net.neighbour[arc]] > depth[v]:
                count_in(work, count + depth[v] - 1, roles[v])
                work.paths.queued[v] = 1 if roles[v] == FREE else 0
                break
    drop_the_forced(work, count, added)
    for v in share(net.n):
        if work.paths.queued[v] and work.size[count + depth[v] - 1]:
            work.layers[v * stride + work.held[v]] = count + depth[v] - 1
            work.held[v] += 1
    sync()
    return count + added


def move_vertex(work: Separators, net: Net, leads: Ints, v: int, for_degrees: int, mean: int) -> tuple[int, int]:
    """Returns its reduced cost, and how far its share has moved."""
    layers, entries = work.layers[v * layerings_of(net) :], work.held[v] + (degree_of(net, v) + mean - 2) // mean
    reduced = ONE - (degree_of(net, v) - 1) * for_degrees
    for i in range(work.held[v]):
        reduced -= work.multiplier[layers[i]]
    for arc in range(net.first[v], net.first[v + 1]):
        if leads[arc] & LEADS_BACK and work.size[net.neighbour[arc]]:
            reduced, entries = reduced - work.multiplier[net.neighbour[arc]], entries + 1
    moved = min(max(work.inner[v] - int(reduced / max(entries, 1)), 0), ONE) - work.inner[v]
    if moved:
        work.inner[v] += moved
        for i in range(work.held[v]):
            atomic_add(work.cover, layers[i], moved)
        for arc in range(net.first[v], net.first[v + 1]):
            if leads[arc] & LEADS_BACK:
                atomic_add(work.cover, net.neighbour[arc], moved)
    return reduced, moved


def move_multipliers(work: Separators, count: int) -> tuple[int, int]:
    """Returns their sum from before, and the least cover."""
    total, least = 0, ONE
    for c in share(count):
        if work.size[c]:
            total, least = total + work.multiplier[c], min(least, work.cover[c])
            lack = ONE - 2 * work.cover[c] + work.earlier[c]
            work.multiplier[c], work.earlier[c] = max(work.multiplier[c] + int(lack / work.size[c]), 0), work.cover[c]
    return team_sum(total), team_min(least)


def take_steps(work: Separators, net: Net, roles: Ints, leads: Ints, state: Longs, budget: int) -> None:
    forced = need = offered = entries = 0
    for v in share(net.n):
        spare, is_forced = degree_of(net, v) - 1, 1 if roles[v] == FORCED else 0
        forced, need, entries = forced + is_forced, need - spare * is_forced, entries + work.held[v] + spare + 8
        offered += spare if roles[v] == FREE else 0
    forced, need, offered = team_sum(forced), net.n - 2 + team_sum(need), team_sum(offered)
    mean, steps = max(len(net.neighbour) // net.n - 1, 1), state[STEPS]
    best, for_degrees, spared, finished = state[BEST], state[MULTIPLIER], state[SPARED], False
    for _ in range(1 + budget // (team_sum(entries) + 4 * state[COUNT])):
        value = shares = gained = 0
        for v in share(net.n):
            if roles[v] == FREE:
                reduced, moved = move_vertex(work, net, leads, v, for_degrees, mean)
                value, shares = value + min(reduced, 0), shares + work.inner[v]
                gained += moved * (degree_of(net, v) - 1)
        value, shares, gained = team_sum(value), team_sum(shares), team_sum(gained)
        multipliers, cover = move_multipliers(work, state[COUNT])
        best, steps, spared = max(best, value + multipliers + need * for_degrees), steps + 1, spared + gained
        for_degrees = max(for_degrees + int((need * ONE - spared - gained) / max(mean * offered, 1)), 0)
        # Stretched until they cover all, the shares show that the next whole number is out of reach.
        cover = min(cover, spared // need if need > 0 else ONE)
        finished = steps == MOST_STEPS or shares < (best + ONE - 1) // ONE * cover + (cover >> 10)
        if finished:
            break
    sync()
    if lane() == 0:
        state[BOUND], state[FINISHED] = forced + (best + ONE - 1) // ONE, 1 if finished else 0
        state[STEPS], state[BEST], state[MULTIPLIER], state[SPARED] = steps, best, for_degrees, spared


@kernel
def bound_inner(row: int, work: Separators, states: LongRows, net: Net, roles: Ints, leads: Ints, budget: int) -> None:
    """A row for each graph, which goes on from its state. That starts as zeros."""
    state, layerings = states[row], layerings_of(net)
    layered, count = state[LAYERED], state[COUNT]
    if state[FINISHED]:
        return
    if not count:
        surround(work, net, roles, leads)
        count = net.n
    while layered < layerings and budget > 0:
        count = layer(work, net, roles, (layered * net.n + below(0, layered, net.n)) // layerings, count)
        layered, budget = layered + 1, budget - 4 * len(net.neighbour)
    sync()
    if lane() == 0:
        state[LAYERED], state[COUNT] = layered, count
    sync()
    if budget > 0:
        take_steps(work, net, roles, leads, state, budget)
