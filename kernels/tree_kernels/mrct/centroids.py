"""A lower bound on the routing cost, from the branches at a tree's centroid.

No branch at a centroid holds over half of the n vertices. A vertex in a branch of s vertices reaches the n - s
others through the centroid, so the routing cost is at least the sum of these shares of the vertices:

    (n - s) * depth + half of the distances to its mates, the rest of the branch

Each vertex may choose its own mates, but pays each one's toll, and is paid its own by each. That cancels in any real
branch, so any tolls give a true bound. Without them, all would choose the central vertices.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import EXACT, Net, distance
from tree_kernels.arrays import INFINITE, Ints, LongRows, Longs, Marks, PerVertex
from tree_kernels.shortest_paths import Paths, Relaxation, find_distances
from tree_kernels.team import (
    atomic_add,
    atomic_min,
    kernel,
    lane,
    min_across_rows,
    prefix_sums,
    share,
    share_between,
    sync,
    team_min,
    team_sum,
)

SIZES = 13  # of a branch, at which shares are worked out; between them they are interpolated
FAR = 6  # depths are cut to so many times the root's greatest distance
ROOM_BITS = 56  # n^2 times the longest path must fit, so that no sum here overflows
SPARE_BUCKETS = 64


class Tables(NamedTuple):
    """A row or a cell for each vertex of each graph."""

    distance: LongRows
    within: LongRows  # by size, half of its least distances to its mates
    credit: Longs  # less than 0 by the sum of its distances, or until those are measured, by a part of it
    toll: Longs
    bound: Longs  # on the trees that have it as their centroid


class Errands(NamedTuple):
    """For each row of a launch."""

    vertex: Ints
    first: Ints  # where its graph begins in the tables


class Sorting(NamedTuple):
    value: Longs
    before: Longs  # by bucket: how many values are in earlier ones, their sum, and the least in this one
    mass: Longs
    floor: Longs
    sums: Longs
    sag: Longs
    lane_totals: Longs


class Splitting(NamedTuple):
    """Its room is that for n vertices in each branch."""

    paths: Paths
    sorting: Sorting
    shares: Annotated[Longs, PerVertex(SIZES)]  # by branch, vertex and size
    toll: Longs
    least: Longs
    by_size: Longs
    best: Longs
    better: Longs


def sizes_for(n: int) -> int:
    return min(SIZES, n // 2)


def size_at(n: int, j: int) -> int:
    """They rise evenly from 1 to half of n."""
    return 1 + j * (n // 2 - 1) // max(sizes_for(n) - 1, 1)


def least_sums(work: Sorting, count: int, most: int) -> None:
    """Makes sums[k] no more than the sum of the k least values, up to `most`. Buckets stand in for sorting."""
    low, total, buckets, shift = INFINITE, 0, count + SPARE_BUCKETS, 0
    for i in share(count):
        low, total = min(low, work.value[i]), total + work.value[i]
    for b in share(buckets + 1):
        work.before[b], work.mass[b], work.floor[b] = 0, 0, INFINITE
    low, total = team_min(low), team_sum(total)
    span = 2 * (total - count * low) // count  # half of the values lie within it
    while span >> shift >= buckets - 1:
        shift += 1
    for i in share(count):
        b = min(work.value[i] - low >> shift, buckets - 1)
        atomic_add(work.before, b, 1)
        atomic_add(work.mass, b, work.value[i])
        atomic_min(work.floor, b, work.value[i])
    sync()
    prefix_sums(work.before, buckets + 1, work.lane_totals)
    prefix_sums(work.mass, buckets + 1, work.lane_totals)
    for b in share(buckets):
        for k in range(work.before[b], min(work.before[b + 1], most)):
            is_whole = k + 1 == work.before[b + 1]
            work.sums[k + 1] = work.mass[b + 1] if is_whole else work.mass[b] + (k + 1 - work.before[b]) * work.floor[b]
    if lane() == 0:
        work.sums[0] = 0
    sync()


def price_mates(work: Sorting, n: int, v: int, away: Longs, toll: Longs, within: Longs) -> None:
    """The sums are lowered, so that lines between the sizes stay under them."""
    for i in share(n - 1):
        u = i if i < v else i + 1
        work.value[i] = away[u] + toll[u]
    least_sums(work, n - 1, n // 2 - 1)
    sums, sizes = work.sums, sizes_for(n)
    for j in share(sizes + 1):
        start, stop, sag = size_at(n, max(j - 1, 0)) - 1, size_at(n, min(j, sizes - 1)) - 1, 0
        for k in range(start + 1, stop):
            sag = max(sag, (sums[stop] - sums[start]) * (k - start) - (sums[k] - sums[start]) * (stop - start))
        work.sag[j] = (sag + stop - start - 1) // (stop - start) if sag else 0
    sync()
    for j in share(sizes):
        mates = size_at(n, j) - 1
        within[j] = sums[mates] - max(work.sag[j], work.sag[j + 1]) - mates * toll[v] >> 1
    sync()


@kernel
def measure_distances(row: int, work: Paths, errands: Errands, tables: Tables, net: Net, how: Relaxation) -> None:
    """Between points, no path is shorter than the straight line."""
    source, place, total = errands.vertex[row], errands.first[row] + errands.vertex[row], 0
    for v in share(net.n):
        work.pace[v], work.reach[v] = 1024, distance(net, source, v) >> how.coarsen if net.rule == EXACT else 0
    if net.rule != EXACT:
        find_distances(net, work, source, how)
    away = tables.distance[place]
    for v in share(net.n):
        away[v], total = work.reach[v], total + work.reach[v]
    total = team_sum(total)
    for v in share(net.n):  # a neighbour of the source is nearly as far from everything, rounding allowed for
        owed = 0 if v == source else net.n * (away[v] + 2)
        min_across_rows(tables.credit, errands.first[row] + v, owed - total)
    if lane() == 0:
        tables.toll[place] = -(total // net.n)


@kernel
def choose_mates(row: int, work: Sorting, errands: Errands, tables: Tables, n: int) -> None:
    v, first = errands.vertex[row], errands.first[row]
    price_mates(work, n, v, tables.distance[first + v], tables.toll[first:], tables.within[first + v])


@kernel
def bound_centroids(row: int, work: Marks, errands: Errands, tables: Tables, n: int) -> None:
    """As if every vertex could also choose the size of its branch."""
    root, first, total = errands.vertex[row], errands.first[row], 0
    for j in share(sizes_for(n)):
        work.mark[j] = n - size_at(n, j)
    sync()
    away = tables.distance[first + root]
    for v in share(n):
        within, least = tables.within[first + v], INFINITE
        for j in range(sizes_for(n)):
            least = min(least, work.mark[j] * away[v] + within[j])
        total += 0 if v == root else least
    total = team_sum(total)
    if lane() == 0:
        tables.bound[first + root] = total


def share_out(
    work: Splitting, net: Net, tables: Tables, first: int, root: int, arc: int, how: Relaxation, closely: int
) -> None:
    """Each vertex's shares in the branch that this arc would start. `closely`, a mate there pays for its detour."""
    n, paths, away, far = net.n, work.paths, tables.distance[first + root], 0
    for v in share(n):
        paths.pace[v], far = 0 if v == root else 1024, max(far, FAR * away[v])
    far = -team_min(-far)
    find_distances(net, paths, net.neighbour[arc], how)
    for v in share(n):
        paths.reach[v] = far if v == root else min(paths.reach[v] + (net.weight[arc] >> how.coarsen), far)
        work.toll[v] = tables.toll[first + v] + (3 * (paths.reach[v] - away[v]) >> 1)
    sync()
    shares = work.shares[(arc - net.first[root]) * n * SIZES :]
    for v in range(n if closely else 0):
        price_mates(work.sorting, n, v, tables.distance[first + v], work.toll, shares[v * SIZES :])
    for j in range(sizes_for(n)):
        outside = n - size_at(n, j)
        for v in share(n):
            within = shares[v * SIZES + j] if closely else tables.within[first + v][j]
            shares[v * SIZES + j] = outside * paths.reach[v] + within
            work.least[v] = min(work.least[v], shares[v * SIZES + j])
    sync()


