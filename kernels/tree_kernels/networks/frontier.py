"""Dijkstra's method for searches that stay near their start: a new one costs nothing to set up."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Ints, Longs, Registers
from tree_kernels.links import Roots, tie_roots
from tree_kernels.team import short
from tree_kernels.tree import OUTSIDE

WAITING, STAMP = range(2)  # the cells of Frontier.state


class Frontier(NamedTuple):
    distance: Longs
    via: Ints  # the vertex before it on its path, or -1 at a start
    step: Longs  # the length of that link
    seen: Longs  # the stamp of the last search that reached it
    key: Longs  # this and `item` are a binary heap
    item: Ints
    place: Ints  # by vertex: where it is in the heap, or -1
    state: Annotated[Longs, Registers(2)]


def forget_searches(frontier: Frontier, n: int) -> None:
    for v in range(n):
        frontier.seen[v] = 0
    frontier.state[STAMP] = 0


def begin_search(frontier: Frontier) -> None:
    frontier.state[WAITING], frontier.state[STAMP] = 0, frontier.state[STAMP] + 1


def is_seen(frontier: Frontier, v: int) -> bool:
    return frontier.seen[v] == frontier.state[STAMP]


def begin_at(frontier: Frontier, v: int) -> None:
    """A start that the caller goes on from itself. Many of them would only make the heap deeper."""
    frontier.seen[v], frontier.distance[v], frontier.via[v], frontier.place[v] = frontier.state[STAMP], 0, -1, -1


def reach(frontier: Frontier, v: int, distance: int, via: int, step: int) -> None:
    """If that is nearer than before."""
    seen = is_seen(frontier, v)
    if seen and distance >= frontier.distance[v]:
        return
    at = frontier.place[v] if seen else short(-1)
    if at < 0:
        at, frontier.state[WAITING] = short(frontier.state[WAITING]), frontier.state[WAITING] + 1
    frontier.seen[v], frontier.distance[v] = frontier.state[STAMP], distance
    frontier.via[v], frontier.step[v] = via, step
    while at > 0 and frontier.key[(at - 1) >> 1] > distance:
        up = short(at - 1 >> 1)
        frontier.key[at], frontier.item[at] = frontier.key[up], frontier.item[up]
        frontier.place[frontier.item[at]], at = at, up
    frontier.key[at], frontier.item[at], frontier.place[v] = distance, v, at


def take_nearest(frontier: Frontier) -> int:
    nearest, count = frontier.item[0], short(frontier.state[WAITING] - 1)
    key, item, at = frontier.key[count], frontier.item[count], short(0)
    while short(2 * at + 1) < count:
        down, other = short(2 * at + 1), short(2 * at + 2)
        left, right = frontier.key[down], frontier.key[other]  # just past the end it is `key`, which ends the loop
        down, least = other if right < left else down, min(left, right)
        if least >= key:
            break
        frontier.key[at], frontier.item[at] = least, frontier.item[down]
        frontier.place[frontier.item[at]], at = at, down
    frontier.key[at], frontier.item[at], frontier.place[item] = key, item, at
    frontier.place[nearest], frontier.state[WAITING] = -1, count
    return nearest


def span(net: Net, roots: Roots, frontier: Frontier, built: Ints, tree: Ints) -> None:
    """Writes a spanning tree: the built links, and shortest paths to them from the other vertices.

    So equal networks get equal trees, and where a crossover needs a further path it finds a short one.
    A row with cells for choices has chosen what is built.
    """
    begin_search(frontier)
    for v in range(net.n):
        tree[v] = built[v]
        if built[v] != OUTSIDE:
            for arc in range(net.first[v], net.first[v + 1]):
                if built[net.neighbour[arc]] == OUTSIDE:
                    reach(frontier, net.neighbour[arc], net.weight[arc], v, 0)
    while frontier.state[WAITING]:
        v = take_nearest(frontier)
        tree[v] = frontier.via[v]
        for arc in range(net.first[v], net.first[v + 1]):
            if tree[net.neighbour[arc]] == OUTSIDE:
                reach(frontier, net.neighbour[arc], frontier.distance[v] + net.weight[arc], v, 0)
    tie_roots(roots, tree)
    for v in range(len(tree) - net.n):
        tree[net.n + v] = -1 if built[v] == OUTSIDE else v
