"""Which newcomers take the places of which trees, within each run. The `Moves` are for `copy_trees`."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import Batch, IntRows, Ints, LongRows, Longs, Marks
from .batch import copy_tree
from .runs import Scored, Sorting, cost_of, member_of, size_of, sort_by_key
from .team import kernel, lane, prefix_sums, share, sync, team_argmin, team_sum
from .tree import edges_apart

RULE, AMOUNT = range(2)  # the rows of the orders, which have a column for each run
CHEAPEST, FITTEST, VARIED, DISTANT = range(4)  # the rules. All but the first put clones last.
WHOLE = 1 << 20  # as the amount of VARIED: variety counts as much as cost. That of DISTANT is the size of the elite.
FAR, LAST = 1 << 30, 3 << 61  # above every distance, and every cost
NEIGHBOURS = 8  # the next better trees, which a tree is compared with for its variety


class Contest(NamedTuple):
    """A rival is a row of the newcomers, or one of the trees, counted on from there."""

    newcomers: Scored
    trees: Scored
    orders: LongRows


class Moves(NamedTuple):
    """A cell for each newcomer. Those of a run stand together."""

    taken: Ints
    places: Ints  # or -1


class Ledger(NamedTuple):
    """The rivals by run and rank, for the rules that go by distances too."""

    rival: Ints
    first: Ints  # of the entries that it is compared with
    stop: Ints
    apart: Ints  # from the nearest of those


class Visits(NamedTuple):
    bees: Scored
    visited: Ints  # by bee
    trees: Scored
    runs: Ints  # this and the rest are by tree
    fruitless: Ints
    limits: Longs  # of fruitless visits, from which it gives way to any


class Ranking(NamedTuple):
    sorting: Sorting
    rival: Ints
    mark: Ints
    lane_totals: Ints


def rivals_in(contest: Contest, run: int) -> tuple[int, int]:
    """Where they start in the ledger, and how many they are."""
    start = contest.newcomers.runs.start[run] + contest.trees.runs.start[run]
    return start, size_of(contest.newcomers, run) + size_of(contest.trees, run)


def pair_off(work: Ranking, contest: Contest, run: int, moves: Moves) -> None:
    """The run keeps as many trees as it had: the first in the order."""
    order, swapped, offset = work.sorting.order, work.sorting.spare, len(contest.newcomers.value)
    kept, count = size_of(contest.trees, run), rivals_in(contest, run)[1]
    for rank in share(count):
        work.mark[rank] = (rank < kept) == (work.rival[order[rank]] < offset)
    sync()
    pairs = prefix_sums(work.mark, count, work.lane_totals) >> 1
    for rank in share(count):
        if (rank < kept) == (work.rival[order[rank]] < offset):
            swapped[work.mark[rank]] = work.rival[order[rank]]
    sync()
    for i in share(count - kept):
        at = contest.newcomers.runs.start[run] + i
        moves.taken[at], moves.places[at] = (swapped[i], swapped[pairs + i] - offset) if i < pairs else (0, -1)


def mark_clones(work: Ranking, count: int, hashes: Longs) -> None:
    """Those that repeat an earlier rival."""
    order, key = work.sorting.order, work.sorting.key
    for i in share(count):
        order[i], key[i] = i, hashes[work.rival[i]]
    sort_by_key(work.sorting, count)
    for at in share(count):
        work.mark[order[at]] = at > 0 and key[order[at]] == key[order[max(at - 1, 0)]]
    sync()


@kernel
def rank_rivals(
    row: int, work: Ranking, contest: Contest, drift: int, hashes: Longs, ledger: Ledger, moves: Moves
) -> None:
    """By cost. With `drift`, newcomers win ties. Where the rule needs no distances, that settles the moves."""
    new, old, rule, order = contest.newcomers, contest.trees, contest.orders[RULE][row], work.sorting.order
    (start, count), offset = rivals_in(contest, row), len(contest.newcomers.value)
    for i in share(count):
        place = i if drift else (i + size_of(new, row)) % count
        is_new = place < size_of(new, row)
        work.rival[i] = (
            member_of(new, row, place) if is_new else offset + member_of(old, row, place - size_of(new, row))
        )
        work.mark[i] = 0
    if rule != CHEAPEST:
        mark_clones(work, count, hashes)
    for i in share(count):
        order[i], rival = i, work.rival[i]
        work.sorting.key[i] = cost_of(new, rival) if rival < offset else cost_of(old, rival - offset)
    sort_by_key(work.sorting, count)
    for i in share(count):
        work.sorting.key[i] = work.mark[i]
    sort_by_key(work.sorting, 0 if rule == CHEAPEST else count)
    for rank in share(count):
        at = first = stop = start + rank
        if rule == VARIED:
            first = max(start, at - NEIGHBOURS)
        elif rule == DISTANT and work.mark[order[rank]]:
            stop = at + 1  # a clone is compared with itself
        elif rule == DISTANT:
            first, stop = start, start + min(contest.orders[AMOUNT][row], rank)
        ledger.rival[at], ledger.first[at], ledger.stop[at] = work.rival[order[rank]], first, stop
    sync()
    if rule <= FITTEST:
        pair_off(work, contest, row, moves)


@kernel
def measure_rivals(row: int, work: Marks, newcomers: IntRows, trees: IntRows, ledger: Ledger) -> None:
    """A row for each entry of the ledger."""
    rival, offset, apart = ledger.rival[row], len(newcomers), FAR
    own = newcomers[rival] if rival < offset else trees[rival - offset]
    for other in ledger.rival[ledger.first[row] : ledger.stop[row]]:
        apart = min(apart, edges_apart(own, newcomers[other] if other < offset else trees[other - offset]))
    if lane() == 0:
        ledger.apart[row] = apart


@kernel
def weigh_distances(row: int, work: Ranking, contest: Contest, ledger: Ledger, moves: Moves) -> None:
    """VARIED adds a share of each rival's rank by distance to its rank by cost, so the best always stays.

    DISTANT keeps the elite, and then the newcomers that are farthest from it.
    """
    rule, amount, (start, count) = contest.orders[RULE][row], contest.orders[AMOUNT][row], rivals_in(contest, row)
    order, key = work.sorting.order, work.sorting.key
    if rule <= FITTEST:
        return
    for rank in share(count):
        order[rank], work.rival[rank], key[rank] = rank, ledger.rival[start + rank], -ledger.apart[start + rank]
        if rule == DISTANT and (rank < amount or work.rival[rank] >= len(contest.newcomers.value)):
            key[rank] = -FAR if rank < amount else 1
    sort_by_key(work.sorting, count)
    if rule == VARIED:
        for at in share(count):
            rank = order[at]
            key[rank] = WHOLE * (rank + (4 * count if key[rank] == 0 else 0)) + amount * at
        sync()
        for rank in share(count):
            order[rank] = rank
        sort_by_key(work.sorting, count)
    pair_off(work, contest, row, moves)


@kernel
def keep_gains(row: int, work: Marks, visits: Visits, found: Batch, trees: Batch) -> None:
    """A row for each tree. The cheapest of its visitors, and of those the first, takes its place if it is cheaper."""
    bees, run, least, best, count = visits.bees, visits.runs[row], LAST, 0, 0
    for place in share(size_of(bees, run)):
        bee = member_of(bees, run, place)
        if visits.visited[bee] == row:
            count += 1
            if cost_of(bees, bee) < least:
                least, best = cost_of(bees, bee), bee
    is_spent, own_cost = visits.fruitless[row] >= visits.limits[row], cost_of(visits.trees, row)
    (least, best), count = team_argmin(least, best), team_sum(count)
    gives_way = count > 0 and (is_spent or least < own_cost)
    if lane() == 0:
        visits.fruitless[row] = 0 if gives_way else visits.fruitless[row] + count
    if gives_way:
        copy_tree(found, best, trees, row)
