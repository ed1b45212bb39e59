"""Joins the pieces of a forest by the offered edges that rank first, in Boruvka's rounds.

A round looks only at those edges. So a change to a tree costs about as much as it is large.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from .arrays import INFINITE, Ints, Longs, PerVertex
from .chance import edge_draw
from .team import atomic_add, atomic_min, lane, share, sync, team_sum, width
from .tree import rehang

NAME_BITS, TIE_BITS, TIER_BITS = 28, 24, 4


class Offers(NamedTuple):
    made: Ints  # how many
    rank: Annotated[Longs, PerVertex(2)]  # its last bits name the edge, so that the order of the list decides nothing
    head: Annotated[Ints, PerVertex(2)]
    tails_piece: Annotated[Ints, PerVertex(2)]
    heads_piece: Annotated[Ints, PerVertex(2)]
    least: Longs  # by piece: the rank of its first edge out
    piece: Ints  # by vertex: the top of its piece, and there the piece that it has been hung from


def forget_offers(offers: Offers, n: int) -> None:
    """Each vertex is then taken for a piece of its own."""
    for v in share(n):
        offers.least[v], offers.piece[v] = INFINITE, v
    if lane() == 0:
        offers.made[0] = 0
    sync()


def offer(offers: Offers, tail: int, second: int, head: int, tier: int, key: int) -> None:
    """A vertex may offer a first edge and a `second`. Lower tiers rank first, in random order within a tier."""
    at, tie = atomic_add(offers.made, 0, 1), edge_draw(key, tail, head) >> 32 - TIE_BITS
    offers.rank[at], offers.head[at] = ((tier << TIE_BITS | tie) << NAME_BITS) + 2 * tail + second, head


def tail_of(rank: int) -> int:
    return (rank & (1 << NAME_BITS) - 1) >> 1


def top_of(piece: Ints, v: int) -> int:
    while piece[v] != v:
        v = piece[v]
    return v


def bid(offers: Offers, stop: int, stamp: int) -> int:
    """Shows this lane's edges to the pieces at their ends, and drops those within one. Returns where they now stop."""
    kept = lane()
    for at in share(stop):
        one, other = top_of(offers.piece, offers.tails_piece[at]), top_of(offers.piece, offers.heads_piece[at])
        if one != other:
            rank = offers.rank[kept] = offers.rank[at]
            offers.head[kept], offers.tails_piece[kept], offers.heads_piece[kept] = offers.head[at], one, other
            atomic_min(offers.least, one, stamp + rank)
            atomic_min(offers.least, other, stamp + rank)
            kept += width()
    return kept


def join_pieces(offers: Offers, parent: Ints) -> None:
    sync()
    for at in share(offers.made[0]):
        offers.tails_piece[at], offers.heads_piece[at] = tail_of(offers.rank[at]), offers.head[at]
    stop, stamp = offers.made[0], 0
    while True:
        stamp -= 1 << NAME_BITS + TIE_BITS + TIER_BITS  # under every bid of earlier rounds
        stop = bid(offers, stop, stamp)
        if team_sum(stop - lane()) == 0:
            break
        for at in share(stop):
            one, other, rank = offers.tails_piece[at], offers.heads_piece[at], offers.rank[at]
            if offers.least[one] == stamp + rank:  # if both have chosen the edge, the head's piece stays
                rehang(parent, tail_of(rank), offers.head[at])
                offers.piece[one] = other
            elif offers.least[other] == stamp + rank:
                rehang(parent, offers.head[at], tail_of(rank))
                offers.piece[other] = one
        sync()
