"""A tree with one word for each vertex: from the top its uplink, the size of its subtree, and its parent.

A step along a cycle is then one load, and twice as many trees fit in a GPU's caches. The last two fields have `bits`
bits each, for n < 2^bits <= 2 n. The scale keeps every weight under 2^63 / 7 n^2, which leaves room for them. The root
is its own parent.
"""

from __future__ import annotations

from tree_kernels.arrays import Ints, Longs
from tree_kernels.team import POSITIVE, share, short, sync, team_sum
from tree_kernels.tree import Exchange, Sides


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


def pack(parent: Ints, sides: Sides, words: Longs, bits: int) -> None:
    for v in share(len(parent)):
        words[v] = word_of(sides.uplink[v], sides.size[v], v if parent[v] < 0 else parent[v], bits)
    sync()


def packed_cost(n: int, words: Longs, bits: int) -> int:
    cost = 0
    for v in share(n):
        size = size_in(words[v], bits)
        cost += uplink_in(words[v], bits) * size * (n - size)
    return team_sum(cost)


def add_to_path(words: Longs, bits: int, v: int, top: int, vertices: int) -> None:
    v, top = short(v), short(top)
    while v != top:
        word = words[v]
        words[v], v = word + vertices * (1 << bits), parent_in(word, bits)


def exchange_packed(parent: Ints, words: Longs, bits: int, move: Exchange) -> None:
    """Applies the move to both forms of the tree. For one lane."""
    moved = size_in(words[move.cut], bits)
    add_to_path(words, bits, parent_in(words[move.cut], bits), move.top, -moved)
    add_to_path(words, bits, move.far, move.top, moved)
    v, above, weight, left_behind = move.near, move.far, move.weight, 0
    while above != move.cut:
        old = words[v]
        parent[v], words[v] = above, word_of(weight, moved - left_behind, above, bits)
        v, above, weight, left_behind = parent_in(old, bits), v, uplink_in(old, bits), size_in(old, bits)
