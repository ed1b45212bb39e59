"""Tries chords of a packed tree in rounds: all of a round are priced on the same tree, and then applied together.

A hot sweep accepts about every fourth chord, so lanes that stopped at the first would mostly price in vain. Nearly all
those moves shift few vertices, which changes the other prices by little. A round ends with the first move that shifts
more. Without heat it ends with any move, so that each price is exact and a descent ends at a local optimum.

A problem gives these functions, which each lane calls for a chord of its own. `task` is the kernel's, and has `bits`.

    price(work, task, slot, tolerated)    the change of the best exchange, if it is tolerated; the move; and the work
    apply(work, task, slot, move)         lanes call it at once, for moves that turn no edge of one another's cycles
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

from tree_kernels.arrays import Longs, PerVertex
from tree_kernels.chance import tolerance
from tree_kernels.team import atomic_min, first_lane, lane, line_up, share, sync, team_sum, width
from tree_kernels.tree import Exchange

from .packed import parent_in, size_in

ROUND = 32  # chords
FEW_BITS = 6  # a move is small if it shifts at most 2^-FEW_BITS of the vertices
NEAR, FAR, WEIGHT, CUT, TOP, SLOT = range(0, 6 * ROUND, ROUND)  # where the columns of Rounds.offers begin
DROPPED = -1  # as a slot
MOST_GAIN = 1 << 53  # that counts of one move, so that no sum overflows


class Rounds(NamedTuple):
    offers: Annotated[Longs, PerVertex(2)]  # the moves that this round has accepted
    claims: Longs  # for each vertex, the least ticket of a move that would give it another parent


class Span(NamedTuple):
    start: int
    stop: int
    heat: int
    key: int
    is_exact: bool  # even with heat: prices that go by degrees would change by much


def clear_claims(n: int, rounds: Rounds) -> None:
    """The cell after the last vertex counts the tickets down, so that older claims lose."""
    for v in share(n + 1):
        rounds.claims[v] = 0


def offered(offers: Longs, at: int) -> Exchange:
    return Exchange(offers[NEAR + at], offers[FAR + at], offers[WEIGHT + at], offers[CUT + at], offers[TOP + at])


def is_crossed(claims: Longs, words: Longs, bits: int, v: int, top: int, few: int, first: int, at: int) -> bool:
    """Whether another small move of this round would turn an edge between v and top."""
    while v != top and size_in(words[v], bits) <= few:
        if claims[v] < first + ROUND and claims[v] != first + at:
            return True
        v = parent_in(words[v], bits)
    return False


def drop_clashes(n: int, rounds: Rounds, words: Longs, bits: int, small: int, count: int, few: int) -> None:
    offers, claims, first = rounds.offers, rounds.claims, rounds.claims[n] - ROUND
    for at in share(small):
        v, beyond = offers[NEAR + at], parent_in(words[offers[CUT + at]], bits)
        while v != beyond:
            atomic_min(claims, v, first + at)
            v = parent_in(words[v], bits)
    sync()
    for at in share(count):
        move = offered(offers, at)
        for end in range(2):
            if is_crossed(claims, words, bits, move.far if end else move.near, move.top, few, first, at):
                offers[SLOT + at] = DROPPED
    if lane() == 0:
        claims[n] = first
    sync()


def in_rounds(
    price: Callable[[Any, Any, int, int], tuple[int, Exchange, int]], apply: Callable[[Any, Any, int, Exchange], None]
) -> Callable[[Any, Any, int, Span], tuple[int, int]]:
    """The workspace has the fields `tree` and `rounds`. Returns the gain by the prices, and the work done."""

    def try_chords(work: Any, task: Any, n: int, span: Span) -> tuple[int, int]:
        bits, few = task.bits, 0 if span.is_exact or not span.heat else n >> FEW_BITS
        offers, words, start, gain, visited = work.rounds.offers, work.tree.words, span.start, 0, 0
        while start < span.stop:
            stop, small, has_large = min(start + ROUND, span.stop), 0, False
            while start < stop and not has_large:
                slot, accepted, change, move, edges = start + lane(), False, 0, Exchange(0, 0, 0, 0, 0), 0
                if slot < stop:
                    tolerated = tolerance(span.heat, span.key, slot) if span.heat else 0
                    change, move, edges = price(work, task, slot, tolerated)
                    accepted = change <= tolerated
                last = start + first_lane(accepted and size_in(words[move.cut], bits) > few)
                before, found = line_up(accepted and slot < last)
                visited += edges if slot <= last else 0
                if accepted and slot <= last:
                    at, gain = small + before, gain - max(min(change, MOST_GAIN), -MOST_GAIN)
                    offers[NEAR + at], offers[FAR + at], offers[WEIGHT + at], offers[CUT + at], offers[TOP + at] = move
                    offers[SLOT + at] = slot
                small, has_large, start = small + found, last < start + width(), min(last + 1, start + width(), stop)
            sync()
            if small + has_large > 1:
                drop_clashes(n, work.rounds, words, bits, small, small + has_large, few)
            done = 0
            while done < small + has_large:  # the small moves, and then the large one
                until = small if done < small else small + 1
                for at in range(done + lane(), until, width()):
                    if offers[SLOT + at] != DROPPED:
                        apply(work, task, offers[SLOT + at], offered(offers, at))
                sync()
                done = until
        return team_sum(gain), team_sum(visited)

    return try_chords
