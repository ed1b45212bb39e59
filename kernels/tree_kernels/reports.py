"""Sums up a launch of a local search for the host, in a few numbers for each run."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import INFINITE, LongRows, Longs, RealRows
from .cooling import ENDED, EVALUATIONS, FINISHED, HEATS, OPENING, STATE, setting_at
from .portfolio import learn
from .runs import Scored, Sorting, cost_of, first_from, member_of, size_of, sort_by_key
from .team import atomic_add, kernel, lane, share, sync, team_min, team_sum

UNTOUCHED = -1  # as a row's evaluations, until it reports
NO_TREE = (1 << 63) - 1  # as the least cost

# The rows of the news: the least cost and its row, the evaluations, and how many rows are in each of three states.
LEAST, LEADER, TRIED, BUSY, SILENT, UNSCORED = range(6)


class Summing(NamedTuple):
    sorting: Sorting
    wins: Longs  # by setting
    tries: Longs


def credit_settings(work: Summing, orders: LongRows, records: RealRows, run: int, count: int) -> None:
    """A row wins the share of its run's rows that it beats, and half of what it ties with."""
    for setting in share(len(orders) - HEATS):
        work.wins[setting], work.tries[setting] = 0, 0
    sort_by_key(work.sorting, count)
    for place in share(count):
        setting, key, order = setting_at(orders, records, run, place), work.sorting.key, work.sorting.order
        doubled_rank = first_from(key, order, 0, count, key[place]) + first_from(key, order, 0, count, key[place] + 1)
        atomic_add(work.wins, setting, 2 * count - doubled_rank)
        atomic_add(work.tries, setting, 1)
    sync()
    if lane() == 0:
        learn(records[run], work.wins, work.tries, 2 * count)


@kernel
def sum_up_reports(
    row: int, work: Summing, trees: Scored, stages: LongRows, orders: LongRows, records: RealRows, news: LongRows
) -> None:
    """A row for each run. In the launch in which its last row finishes, it learns which settings have done well."""
    count, state, own_least, leader = size_of(trees, row), orders[STATE][row], NO_TREE, INFINITE
    tried = reported = busy = silent = unscored = 0
    for place in share(0 if state == ENDED else count):
        member = member_of(trees, row, place)
        kept, cost = stages[member], cost_of(trees, member)
        work.sorting.order[place], work.sorting.key[place] = place, cost
        if cost < own_least:
            own_least, leader = cost, place
        if kept[EVALUATIONS] != UNTOUCHED:
            tried, reported, busy = tried + kept[EVALUATIONS], reported + 1, busy + 1 - kept[FINISHED]
        elif state == OPENING or not kept[FINISHED]:
            silent += 1
        kept[EVALUATIONS], unscored = UNTOUCHED, unscored + (trees.value[member] == INFINITE)
    least = team_min(own_least)
    leader = team_min(leader if own_least == least else INFINITE)
    tried, busy, silent, unscored = team_sum(tried), team_sum(busy), team_sum(silent), team_sum(unscored)
    if lane() == 0:
        news[LEAST][row], news[LEADER][row] = least, member_of(trees, row, leader) if leader < count else -1
        news[TRIED][row], news[BUSY][row], news[SILENT][row], news[UNSCORED][row] = tried, busy, silent, unscored
    if team_sum(reported) > 0 and busy + silent == 0 and len(orders) > HEATS + 1:
        credit_settings(work, orders, records, row, count)
