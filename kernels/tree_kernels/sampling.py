"""For methods that learn a score for each edge: random trees that favour high scores, and the edges that trees hold."""

from __future__ import annotations

from typing import NamedTuple

from .adjacency import NO_EDGE, Net, arc_between, is_required
from .arrays import INFINITE, Batch, IntRows, Ints, LongRows, Longs, Marks
from .chance import draw
from .evaluation import record
from .forest import REBATE, Forest, merge, plant
from .team import add_across_rows, kernel, share

FRACTION_BITS = 22  # of a draw, between two of the quantiles


class Odds(NamedTuple):
    edge: Ints  # by arc
    handicap: LongRows  # by run and edge: minus the logarithm of its score
    quantiles: Longs  # of the logarithm of an exponential deviate, in the same units
    run: Ints  # by row


class Sampler(NamedTuple):
    forest: Forest
    next_to: Ints  # each vertex's second offer, which spares half the looks around; itself once that is used
    next_key: Longs


def arrival(odds: Odds, handicap: Longs, key: int, arc: int) -> int:
    """The logarithm of a waiting time whose rate is the edge's score."""
    bits = draw(key, odds.edge[arc])
    low, high = odds.quantiles[bits >> FRACTION_BITS], odds.quantiles[1 + (bits >> FRACTION_BITS)]
    return handicap[odds.edge[arc]] + low + ((high - low) * (bits & (1 << FRACTION_BITS) - 1) >> FRACTION_BITS)


def look_around(net: Net, work: Sampler, odds: Odds, handicap: Longs, key: int, v: int) -> None:
    """Finds v's two first edges out of its component."""
    component, least, first, next_least, second = work.forest.component, INFINITE, -1, INFINITE, -1
    own = component[v]
    for arc in range(net.first[v], net.first[v + 1]):
        u = net.neighbour[arc]
        if component[u] != own:
            time = arrival(odds, handicap, key, arc) - (REBATE if is_required(net, u, v) else 0)
            second = first if time < least else u if time < next_least else second
            first = u if time < least else first
            least, next_least = min(least, time), min(next_least, max(least, time))
    work.forest.offer_to[v], work.forest.offer_key[v], work.next_to[v], work.next_key[v] = (
        first,
        least,
        second,
        next_least,
    )


@kernel
def sample_trees(row: int, work: Sampler, net: Net, trees: Batch, odds: Odds, keys: Longs) -> None:
    """As if edges were drawn one by one in proportion to their scores, and kept unless they close a cycle."""
    parent, forest, component, parts = trees.parent[row], work.forest, work.forest.component, net.n
    for v in share(net.n):
        work.next_to[v] = v
    plant(forest, parent, net.n)
    while parts > 1:
        for v in share(net.n):
            own, offered, second = component[v], forest.offer_to[v], work.next_to[v]
            if offered < 0 or component[offered] != own:  # an offer that still leads out is still the best
                continue
            if second < 0 or component[second] != own:
                forest.offer_to[v], forest.offer_key[v], work.next_to[v] = second, work.next_key[v], v
            else:
                look_around(net, work, odds, odds.handicap[odds.run[row]], keys[row], v)
        parts -= merge(forest, parent, net.n)
    record(trees, row, INFINITE, 0)


@kernel
def count_edges(row: int, work: Marks, net: Net, parents: IntRows, edge: Ints, run: Ints, counts: IntRows) -> None:
    parent = parents[row]
    for v in share(net.n):
        arc = arc_between(net, v, parent[v]) if parent[v] >= 0 else NO_EDGE
        if arc != NO_EDGE:
            add_across_rows(counts[run[row]], edge[arc], 1)
