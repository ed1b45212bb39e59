"""Choosing the parents of a child, by the trees and the random numbers of its own run."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import Ints, LongRows
from .runs import Scored, Seats, cost_of, member_of, size_of
from .streams import KEY_BITS, fraction_at, key_at
from .team import lane, product

COUNTER, WAY, SIZE, CROSSING, EXCHANGES = range(5)  # the rows of the orders, which have a column for each run
GIVEN, TOURNAMENTS, WITH_A_PARTNER = range(3)  # the ways
CERTAIN = 1 << 53  # as the chance that a child has two parents


class Couples(NamedTuple):
    trees: Scored
    children: Seats
    orders: LongRows
    mothers: Ints  # by child, if they are GIVEN. Otherwise those that are chosen are noted here.
    fathers: Ints


def winner(trees: Scored, run: int, key: int, size: int) -> int:
    """The place of the cheapest of so many random trees."""
    best = least = 0
    for turn in range(size):
        rival = int(product(fraction_at(key, turn + 1), float(size_of(trees, run))))
        cost = cost_of(trees, member_of(trees, run, rival))
        best, least = (rival, cost) if turn == 0 or cost < least else (best, least)
    return best


def choose_couple(couples: Couples, child: int) -> tuple[int, int, int]:
    """The rows of its mother and its father, and a key for it.

    She wins a tournament, or with a SIZE of 0 the trees take turns. He wins one too, or as a partner is any other tree.
    """
    trees, orders, run, place = (
        couples.trees,
        couples.orders,
        couples.children.run[child],
        couples.children.place[child],
    )
    key, size, count = key_at(orders[COUNTER][run], place), orders[SIZE][run], size_of(trees, run)
    if orders[WAY][run] == GIVEN:
        return couples.mothers[child], couples.fathers[child], key
    mother = father = winner(trees, run, key_at(key, 1), size) if size else place
    if orders[WAY][run] == WITH_A_PARTNER:
        father = (mother + 1 + int(product(fraction_at(key, 2), float(count - 1)))) % count
    elif key_at(key, 3) >> KEY_BITS - 53 < orders[CROSSING][run]:
        father = winner(trees, run, key_at(key, 2), size)
    mother_row, father_row = member_of(trees, run, mother), member_of(trees, run, father)
    if lane() == 0:
        couples.mothers[child], couples.fathers[child] = mother_row, father_row
    return mother_row, father_row, key
