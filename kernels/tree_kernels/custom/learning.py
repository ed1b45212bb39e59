"""What a row learns of an objective from its own steps: its heat, the price of a violation, and which moves pay.

Scoring a tree costs far more than making a move. So a row sorts its moves into classes, by their kind and by the weight
that they add, and seldom scores those of a class that has not been paying.
"""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

from tree_kernels.arrays import Ints, Longs, PerVertex, Reals
from tree_kernels.chance import below, exponential
from tree_kernels.cooling import Cooling, Report, heat_at
from tree_kernels.team import product

from .codes import OCTAVE, decode, encode, excess_of
from .moves import KINDS

PROBES = 32  # uphill moves that a row refuses at its start, to learn how large they are
FULL_HEAT = 1 << 40
DRIFT = 1.003  # of the price on a violation, with each tree that is scored
STEP_COST = 16  # of a move, in the units in which scoring costs n
GIVING_UP = 16  # a row that has met no allowed tree stops after this part of its steps

GRADES = 24  # of added weight, an octave each
CLASSES = 2 * KINDS * GRADES  # with a violation and without
ALL = CLASSES  # the cell for all classes together
MEMORY = 4096  # tries, at which a class's record is halved

# The cells of Learning.state, and of Learning.probed.
COST, VIOLATION, PRICE, HEAT, BEST_COST, BEST_VIOLATION = range(6)
SEEN, CODES = range(2)
REFUSED, ACCEPTED, BEST = range(3)


class Learning(NamedTuple):
    tries: Annotated[Ints, PerVertex(2)]
    wins: Annotated[Ints, PerVertex(2)]
    state: Reals
    probed: Longs


def class_of(kind: int, violating: bool, added: float, tolerance: float) -> int:
    """The grade is 0 if the move adds no weight, and past GRADES / 2 if it adds more than the cost may rise."""
    grade = 0
    if added > 0:
        grade = GRADES // 2
        while added > tolerance and grade < GRADES - 1:
            added, grade = added / 2, grade + 1
        while 2 * added <= tolerance and grade > 1:
            added, grade = 2 * added, grade - 1
    return (2 * kind + (1 if violating else 0)) * GRADES + grade


def is_promising(work: Learning, chosen: int, key: int) -> bool:
    """With a chance of twice the class's rate of success over that of all."""
    wins, tries = work.wins[ALL] + 1, work.tries[ALL] + 1
    return below(key, 8, work.tries[chosen] + 4) * wins < 2 * (work.wins[chosen] * tries + 4 * wins)


def note(work: Learning, cell: int, won: bool) -> None:
    work.tries[cell] += 1
    work.wins[cell] += 1 if won else 0
    if work.tries[cell] == MEMORY:
        work.tries[cell], work.wins[cell] = MEMORY // 2, work.wins[cell] // 2


def probe(work: Learning, rise: float, chill: int) -> None:
    """The heat starts at the geometric mean of the first rises, less the row's chill in 1024ths of an octave."""
    work.probed[SEEN] += 1
    work.probed[CODES] += encode(rise) // PROBES
    if work.probed[SEEN] == PROBES:
        work.state[HEAT] = decode(work.probed[CODES] - chill * (OCTAVE >> 10))
        work.state[PRICE] = work.state[HEAT]


def is_accepted(work: Learning, cost: float, violation: float, tolerance: float) -> bool:
    state = work.state
    if cost == math.inf or state[COST] == math.inf or cost != cost:
        return cost != math.inf or state[COST] == math.inf
    if work.probed[SEEN] < PROBES:
        return violation < state[VIOLATION] or (violation == state[VIOLATION] and cost <= state[COST])
    return cost - state[COST] + product(state[PRICE], violation - state[VIOLATION]) <= tolerance


def adapt_price(state: Reals) -> None:
    """So that the row keeps the limits about half of the time."""
    if state[VIOLATION] > 0:
        state[PRICE] = min(product(state[PRICE], DRIFT), 1e200)
    else:
        state[PRICE] = max(state[PRICE] / DRIFT, state[HEAT] / 1e6)


def tolerance_at(work: Learning, plan: Cooling, step: int, key: int) -> float:
    """By how much the cost may rise in this step."""
    share = (heat_at(FULL_HEAT, plan, step) >> 10) * exponential(key, 6)
    return product(work.state[HEAT], share / FULL_HEAT)


def forget(work: Learning) -> None:
    for cell in range(ALL + 1):
        work.tries[cell], work.wins[cell] = 0, 0
    work.probed[SEEN], work.probed[CODES] = 0, 0
    work.state[COST], work.state[VIOLATION], work.state[PRICE], work.state[HEAT] = math.inf, 0.0, 0.0, 0.0
    work.state[BEST_COST], work.state[BEST_VIOLATION] = math.inf, math.inf


def weigh_up(work: Learning, cost: float, violation: float, tolerance: float, chosen: int, chill: int) -> int:
    """The verdict on a tree that a move of this class has made."""
    state, verdict = work.state, ACCEPTED if is_accepted(work, cost, violation, tolerance) else REFUSED
    if work.probed[SEEN] == PROBES:
        won = verdict == ACCEPTED and (cost != state[COST] or violation != state[VIOLATION])
        note(work, chosen, won)
        note(work, ALL, won)
    elif state[COST] < cost < math.inf:
        probe(work, cost - state[COST], chill)
    if verdict == ACCEPTED:
        state[COST], state[VIOLATION] = cost, violation
        lower = violation == state[BEST_VIOLATION] and cost <= state[BEST_COST]
        if cost != cost or (cost < math.inf and (violation < state[BEST_VIOLATION] or lower)):
            state[BEST_COST], state[BEST_VIOLATION], verdict = cost, violation, BEST
    adapt_price(state)
    return verdict


def is_lost(work: Learning, plan: Cooling, step: int) -> bool:
    cost = work.state[COST]
    return cost != cost or (cost == math.inf and step > plan.hot_sweeps // GIVING_UP)


def report_of(work: Learning, tried: int) -> Report:
    return Report(encode(work.state[BEST_COST]), excess_of(work.state[BEST_COST], work.state[BEST_VIOLATION]), tried)
