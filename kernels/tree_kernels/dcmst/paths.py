"""The lightest Hamiltonian path of a complete graph: local kicks, each repaired by Lin-Kernighan chains.

A row either has a ring to itself and commits what gains, or shares one with all the others and proposes it.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, is_forbidden, weight_between
from tree_kernels.arrays import INFINITE, Batch, IntRows, Ints
from tree_kernels.chance import below, draw, fork, one_in
from tree_kernels.cooling import Plans, Report, Stage, resume, suspend
from tree_kernels.evaluation import record
from tree_kernels.team import lane, serial_kernel, share, sync, team_sum, warp_kernel
from tree_kernels.tree import joined

from .lin_kernighan import Costs, Kicking, Outcome, cost, settle, swap_stretches
from .path_ring import Pending, Ring, Rings, commit, flip

LONGEST_KICK = 50
PROPOSAL_CELLS = 1024  # a row's count of cells in use, and then for each proposal its flips and their ends


def swap_gain(net: Net, costs: Costs, a: int, b: int, c: int, d: int, e: int, f: int) -> int:
    gain = 0
    for i in range(3):
        u, old, new = (a, b, d) if i == 0 else (c, d, f) if i == 1 else (e, f, b)
        gain += cost(net, costs, u, old) - cost(net, costs, u, new)
    return gain


def wander(costs: Costs, n: int, v: int, key: int) -> int:
    """Where a short random walk along candidates ends."""
    for step in range(6):
        reached = costs.candidate[costs.first[v] + below(key, step, costs.first[v + 1] - costs.first[v])]
        v = reached if reached < n else v
    return v


def kick(net: Net, costs: Costs, ring: Ring, key: int) -> Outcome:
    """Swaps two stretches that follow each other. Their ends are near along the path, or near in the graph."""
    order, size, start = ring.order, net.n + 1, below(key, 0, net.n)
    i, longest = ring.place[start], min(LONGEST_KICK, (net.n - 1) // 2)
    j = 1 + below(key, 1, longest)
    k = j + 1 + below(key, 2, longest)
    if not one_in(4, draw(key, 3), 0):
        one = (ring.place[wander(costs, net.n, start, key + 8)] - i + size) % size
        other = (ring.place[wander(costs, net.n, start, key + 16)] - i + size) % size
        if one != other and min(one, other) > 0 and max(one, other) < net.n:
            j, k = min(one, other), max(one, other)
    a, b, c, d = start, order[(i + 1) % size], order[(i + j) % size], order[(i + j + 1) % size]
    e, f = order[(i + k) % size], order[(i + k + 1) % size]
    if lane() == 0:
        swap_stretches(ring, 0, a, b, c, d, e, f)
    return Outcome(swap_gain(net, costs, a, b, c, d, e, f), 3, 1)


def propose(ring: Ring, flips: int, proposals: Ints) -> None:
    used = proposals[0]
    proposals[used], proposals[0] = flips, used + 1 + 4 * flips
    for at in range(4 * flips):
        proposals[used + 1 + at] = ring.pending.ends[at]


def vertex_round(ring: Ring, at: int) -> int:
    return int(ring.order[at - (len(ring.order) if at >= len(ring.order) else 0)])


def write_path(net: Net, ring: Ring, parent: Ints, limit: Ints) -> tuple[int, int]:
    """Returns the path's weight, and how many of the constraints it breaks."""
    weight = excess = 0
    for step in share(net.n):
        at = ring.place[net.n] + step
        v, above = vertex_round(ring, at + 1), vertex_round(ring, at) if step else -1
        if step:
            weight += weight_between(net, v, above)
            excess += is_forbidden(net, v, above) + (step + 1 < net.n and limit[v] < 2)
        parent[v] = above
    sync()
    for v in share(net.n if len(net.required) > 1 else 0):
        excess += net.required[v] >= 0 and not joined(parent, v, net.required[v])
    return team_sum(weight), team_sum(excess)


class Turn(NamedTuple):
    """Trials are numbered: one for each vertex, which settles it, and from there on kicks."""

    start: int  # that of row 0; on a shared ring the rows take the following ones in turn
    stride: int  # the number of rows on a shared ring, and 0 if each has its own
    proposals: IntRows


@warp_kernel
def shorten_paths(
    row: int, work: Kicking, trees: Batch, plans: Plans, net: Net, costs: Costs, rings: Rings, limit: Ints, turn: Turn
) -> None:
    """Makes plan.hot_sweeps trials. On a ring of its own it keeps the harmless, and writes the path."""
    plan, stage = resume(plans, row)
    key, own = plan.key, 0 if turn.stride else row
    if stage.finished:
        return
    ring, proposals = Ring(rings.order[own], rings.place[own], work.pending), turn.proposals[row if turn.stride else 0]
    if turn.stride and lane() == 0:
        proposals[0] = 1
    done, spent, tried = stage.position, 0, 0
    while spent < plan.budget and tried < plan.allowance and done < plan.hot_sweeps:
        trial = turn.start + row + done * turn.stride if turn.stride else done
        kicked = kick(net, costs, ring, fork(key, done)) if trial >= net.n else Outcome(0, 0, 0)
        found = settle(net, costs, ring, work.restless, kicked, min(trial, net.n))
        done, spent, tried = done + 1, spent + 32 * found.tried + 32, tried + found.tried
        if not turn.stride and found.gain >= 0:
            spent += commit(ring, found.flips)
        elif turn.stride and found.gain > 0 and lane() == 0 and proposals[0] + 4 * found.flips < PROPOSAL_CELLS:
            propose(ring, found.flips, proposals)
        sync()
    weight, excess = (INFINITE, 0) if turn.stride else write_path(net, ring, trees.parent[row], limit)
    finished = 1 if turn.stride or done == plan.hot_sweeps else 0
    suspend(Stage(0, 0, done, 0, finished), plan, row, trees, Report(weight, excess, tried))


@serial_kernel
def merge_paths(row: int, work: Pending, net: Net, rings: Rings, proposals: IntRows, base: Batch, limit: Ints) -> None:
    """One row. Commits each proposal whose reversals all still fit, for then its gain is as it was."""
    ring = Ring(rings.order[0], rings.place[0], work)
    for proposer in range(len(proposals)):
        cells, at = proposals[proposer], 1
        while at < cells[0]:
            flips, noted = cells[at], 0
            while noted < flips:
                i = at + 1 + 4 * noted
                if not flip(ring, noted, cells[i], cells[i + 1], cells[i + 2], cells[i + 3]):
                    break
                noted += 1
            commit(ring, flips if noted == flips else 0)
            at += 1 + 4 * flips
    weight, excess = write_path(net, ring, base.parent[0], limit)
    record(base, 0, weight, excess)
