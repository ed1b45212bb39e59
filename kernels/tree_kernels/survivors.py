"""Ranking the trees of each run, with clones last."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import IntRows, Ints, Longs, Marks
from .team import kernel, share, sync


class Groups(NamedTuple):
    member: Ints  # the rows, by run
    start: Ints  # of each run there, and the end


def sort_stably(order: Ints, spare: Ints, tier: Ints, key: Longs) -> None:
    """By tier and then by key. In each merge, every row finds its own place in the other half."""
    count, span, merged = len(order), 1, 0
    while span < count or merged & 1:
        for i in share(count):
            row, start, is_later = order[i], i & -2 * span, i & span
            low = first = min(start if is_later else start + span, count)
            high = min(first + span, count)
            while low < high:
                middle = low + high >> 1
                other = order[middle]
                is_before = tier[other] < tier[row] or (
                    tier[other] == tier[row] and (key[other] <= key[row] if is_later else key[other] < key[row])
                )
                low, high = (middle + 1, high) if is_before else (low, middle)
            spare[i - is_later + low - first] = row
        sync()
        order, spare, span, merged = spare, order, 2 * span, merged + 1


@kernel
def rank_fittest(
    row: int, work: Marks, runs: Groups, costs: Longs, hashes: Longs, room: IntRows, found: IntRows
) -> None:
    """A row for each run. It finds the ranks, and the clones, which repeat an earlier tree. Ties go by position."""
    start, stop = runs.start[row], runs.start[row + 1]
    members, order, spare, is_clone = runs.member[start:stop], room[0][start:stop], room[1][start:stop], found[1]
    for i in share(len(members)):
        order[i], is_clone[members[i]] = members[i], 0
    sync()
    sort_stably(order, spare, is_clone, hashes)
    for i in share(len(members)):
        is_clone[order[i]] = 1 if i and hashes[order[i]] == hashes[order[i - 1]] else 0
    sync()
    for i in share(len(members)):
        order[i] = members[i]
    sync()
    sort_stably(order, spare, is_clone, costs)
    for i in share(len(members)):
        found[0][order[i]] = i
