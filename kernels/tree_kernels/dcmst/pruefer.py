"""Prüfer codes: n - 2 vertices that name a tree of the complete graph. Each kernel is O(n) a row."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints, Marks
from tree_kernels.chance import below, draw, fork
from tree_kernels.evaluation import record
from tree_kernels.team import kernel, serial_kernel, share
from tree_kernels.tree import copy_row, count_degrees, rehang


class Pruning(NamedTuple):
    degree: Ints
    parent: Ints


class Crossings(NamedTuple):
    """For each child, the rows of its parents and where the father's part begins."""

    mothers: Ints
    fathers: Ints
    points: Ints


def next_leaf(degree: Ints, scanned: int, freed: int) -> tuple[int, int]:
    """The lowest leaf, and how far the scan has come. Behind the scan, only `freed` can have become one."""
    if freed < scanned and degree[freed] == 1:
        return freed, scanned
    scanned += 1
    while degree[scanned] != 1:
        scanned += 1
    return scanned, scanned


@serial_kernel
def encode_trees(row: int, work: Pruning, parents: IntRows, codes: IntRows) -> None:
    """Removes the lowest leaf again and again, and lists the vertices that they hung from."""
    n, code = len(parents[row]), codes[row]
    copy_row(parents[row], work.parent, n)
    count_degrees(parents[row], work.degree)
    rehang(work.parent, n - 1, -1)
    scanned, freed = -1, n
    for i in range(n - 2):
        leaf, scanned = next_leaf(work.degree, scanned, freed)
        freed = work.parent[leaf]
        code[i] = freed
        work.degree[freed] -= 1


@serial_kernel
def decode_codes(row: int, work: Pruning, codes: IntRows, trees: Batch) -> None:
    parent, code = trees.parent[row], codes[row]
    n = len(parent)
    for v in range(n):
        work.degree[v] = 1
    for i in range(n - 2):
        work.degree[code[i]] += 1
    scanned, freed = -1, n
    for i in range(n - 1):
        leaf, scanned = next_leaf(work.degree, scanned, freed)
        freed = code[i] if i < n - 2 else n - 1
        parent[leaf] = freed
        work.degree[freed] -= 1
    parent[n - 1] = -1
    record(trees, row, INFINITE, 0)


@serial_kernel
def draw_codes(row: int, work: Pruning, codes: IntRows, limit: Ints, key: int) -> None:
    """Each entry is uniform over the vertices that have room left. The limits must allow a tree."""
    code, room, roomy, count, key = codes[row], work.degree, work.parent, 0, fork(key, row)
    for v in range(len(limit)):
        room[v], roomy[count] = limit[v] - 1, v
        count += limit[v] > 1
    for i in range(len(code)):
        at = below(key, i, count)
        code[i] = roomy[at]
        room[code[i]] -= 1
        if room[code[i]] == 0:
            count -= 1
            roomy[at] = roomy[count]


@kernel
def cross_codes(
    row: int, work: Marks, codes: IntRows, crossings: Crossings, children: IntRows, mutation: int, key: int
) -> None:
    """One-point crossover. With probability mutation / 2^32, one entry of the child is then drawn anew."""
    mother, father = codes[crossings.mothers[row]], codes[crossings.fathers[row]]
    child, key = children[row], fork(key, row)
    mutated = below(key, 0, len(child)) if draw(key, 1) < mutation else -1
    for i in share(len(child)):
        inherited = mother[i] if i < crossings.points[row] else father[i]
        child[i] = below(key, 2, len(child) + 2) if i == mutated else inherited
