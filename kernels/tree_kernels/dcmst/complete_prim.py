"""Prim's algorithm on all the edges of a complete graph, which makes a bound on the listed ones hold for all."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, is_forbidden, is_required, surely_heavier, weight_between
from tree_kernels.arrays import INFINITE, Ints, Longs
from tree_kernels.forest import REBATE
from tree_kernels.team import kernel, lane, share, sync, team_argmin


class Sweep(NamedTuple):
    waiting: Ints  # the vertices outside the tree
    nearest: Ints
    key: Longs


@kernel
def span_complete(
    row: int, work: Sweep, net: Net, price: Longs, parent: Ints, uplink: Longs, start: int, stop: int
) -> None:
    """Steps start to stop of the lightest priced tree of all n (n - 1) / 2 edges. O(n) a step; resumes."""
    if start == 0:
        for v in share(net.n):
            work.waiting[v], work.nearest[v], work.key[v] = v, -1, 0 if v == net.n - 1 else INFINITE
        sync()
    for step in range(start, stop):
        left = net.n - 1 - step  # the vertex that joins has been moved to this place
        u, least, chosen = work.waiting[left], INFINITE + 1, 0
        for i in share(left):
            v = work.waiting[i]
            required = is_required(net, u, v)
            if required or not surely_heavier(net, u, v, work.key[i]):
                key = weight_between(net, u, v) + price[u] + price[v] - (REBATE if required else 0)
                if key < work.key[i] and not is_forbidden(net, u, v):
                    work.key[i], work.nearest[i] = key, u
            if work.key[i] < least:
                least, chosen = work.key[i], i
        _, chosen = team_argmin(least, chosen)
        if lane() == 0:
            parent[u], uplink[u] = work.nearest[left], work.key[left] + (REBATE if work.key[left] < 0 else 0)
            last = max(left - 1, 0)
            work.waiting[chosen], work.waiting[last] = work.waiting[last], work.waiting[chosen]
            work.nearest[chosen], work.nearest[last] = work.nearest[last], work.nearest[chosen]
            work.key[chosen], work.key[last] = work.key[last], work.key[chosen]
        sync()
