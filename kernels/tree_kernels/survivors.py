"""Which newcomers take the places of which trees, within each run. The `Moves` are for `copy_trees`."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import IntRows, Ints, LongRows, Longs, Marks
from .runs import Scored, Sorting, cost_of, member_of, size_of, sort_by_key
from .team import atomic_add, atomic_min, kernel, lane, prefix_sums, share, sync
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
        at, elite = start + rank, contest.orders[AMOUNT][row] if rule == DISTANT else 0
        first = start if rule == DISTANT else max(start, at - NEIGHBOURS) if rule == VARIED else at
        stop = start + min(elite, rank) if rule == DISTANT else at
        is_spent = rule == DISTANT and work.mark[order[rank]] != 0
        ledger.rival[at], ledger.first[at], ledger.stop[at] = work.rival[order[rank]], first, stop
        ledger.apart[at] = 0 if is_spent else FAR
    sync()
    if rule <= FITTEST:
        pair_off(work, contest, row, moves)


@kernel
def measure_rivals(row: int, work: Marks, newcomers: IntRows, trees: IntRows, ledger: Ledger) -> None:
    """A row for each entry of the ledger."""
    rival, offset = ledger.rival[row], len(newcomers)
    own = newcomers[rival] if rival < offset else trees[rival - offset]
    for at in range(ledger.first[row], ledger.stop[row]):
        other = ledger.rival[at]
        apart = edges_apart(own, newcomers[other] if other < offset else trees[other - offset])
        if lane() == 0:
            ledger.apart[row] = min(ledger.apart[row], apart)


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
def keep_gains(row: int, work: Ranking, contest: Contest, visited: Ints, fruitless: Ints, moves: Moves) -> None:
    """Each newcomer has visited a tree. The cheapest there, and of those the first, takes its place if it is cheaper.

    The trees of a run must stand together. One whose fruitless visits have reached its AMOUNT gives way to any.
    """
    bees, sources, best_cost, best_bee = contest.newcomers, contest.trees, work.sorting.key, work.rival
    count, first = size_of(bees, row), member_of(sources, row, 0)
    for i in share(size_of(sources, row)):
        is_spent = fruitless[first + i] >= contest.orders[AMOUNT][row]
        best_cost[i], best_bee[i] = LAST if is_spent else cost_of(sources, first + i) - 1, count
    sync()
    for i in share(count):
        bee = member_of(bees, row, i)
        atomic_min(best_cost, visited[bee] - first, cost_of(bees, bee))
        atomic_add(fruitless, visited[bee], 1)
    sync()
    for i in share(count):
        bee = member_of(bees, row, i)
        if cost_of(bees, bee) == best_cost[visited[bee] - first]:
            atomic_min(best_bee, visited[bee] - first, i)
    sync()
    for i in share(count):
        bee, at = member_of(bees, row, i), bees.runs.start[row] + i
        moves.taken[at], moves.places[at] = bee, -1
        if best_bee[visited[bee] - first] == i:
            moves.places[at], fruitless[visited[bee]] = visited[bee], 0
