"""Pareto local search: every exchange of a tree, sifted against the archive. O(chords x cycle) a tree."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from tree_kernels.adjacency import Net, is_required
from tree_kernels.arrays import INFINITE, IntRows, Ints, LongRows, Longs, Marks, PerVertex
from tree_kernels.chance import LOW, scramble
from tree_kernels.degrees.limits import count_room, excess_change
from tree_kernels.mrct.packed import Packed, bits_for, cycle_of, pack, parent_in, size_in, uplink_in
from tree_kernels.team import atomic_min, kernel, lane, min_across_rows, share, sync, team_sum
from tree_kernels.tree import copy_row, count_degrees, joined, rehang

from .prices import Point, Prices, charge_change, covers, minus, plus, point_at, weight_above
from .sieve import Sieve, floor_under, is_covered

MOVE_BITS = 45
MOVE = (1 << MOVE_BITS) - 1  # as (2 chord + side) n + cut
RANKS = (1 << 15) - 1


class Survey(NamedTuple):
    tree: Packed
    up: Annotated[Longs, PerVertex(4)]  # the weights of the edge above each vertex
    degree: Ints
    room: Ints


class Sifted(NamedTuple):
    """Trees that keep the limits. Each stands in so many rows in turn, which share its chords."""

    parents: IntRows
    chosen: Ints  # by row
    points: Longs  # four cells for each row
    parts: int


class Finds(NamedTuple):
    """A hash table for each row. Of the moves that share a slot the best stays, in whatever order they come."""

    move: LongRows  # with its rank above it; INFINITE where there is none
    point: LongRows  # four cells for each slot
    passed: Longs  # by row: the moves that passed the sieve, and then the number that were priced
    priced: Longs


class Probe(NamedTuple):
    """One row's view of those."""

    here: Point
    move: Longs
    point: Longs
    writing: int  # the points of the moves that have stayed. Otherwise the moves compete.


def survey(net: Net, prices: Prices, parent: Ints, work: Survey) -> None:
    for v in share(net.n):
        weight = weight_above(net, prices, parent, v)
        work.up[4 * v], work.up[4 * v + 1], work.up[4 * v + 2], work.up[4 * v + 3] = weight
    pack(net, parent, work.tree, bits_for(net.n))
    if len(prices.rise) > 4:
        count_degrees(parent, work.degree)
    if len(prices.limit) > 1:
        count_room(parent, work.room, prices.limit)


def enter(sieve: Sieve, probe: Probe, point: Point, gain: int, move: int) -> None:
    slot = scramble((point.a + 31 * point.b + 961 * point.c) & LOW) & (len(probe.move) - 1)
    if not probe.writing:
        atomic_min(probe.move, slot, (RANKS - min(gain >> sieve.shift.d, RANKS) << MOVE_BITS) | move)
    elif probe.move[slot] < INFINITE and probe.move[slot] & MOVE == move:
        probe.point[4 * slot], probe.point[4 * slot + 1], probe.point[4 * slot + 2], probe.point[4 * slot + 3] = point


def sift_chord(
    net: Net, prices: Prices, sieve: Sieve, work: Survey, bits: int, probe: Probe, chord: int
) -> tuple[int, int]:
    """Returns how many of its exchanges pass the sieve, and how many there are."""
    n, words, near, far, passed = net.n, work.tree.words, prices.tail[chord], prices.head[chord], 0
    cycle = cycle_of(n, words, bits, near, far, prices.length[chord])
    added, charged = plus(probe.here, point_at(prices.weight, chord)), len(prices.rise) > 4
    for side in range(2):
        v, pull, moment = near, n * prices.length[chord] + (1 - 2 * side) * cycle.tilt, 0
        while v != cycle.top:
            above, point = parent_in(words[v], bits), minus(added, point_at(work.up, v))
            if prices.routed:
                s, stretch = size_in(words[v], bits), 2 * n * uplink_in(words[v], bits)
                point = Point(point.a, point.b, point.c, point.d + s * (pull - s * cycle.length) - moment)
                pull, moment = pull + stretch, moment + stretch * s
            if charged:
                point = plus(point, charge_change(prices, work.degree, near, far, v, above))
            gain = 0 if covers(probe.here, point) else floor_under(sieve, point) - point.d
            if gain > 0 and not is_required(net, v, above):
                fits = len(prices.limit) == 1 or excess_change(work.room, near, far, v, above) <= 0
                if fits and (probe.writing or not is_covered(sieve, point)):
                    enter(sieve, probe, point, gain, (2 * chord + side) * n + v)
                    passed += 1
            v = above
        near, far = far, near
    return passed, cycle.edges


@kernel
def sift_neighbours(
    row: int, work: Survey, trees: Sifted, net: Net, prices: Prices, sieve: Sieve, finds: Finds
) -> None:
    parent, moves, part = trees.parents[trees.chosen[row]], finds.move[row], row % trees.parts
    own_chords = (prices.chords - part + trees.parts - 1) // trees.parts
    for slot in share(len(moves)):
        moves[slot] = INFINITE
    survey(net, prices, parent, work)
    bits, passed, priced = bits_for(net.n), 0, 0
    for writing in range(2):
        probe = Probe(point_at(trees.points, row), moves, finds.point[row], writing)
        for at in share(len(moves) if writing else own_chords):
            if writing and moves[at] == INFINITE:
                continue
            chord = (moves[at] & MOVE) // (2 * net.n) if writing else part + at * trees.parts
            if not joined(parent, prices.tail[chord], prices.head[chord]):
                more, edges = sift_chord(net, prices, sieve, work, bits, probe, chord)
                passed, priced = passed + (0 if writing else more), priced + (0 if writing else edges)
        sync()
    passed, priced = team_sum(passed), team_sum(priced)
    if lane() == 0:
        finds.passed[row], finds.priced[row] = passed, priced


@kernel
def make_neighbours(
    row: int, work: Marks, parents: IntRows, chosen: Ints, moves: Longs, prices: Prices, made: IntRows, places: Ints
) -> None:
    """Writes the tree chosen[row], after its move, to places[row]. No place may be one that is read."""
    parent, move = made[places[row]], moves[row] & MOVE
    copy_row(parents[chosen[row]], parent, len(parent))
    if lane() == 0:
        end, cut = move // len(parent), move % len(parent)
        tail, head = prices.tail[end >> 1], prices.head[end >> 1]
        parent[cut] = -1
        rehang(parent, head if end & 1 else tail, tail if end & 1 else head)


@kernel
def rule_out_chords(row: int, work: Survey, parents: IntRows, net: Net, prices: Prices, useless: Ints) -> None:
    """For sums without limits. Marks each chord that every other edge of its cycle beats.

    Any tree that holds such a chord gets better if one of those edges takes its place.
    """
    parent, size = parents[row], work.tree.sides.size
    survey(net, prices, parent, work)
    for chord in share(prices.chords):
        u, v, weight = prices.tail[chord], prices.head[chord], point_at(prices.weight, chord)
        while u != v:
            u, v = (u, v) if size[u] < size[v] else (v, u)
            if covers(weight, point_at(work.up, u)) or not covers(point_at(work.up, u), weight):
                break
            u = parent[u]
        if u == v:
            min_across_rows(useless, chord, -1)
