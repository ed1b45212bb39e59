"""For methods that learn a score for each edge: random trees that favour high scores, and the edges that trees hold."""

from __future__ import annotations

from typing import NamedTuple

from .adjacency import NO_EDGE, Net, arc_between, is_required
from .arrays import INFINITE, Batch, IntRows, Ints, LongRows, Longs, Marks
from .chance import draw
from .evaluation import record
from .forest import REBATE, Forest, merge, plant
from .team import atomic_add, kernel, share

FRACTION_BITS = 22  # of a draw, between two of the quantiles


class Odds(NamedTuple):
    edge: Ints  # by arc
    handicap: LongRows  # by run and edge: minus the logarithm of its score
    quantiles: Longs  # of the logarithm of an exponential deviate, in the same units
    run: Ints  # by row


def arrival(odds: Odds, handicap: Longs, key: int, arc: int) -> int:
    """The logarithm of a waiting time whose rate is the edge's score."""
    bits = draw(key, odds.edge[arc])
    low, high = odds.quantiles[bits >> FRACTION_BITS], odds.quantiles[1 + (bits >> FRACTION_BITS)]
    return handicap[odds.edge[arc]] + low + ((high - low) * (bits & (1 << FRACTION_BITS) - 1) >> FRACTION_BITS)


@kernel
def sample_trees(row: int, work: Forest, net: Net, trees: Batch, odds: Odds, keys: Longs) -> None:
    """As if edges were drawn one by one in proportion to their scores, and kept unless they close a cycle."""
    parent, handicap, component, parts = trees.parent[row], odds.handicap[odds.run[row]], work.component, net.n
    plant(work, parent, net.n)
    while parts > 1:
        for v in share(net.n):
            own, offered, least = component[v], work.offer_to[v], INFINITE
            if offered < 0 or component[offered] != own:  # an offer that still leads out is still the best
                continue
            work.offer_to[v] = -1
            for arc in range(net.first[v], net.first[v + 1]):
                u = net.neighbour[arc]
                if component[u] != own:
                    key = arrival(odds, handicap, keys[row], arc) - (REBATE if is_required(net, u, v) else 0)
                    if key < least:
                        least, work.offer_to[v] = key, u
            work.offer_key[v] = least
        parts -= merge(work, parent, net.n)
    record(trees, row, INFINITE, 0)


@kernel
def count_edges(row: int, work: Marks, net: Net, parents: IntRows, edge: Ints, run: Ints, counts: IntRows) -> None:
    parent = parents[row]
    for v in share(net.n):
        arc = arc_between(net, v, parent[v]) if parent[v] >= 0 else NO_EDGE
        if arc != NO_EDGE:
            atomic_add(counts[run[row]], edge[arc], 1)
