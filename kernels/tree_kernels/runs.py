"""The runs of a batch, as kernels see them: which rows are theirs, and their order by cost."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import INFINITE, Ints, Longs
from .team import share, sync

MOST_EXCESS = 1 << 29  # that a cost tells apart


class Groups(NamedTuple):
    member: Ints  # the rows, by run
    start: Ints  # of each run there, and the end


class Seats(NamedTuple):
    """By row."""

    run: Ints
    place: Ints  # in its run


class Scored(NamedTuple):
    """A batch of trees, as selection sees it."""

    runs: Groups
    value: Longs
    excess: Longs


class Sorting(NamedTuple):
    """A workspace with a cell for each tree of the run, and not for each vertex."""

    order: Ints
    spare: Ints
    key: Longs


def size_of(trees: Scored, run: int) -> int:
    return trees.runs.start[run + 1] - trees.runs.start[run]


def member_of(trees: Scored, run: int, place: int) -> int:
    return trees.runs.member[trees.runs.start[run] + place]


def cost_of(trees: Scored, row: int) -> int:
    """As `Judge.costs` has it: trees that break a limit come last, by how much they do."""
    value, excess = trees.value[row], trees.excess[row]
    return INFINITE + (min(excess, MOST_EXCESS) << 32) + (value >> 30) if excess > 0 else value


def first_from(key: Longs, order: Ints, low: int, high: int, limit: int) -> int:
    """The first place from low to high whose key is not under the limit. The order is sorted there."""
    while low < high:
        middle = low + high >> 1
        low, high = (middle + 1, high) if key[order[middle]] < limit else (low, middle)
    return low


def sort_by_key(work: Sorting, count: int) -> None:
    """Ties stay in their order. In each merge, every entry finds its own place in the other half."""
    order, spare, span, merged = work.order, work.spare, 1, 0
    sync()
    while span < count or merged & 1:
        for i in share(count):
            entry, start, is_later = order[i], i & -2 * span, i & span
            first, limit = min(start if is_later else start + span, count), work.key[entry] + (1 if is_later else 0)
            spare[i - is_later + first_from(work.key, order, first, min(first + span, count), limit) - first] = entry
        sync()
        order, spare, span, merged = spare, order, 2 * span, merged + 1