def cost_by_size(work: Splitting, n: int, root: int, shares: Longs) -> None:
    """Above their least shares, a branch takes its cheapest vertices, even those that another takes too."""
    sorting, sizes = work.sorting, sizes_for(n)
    for k in share(n // 2 + 1):
        work.by_size[k] = 0
    for j in range(sizes):
        lower, size, upper = size_at(n, max(j - 1, 0)), size_at(n, j), size_at(n, min(j + 1, sizes - 1))
        for i in share(n - 1):
            v = i if i < root else i + 1
            sorting.value[i] = shares[v * SIZES + j] - work.least[v]
        least_sums(sorting, n - 1, upper)
        for k in share_between(lower, upper + 1):
            gap = size - lower if k < size else upper - size
            work.by_size[k] += sorting.sums[k] if k == size else sorting.sums[k] // gap * (gap - abs(k - size))
        sync()


def least_partition(work: Splitting, n: int, root: int, branches: int) -> int:
    """No split of the vertices among the branches costs less. Their sizes must add up, which is a knapsack problem."""
    best, better, most, total = work.best, work.better, n // 2, 0
    if lane() == 0:
        best[0] = 0
    fewest = fullest = 0  # vertices in the branches so far, such that the others can hold the rest
    for branch in range(branches):
        cost_by_size(work, n, root, work.shares[branch * n * SIZES :])
        low, high = max(n - 1 - (branches - 1 - branch) * most, 0), min(fullest + most, n - 1)
        for taken in share_between(low, high + 1):
            least = INFINITE
            for k in range(max(taken - fullest, 0), min(taken - fewest, most) + 1):
                least = min(least, best[taken - k] + work.by_size[k])
            better[taken] = least
        sync()
        best, better, fewest, fullest = better, best, low, high
    for v in share(n):
        total += 0 if v == root else work.least[v]
    total = team_sum(total)
    return total + best[n - 1] if fullest == n - 1 else INFINITE


@kernel
def split_at_centroids(
    row: int, work: Splitting, errands: Errands, tables: Tables, net: Net, how: Relaxation, closely: Ints
) -> None:
    """A closer bound: each branch starts with an edge at the root, and each vertex is in just one."""
    root, first = errands.vertex[row], errands.first[row]
    for v in share(net.n):
        work.least[v] = INFINITE
    for arc in range(net.first[root], net.first[root + 1]):
        share_out(work, net, tables, first, root, arc, how, closely[row])
    bound = least_partition(work, net.n, root, net.first[root + 1] - net.first[root])
    if lane() == 0:
        tables.bound[first + root] = max(tables.bound[first + root], bound)
