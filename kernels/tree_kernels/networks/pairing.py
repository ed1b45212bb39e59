"""Pairing heaps in shared arrays. They can be melded, and all keys of one can be raised at once."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.arrays import Ints, Longs, PerVertex


class Heaps(NamedTuple):
    """A heap is named by its top, and an empty one by -1."""

    key: Annotated[Longs, PerVertex(2)]  # less the offsets of its ancestors
    offset: Annotated[Longs, PerVertex(2)]
    child: Annotated[Ints, PerVertex(2)]
    sibling: Annotated[Ints, PerVertex(2)]
    before: Annotated[Ints, PerVertex(2)]  # its earlier sibling, or else its parent


def raise_keys(heaps: Heaps, top: int, by: int) -> None:
    if top >= 0:
        heaps.key[top] += by
        heaps.offset[top] += by


def meld(heaps: Heaps, one: int, other: int) -> int:
    if one < 0 or other < 0:
        return max(one, other)
    top, lower = (other, one) if heaps.key[other] < heaps.key[one] else (one, other)
    raise_keys(heaps, lower, -heaps.offset[top])
    heaps.sibling[lower], heaps.before[lower] = heaps.child[top], top
    if heaps.child[top] >= 0:
        heaps.before[heaps.child[top]] = lower
    heaps.child[top] = lower
    return top


def insert(heaps: Heaps, top: int, entry: int, key: int) -> int:
    heaps.key[entry], heaps.offset[entry], heaps.child[entry] = key, 0, -1
    return meld(heaps, top, entry)


def remove_top(heaps: Heaps, top: int) -> int:
    pairs, one = -1, heaps.child[top]
    while one >= 0:
        other = heaps.sibling[one]
        following = heaps.sibling[other] if other >= 0 else -1
        pair = meld(heaps, one, other)
        heaps.sibling[pair], pairs, one = pairs, pair, following
    rest = -1
    while pairs >= 0:
        following = heaps.sibling[pairs]
        rest, pairs = meld(heaps, rest, pairs), following
    raise_keys(heaps, rest, heaps.offset[top])
    return rest


def lower_key(heaps: Heaps, top: int, entry: int, old: int, new: int) -> int:
    heaps.offset[entry] += old - heaps.key[entry]
    heaps.key[entry] = new
    if entry == top:
        return top
    before, after = heaps.before[entry], heaps.sibling[entry]
    if heaps.child[before] == entry:
        heaps.child[before] = after
    else:
        heaps.sibling[before] = after
    if after >= 0:
        heaps.before[after] = before
    return meld(heaps, top, entry)
