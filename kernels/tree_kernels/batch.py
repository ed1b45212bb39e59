"""Kernels on whole rows: copying, checking, hashing and comparing trees. Each is O(n) a row."""

from __future__ import annotations

from .adjacency import NO_EDGE, Net, is_forbidden, weight_between
from .arrays import Batch, IntRows, Ints, Longs, Marks
from .chance import edge_draw
from .team import kernel, lane, share, team_min, team_sum
from .tree import Sides, copy_row, count_subtrees, edges_apart

SOUND, OUT_OF_RANGE, NOT_AN_EDGE, NOT_ONE_ROOT, CYCLIC = range(5)


def copy_tree(source: Batch, origin: int, target: Batch, place: int) -> None:
    if lane() == 0:
        target.value[place], target.excess[place] = source.value[origin], source.excess[origin]
    copy_row(source.parent[origin], target.parent[place], len(source.parent[origin]))


@kernel
def copy_trees(row: int, work: Marks, source: Batch, taken: Ints, target: Batch, places: Ints) -> None:
    """Here and in `copy_rows`, a place of -1 stands for no copy."""
    if places[row] >= 0:
        copy_tree(source, taken[row], target, places[row])


@kernel
def copy_rows(row: int, work: Marks, source: IntRows, taken: Ints, target: IntRows, places: Ints) -> None:
    if places[row] >= 0:
        copy_row(source[taken[row]], target[places[row]], len(source[taken[row]]))


@kernel
def hash_trees(row: int, work: Marks, parents: IntRows, further: IntRows, hashes: Longs) -> None:
    """Of two batches in turn. It is a sum over the edges, so it does not depend on the root, and has up to 60 bits."""
    parent = parents[row] if row < len(parents) else further[row - len(parents)]
    high = low = 0
    for v in share(len(parent)):
        if parent[v] >= 0:
            high += edge_draw(0x1D8E4E27C47D124F, v, parent[v])
            low += edge_draw(0x2545F4914F6CDD1D, v, parent[v])
    high, low = team_sum(high), team_sum(low)
    if lane() == 0:
        hashes[row] = ((high & 0xFFFFFFF) << 32) | (low & 0xFFFFFFFF)


@kernel
def compare_trees(row: int, work: Marks, parents: IntRows, left: Ints, right: Ints, apart: Ints) -> None:
    missing = edges_apart(parents[left[row]], parents[right[row]])
    if lane() == 0:
        apart[row] = missing


@kernel
def check_trees(row: int, work: Sides, net: Net, parents: IntRows, faults: Longs) -> None:
    """Writes SOUND for a spanning tree of the graph, and otherwise fault + 8 * (a vertex that shows it)."""
    parent, n = parents[row][: net.n], net.n
    none = 8 * n
    fault, roots = none, 0
    for v in share(n):
        if parent[v] == -1:
            roots += 1
        elif parent[v] < 0 or parent[v] >= n:
            fault = min(fault, OUT_OF_RANGE + 8 * v)
        elif parent[v] == v or weight_between(net, v, parent[v]) == NO_EDGE or is_forbidden(net, v, parent[v]):
            fault = min(fault, NOT_AN_EDGE + 8 * v)
    fault, roots = team_min(fault), team_sum(roots)
    if fault == none and roots != 1:
        fault = NOT_ONE_ROOT
    if fault == none:
        count_subtrees(parent, work.size, work.tally)
        for v in share(n):
            if work.size[v] == 0:
                fault = min(fault, CYCLIC + 8 * v)
        fault = team_min(fault)
    if lane() == 0:
        faults[row] = SOUND if fault == none else fault
