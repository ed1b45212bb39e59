"""The operators of Kardam et al. for fewest leaves: their scatter search's, and the memetic algorithm's."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints
from tree_kernels.chance import below, fork
from tree_kernels.evaluation import record
from tree_kernels.joining import Offers, forget_offers, join_pieces, offer
from tree_kernels.team import kernel, serial_kernel, share
from tree_kernels.tree import OUTSIDE, copy_row, count_degrees, joined, rehang


class Splice(NamedTuple):
    degree: Ints
    spare: Ints


class Couples(NamedTuple):
    """For each child, the rows of its parents and the ends of the path that it takes from the mother."""

    mothers: Ints
    fathers: Ints
    starts: Ints
    ends: Ints


@serial_kernel
def combine_paths(row: int, work: Splice, net: Net, parents: IntRows, couples: Couples, children: Batch) -> None:
    """Algorithms 3 and 4: a path of the mother, completed by edges of the father at vertices of low degree."""
    child, father, degree, n = children.parent[row], parents[couples.fathers[row]], work.degree, net.n
    copy_row(parents[couples.mothers[row]], work.spare, n)
    rehang(work.spare, couples.starts[row], -1)
    for v in range(n):
        child[v], degree[v] = OUTSIDE, 0
    v, missing = couples.ends[row], n
    while v >= 0:
        child[v], degree[v] = work.spare[v], (v != couples.ends[row]) + (v != couples.starts[row])
        v, missing = work.spare[v], missing - 1
    while missing:
        for v in range(n):
            lowest = -1
            for arc in range(net.first[v], net.first[v + 1] if child[v] == OUTSIDE else 0):
                u = net.neighbour[arc]
                if child[u] != OUTSIDE and joined(father, u, v) and (lowest < 0 or degree[u] < degree[lowest]):
                    lowest = u
            if lowest >= 0:
                child[v], degree[v], degree[lowest], missing = lowest, 1, degree[lowest] + 1, missing - 1
    record(children, row, INFINITE, 0)


def close_cycle(parent: Ints, degree: Ints, root: int, v: int, cut: int) -> None:
    """Joins the root to v, and drops the edge above `cut`, which lies between them."""
    degree[root], degree[v] = degree[root] + 1, degree[v] + 1
    degree[cut] -= 1
    degree[parent[cut]] -= 1
    parent[cut] = -1
    rehang(parent, v, root)


def join_twin_leaves(net: Net, parent: Ints, degree: Ints) -> None:
    """Algorithm 5: of two leaves at one vertex that are neighbours in the graph, one moves to the other."""
    inner = 0
    while degree[inner] == 1:
        inner += 1
    rehang(parent, inner, -1)
    for leaf in range(net.n):
        for arc in range(net.first[leaf], net.first[leaf + 1] if degree[leaf] == 1 else 0):
            twin = net.neighbour[arc]
            if degree[twin] == 1 and parent[twin] == parent[leaf]:
                degree[parent[leaf]] -= 1
                parent[leaf], degree[twin] = twin, 2
                break


def relieve_branches(net: Net, parent: Ints, degree: Ints, leaf: int) -> None:
    """Algorithm 6 at one leaf: adds a chord, and drops a cycle edge at two branch vertices, or else at one."""
    rehang(parent, leaf, -1)
    for arc in range(net.first[leaf], net.first[leaf + 1]):
        x = v = net.neighbour[arc]
        cut, most = -1, 0
        while x != leaf and parent[v] != leaf:
            branches = (degree[x] > 2) + (degree[parent[x]] > 2)
            if branches > most:
                cut, most = x, branches
            x = parent[x]
        if cut >= 0:
            close_cycle(parent, degree, leaf, v, cut)
            return


@serial_kernel
def improve_leaves(row: int, work: Splice, net: Net, trees: Batch) -> None:
    """IMPROVEMENT1, and then IMPROVEMENT2 once at each leaf."""
    parent, degree = trees.parent[row], work.degree
    count_degrees(parent, degree)
    join_twin_leaves(net, parent, degree)
    copy_row(degree, work.spare, net.n)
    for v in range(net.n):
        if work.spare[v] == 1 and degree[v] == 1 and net.first[v + 1] - net.first[v] > 1:
            relieve_branches(net, parent, degree, v)
    record(trees, row, INFINITE, 0)


@serial_kernel
def rotate_leaf(row: int, work: Splice, net: Net, trees: Batch, key: int) -> None:
    """Mutation M1: a random chord at a random leaf, and a random edge of its cycle dropped."""
    parent, leaf, seen, key = trees.parent[row], -1, 0, fork(key, row)
    count_degrees(parent, work.degree)
    for v in range(net.n):
        if work.degree[v] == 1 and net.first[v + 1] - net.first[v] > 1:
            seen += 1
            leaf = v if below(key, 2 + v, seen) == 0 else leaf
    if leaf >= 0:
        rehang(parent, leaf, -1)
        arc = net.first[leaf] + below(key, 0, net.first[leaf + 1] - net.first[leaf] - 1)
        x = v = net.neighbour[net.first[leaf + 1] - 1 if parent[net.neighbour[arc]] == leaf else arc]
        length = 0
        while x != leaf:
            work.spare[length], x, length = x, parent[x], length + 1
        close_cycle(parent, work.degree, leaf, v, work.spare[below(key, 1, length)])
    record(trees, row, INFINITE, 0)


class Weighing(NamedTuple):
    offers: Offers
    mother_degree: Ints
    father_degree: Ints


def opinion(parent: Ints, degree: Ints, u: int, v: int) -> int:
    """One parent's weight for an edge. The paper gives only the signs."""
    branches, inner = (degree[u] > 2) + (degree[v] > 2), (degree[u] == 2) + (degree[v] == 2)
    if joined(parent, u, v):
        return -1 if branches else -2
    return inner - (branches > 0)


@kernel
def cross_weighted(
    row: int, work: Weighing, parents: IntRows, mothers: Ints, fathers: Ints, children: Batch, key: int
) -> None:
    """The lightest tree of the parents' edges, where edges on paths are light and new branches heavy."""
    mother, father, child, key = parents[mothers[row]], parents[fathers[row]], children.parent[row], fork(key, row)
    count_degrees(mother, work.mother_degree)
    count_degrees(father, work.father_degree)
    forget_offers(work.offers, len(child))
    for u in share(len(child)):
        child[u] = -1
        for second in range(2):
            v = father[u] if second else mother[u]
            if v >= 0:
                weight = opinion(mother, work.mother_degree, u, v) + opinion(father, work.father_degree, u, v)
                offer(work.offers, u, second, v, 4 + weight, key)
    join_pieces(work.offers, child)
    record(children, row, INFINITE, 0)
