"""Shares the rows of each run among several settings of a local search, by how well each has done in that run."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import IntRows, Ints, LongRows, Longs, Marks, RealRows, Reals
from .cooling import HEAT
from .streams import fraction_at, key_at
from .survivors import Groups, sort_stably
from .team import kernel, product, share, sync

MEMORY = 0.9  # of its record that a setting keeps with each batch
DOUBTED_WINS, DOUBTED_TRIES = 0.05, 0.1  # it is credited with these each time, so that none is given up for good


class Round(NamedTuple):
    """The rows of one local search."""

    runs: Groups
    chosen: Ints  # the setting of each
    keys: Longs  # random ones to draw by, and afterwards the costs that the rows have reached
    room: IntRows  # three rows


def sort_by_keys(batch: Round, members: Ints, order: Ints, spare: Ints) -> None:
    for i in share(len(members)):
        order[i], batch.room[2][members[i]] = members[i], 0
    sync()
    sort_stably(order, spare, batch.room[2], batch.keys)


def count_under(order: Ints, keys: Longs, limit: int) -> int:
    low, high = 0, len(order)
    while low < high:
        middle = low + high >> 1
        low, high = (middle + 1, high) if keys[order[middle]] < limit else (low, middle)
    return low


def learn(record: Reals, last: Round, run: int) -> None:
    """A row wins the share of its run's rows that it beats, and half of what it ties with."""
    start, stop, doubled_rank = last.runs.start[run], last.runs.start[run + 1], last.room[2]
    members, order = last.runs.member[start:stop], last.room[0][start:stop]
    sort_by_keys(last, members, order, last.room[1][start:stop])
    for i in share(len(members)):
        cost = last.keys[members[i]]
        doubled_rank[members[i]] = count_under(order, last.keys, cost) + count_under(order, last.keys, cost + 1)
    sync()
    for setting in share(len(record) // 2 if len(members) else 0):
        wins = tries = 0.0
        for member in members:  # in turn, since the order of a sum decides how it rounds
            if last.chosen[member] == setting:
                wins, tries = wins + (1 - doubled_rank[member] / (2 * len(members))), tries + 1
        record[2 * setting] = product(MEMORY, record[2 * setting]) + wins + DOUBTED_WINS
        record[2 * setting + 1] = product(MEMORY, record[2 * setting + 1]) + tries + DOUBTED_TRIES
    sync()


def appeal(record: Reals, setting: int) -> float:
    rate = record[2 * setting] / record[2 * setting + 1]
    return product(rate * rate, rate)


@kernel
def share_settings(
    row: int,
    work: Marks,
    records: RealRows,
    last: Round,
    batch: Round,
    counters: LongRows,
    heats: RealRows,
    stages: LongRows,
) -> None:
    """A row for each run, whose record has the wins and tries of each setting. It first learns from the last round.

    The settings are drawn at even steps through their shares, so that a small batch gets a fair mix. Each row's heat is
    multiplied by that of its setting. One with a negative heat is barred, and passes its rows on to the next.
    """
    record, start, stop, settings = records[row], batch.runs.start[row], batch.runs.start[row + 1], len(heats)
    members, order = batch.runs.member[start:stop], batch.room[0][start:stop]
    learn(record, last, row)
    for i in share(len(members)):
        batch.keys[members[i]] = key_at(counters[0][row], i)
    sort_by_keys(batch, members, order, batch.room[1][start:stop])
    total = 0.0
    for setting in range(settings):
        total += appeal(record, setting)
    for rank in share(len(members)):
        drawn = product((rank + fraction_at(counters[1][row], 0)) / len(members), total)
        member, setting, border = order[rank], 0, appeal(record, 0)
        while setting + 1 < settings and (border < drawn or heats[setting][row] < 0):
            setting += 1
            border += appeal(record, setting)
        batch.chosen[member], stages[member][HEAT] = setting, int(stages[member][HEAT] * heats[setting][row])
