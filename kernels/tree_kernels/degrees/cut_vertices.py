"""Cut vertices, which every bound on degrees starts from."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Ints
from tree_kernels.team import serial_kernel


class Descent(NamedTuple):
    above: Ints
    cursor: Ints
    entered: Ints
    lowest: Ints  # the earliest vertex that an edge from the subtree reaches


@serial_kernel
def count_pieces(row: int, work: Descent, net: Net, pieces: Ints) -> None:
    """Into how many components the graph falls without each vertex. Hopcroft and Tarjan, O(m)."""
    for v in range(net.n):
        work.entered[v], work.cursor[v], pieces[v] = -1, net.first[v], 1 if v else 0
    work.above[0], work.entered[0], work.lowest[0] = -1, 0, 0
    u, clock = 0, 1
    while u >= 0:
        if work.cursor[u] < net.first[u + 1]:
            v = net.neighbour[work.cursor[u]]
            work.cursor[u] += 1
            if work.entered[v] < 0:
                work.above[v], work.entered[v], work.lowest[v] = u, clock, clock
                u, clock = v, clock + 1
            else:
                work.lowest[u] = min(work.lowest[u], work.entered[v])
            continue
        v, u = u, work.above[u]
        if u >= 0:
            work.lowest[u] = min(work.lowest[u], work.lowest[v])
            if work.lowest[v] >= work.entered[u]:
                pieces[u] += 1
