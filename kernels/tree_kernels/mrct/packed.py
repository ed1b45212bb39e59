"""A tree with one word for each vertex: from the top its uplink, the size of its subtree, and its parent.

A step along a cycle is then one load, and twice as many trees fit in a GPU's caches. The last two fields have `bits`
bits each, for n < 2^bits <= 2 n. The scale keeps every weight under 2^63 / 7 n^2, which leaves room for them. The root
is its own parent.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Hot, Ints, Longs
from tree_kernels.team import POSITIVE, atomic_add, share, short, sync, team_sum
from tree_kernels.tree import Exchange, Sides, measure


class Packed(NamedTuple):
    sides: Sides  # only to fill the words
    words: Annotated[Longs, Hot()]


def bits_for(n: int) -> int:
    bits = 1
    while n >> bits:
        bits += 1
    return bits


def word_of(uplink: int, size: int, above: int, bits: int) -> int:
    return (((uplink << bits) | size) << bits) | above


def uplink_in(word: int, bits: int) -> int:
    return word >> (2 * bits)


def size_in(word: int, bits: int) -> int:
    return parent_in(word >> bits, bits)


def parent_in(word: int, bits: int) -> int:
    return short(word & ((1 << bits) - 1) & POSITIVE)


def pack(net: Net, parent: Ints, tree: Packed, bits: int) -> None:
    measure(net, parent, tree.sides)
    for v in share(len(parent)):
        tree.words[v] = word_of(tree.sides.uplink[v], tree.sides.size[v], v if parent[v] < 0 else parent[v], bits)
    sync()


class Cycle(NamedTuple):
    """That of a chord u-v. `cheapest_cut` in exchanges.py derives the routing cost's change from these."""

    top: int
    length: int
    tilt: int  # added to the pull on u's side, and taken off that on v's
    edges: int
    largest: int  # of the subtrees under its edges


def cycle_of(n: int, words: Longs, bits: int, u: int, v: int, weight: int) -> Cycle:
    a, b, word_a, word_b, length, moment, edges = short(u), short(v), words[u], words[v], 0, 0, short(0)
    largest = short(0)
    while a != b:
        size_a, size_b = size_in(word_a, bits), size_in(word_b, bits)
        on_a = size_a < size_b  # it only selects, as a branch would part the lanes
        word, largest = word_a if on_a else word_b, size_a if on_a else size_b
        on_u_side = (largest if on_a else n - largest) & POSITIVE
        above, uplink = parent_in(word, bits), uplink_in(word, bits)
        further = words[above]
        a, word_a, b, word_b = (above, further, b, word_b) if on_a else (a, word_a, above, further)
        length, moment, edges = length + uplink, moment + uplink * on_u_side, short(edges + 1)
    return Cycle(a, weight + length, 2 * moment - n * length, edges, largest)


def packed_cost(n: int, words: Longs, bits: int) -> int:
    cost = 0
    for v in share(n):
        size = size_in(words[v], bits)
        cost += uplink_in(words[v], bits) * size * (n - size)
    return team_sum(cost)


def add_to_path(words: Longs, bits: int, v: int, top: int, vertices: int) -> None:
    v, top = short(v), short(top)
    while v != top:
        v = parent_in(atomic_add(words, v, vertices * (1 << bits)), bits)


def exchange_packed(parent: Ints, words: Longs, bits: int, move: Exchange) -> None:
    """Applies the move to both forms of the tree. Other lanes may add to the sizes on its cycle meanwhile."""
    moved = size_in(words[move.cut], bits)
    add_to_path(words, bits, parent_in(words[move.cut], bits), move.top, -moved)
    add_to_path(words, bits, move.far, move.top, moved)
    v, above, weight, left_behind = move.near, move.far, move.weight, 0
    while above != move.cut:
        old = words[v]
        parent[v], words[v] = above, word_of(weight, moved - left_behind, above, bits)
        v, above, weight, left_behind = parent_in(old, bits), v, uplink_in(old, bits), size_in(old, bits)
