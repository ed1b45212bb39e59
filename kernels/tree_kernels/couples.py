"""Choosing the parents of a generation, for each run by its own trees and random numbers."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import Ints, LongRows, Longs, Marks
from .streams import KEY_BITS, fraction_at, key_at
from .survivors import Groups
from .team import kernel, product, share

# The rows of the orders, which have a column for each run. The first three are counters of its stream.
FOR_MOTHERS, FOR_FATHERS, FOR_CROSSING, SIZE, CROSSING = range(5)
CERTAIN = 1 << 53  # as the chance that a child has two parents


class Couples(NamedTuple):
    mothers: Ints
    fathers: Ints


def winner(members: Ints, costs: Longs, key: int, size: int) -> int:
    """The place of the cheapest of so many random members."""
    best = -1
    for turn in range(size):
        rival = int(product(fraction_at(key, turn + 1), float(len(members))))
        best = rival if best < 0 or costs[members[rival]] < costs[members[best]] else best
    return best


@kernel
def choose_couples(
    row: int, work: Marks, trees: Groups, seats: Groups, costs: Longs, orders: LongRows, at_random: int, found: Couples
) -> None:
    """A row for each run. Each mother wins a tournament. So does each father, or he is any other tree `at_random`."""
    members, size = trees.member[trees.start[row] : trees.start[row + 1]], orders[SIZE][row]
    own = seats.member[seats.start[row] : seats.start[row + 1]]
    for seat in share(len(own)):
        mother = father = winner(members, costs, key_at(orders[FOR_MOTHERS][row], seat), size)
        if at_random:
            steps = 1 + int(product(fraction_at(orders[FOR_FATHERS][row], seat), float(len(members) - 1)))
            father = (mother + steps) % len(members)
        elif key_at(orders[FOR_CROSSING][row], seat) >> KEY_BITS - 53 < orders[CROSSING][row]:
            father = winner(members, costs, key_at(orders[FOR_FATHERS][row], seat), size)
        found.mothers[own[seat]], found.fathers[own[seat]] = members[mother], members[father]
