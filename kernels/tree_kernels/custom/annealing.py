"""Annealing for any objective. The function runs on one lane, so the kernel is serial.

Scoring a tree costs far more than making a move. So a row sorts its moves into classes, by their kind and by the weight
that they add, and seldom scores those of a class that has not been paying. It learns that from its own steps alone.
"""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Batch, Ints, Longs, PerVertex, Reals
from tree_kernels.chance import below, exponential, fork
from tree_kernels.cooling import Cooling, Plans, Report, Stage, heat_at, plan_of, resume, suspend
from tree_kernels.team import product, serial_kernel

from .codes import OCTAVE, decode, encode, excess_of
from .moves import EXCHANGE, KINDS, UNCHANGED, Editing, make_move, stand, take_back, weigh
from .view import Data, Setting, give_out, score, take_in

PROBES = 32  # uphill moves that a row refuses at its start, to learn how large they are
FULL_HEAT = 1 << 40
DRIFT = 1.003  # of the price on a violation, with each tree that is scored
STEP_COST = 16  # of a move, in the units in which scoring costs n
GIVING_UP = 16  # a row that has met no allowed tree stops after this part of its steps

GRADES = 24  # of added weight, an octave each
CLASSES = 2 * KINDS * GRADES  # with a violation and without
ALL = CLASSES  # the cell for all classes together
MEMORY = 4096  # tries, at which a class's record is halved

# The cells of Annealed.state, and of Annealed.probed.
COST, VIOLATION, PRICE, HEAT, BEST_COST, BEST_VIOLATION = range(6)
SEEN, CODES = range(2)


class Annealed(NamedTuple):
    editing: Editing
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


def is_promising(work: Annealed, chosen: int, key: int) -> bool:
    """With a chance of twice the class's rate of success over that of all."""
    wins, tries = work.wins[ALL] + 1, work.tries[ALL] + 1
    return below(key, 8, work.tries[chosen] + 4) * wins < 2 * (work.wins[chosen] * tries + 4 * wins)


def note(work: Annealed, cell: int, won: bool) -> None:
    work.tries[cell] += 1
    work.wins[cell] += 1 if won else 0
    if work.tries[cell] == MEMORY:
        work.tries[cell], work.wins[cell] = MEMORY // 2, work.wins[cell] // 2


def probe(work: Annealed, rise: float, chill: int) -> None:
    """The heat starts at the geometric mean of the first rises, less the row's chill in 1024ths of an octave."""
    work.probed[SEEN] += 1
    work.probed[CODES] += encode(rise) // PROBES
    if work.probed[SEEN] == PROBES:
        work.state[HEAT] = decode(work.probed[CODES] - chill * (OCTAVE >> 10))
        work.state[PRICE] = work.state[HEAT]


def is_accepted(work: Annealed, cost: float, violation: float, tolerance: float) -> bool:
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


def begin(net: Net, setting: Setting, work: Annealed, tree: Ints) -> None:
    take_in(net, setting, tree, work.editing.shown)
    for v in range(net.n):
        work.editing.former[v] = UNCHANGED
    for cell in range(ALL + 1):
        work.tries[cell], work.wins[cell] = 0, 0
    work.probed[SEEN], work.probed[CODES] = 0, 0
    work.state[COST], work.state[VIOLATION], work.state[PRICE], work.state[HEAT] = math.inf, 0.0, 0.0, 0.0
    work.state[BEST_COST], work.state[BEST_VIOLATION] = math.inf, math.inf


def tolerance_at(work: Annealed, plan: Cooling, step: int, key: int) -> float:
    """By how much the cost may rise in this step."""
    share = (heat_at(FULL_HEAT, plan, step) >> 10) * exponential(key, 6)
    return product(work.state[HEAT], share / FULL_HEAT)


@serial_kernel
def anneal_objective(
    row: int, work: Annealed, trees: Batch, plans: Plans, net: Net, setting: Setting, data: Data, by_weight: Ints
) -> None:
    """Makes plan.hot_sweeps moves, and leaves the best tree met. The workspace is kept between launches."""
    plan, editing, state, n = plan_of(plans, row), work.editing, work.state, net.n
    stage, tried, spent, count, chosen, tolerance = resume(plan, row), 0, 0, 0, ALL, 0.0
    if stage.finished:
        return
    step = stage.position
    if step == 0:
        begin(net, setting, work, trees.parent[row])
    while True:  # the function is called in one place only, since it is compiled into each
        if count or step == 0:
            cost, violation = score(editing.shown, setting, n, data)
            tried, spent, accepted = tried + 1, spent + n, is_accepted(work, cost, violation, tolerance)
            if work.probed[SEEN] == PROBES:
                won = accepted and (cost != state[COST] or violation != state[VIOLATION])
                note(work, chosen, won)
                note(work, ALL, won)
            elif state[COST] < cost < math.inf:
                probe(work, cost - state[COST], stage.heat)
            if accepted:
                state[COST], state[VIOLATION] = cost, violation
                stand(editing, n, count)
                lower = violation == state[BEST_VIOLATION] and cost <= state[BEST_COST]
                if cost != cost or (cost < math.inf and (violation < state[BEST_VIOLATION] or lower)):
                    state[BEST_COST], state[BEST_VIOLATION] = cost, violation
                    give_out(setting, editing.shown, trees.parent[row])
            else:
                take_back(editing, count)
            adapt_price(state)
        if state[COST] != state[COST] or (state[COST] == math.inf and step > plan.hot_sweeps // GIVING_UP):
            step = plan.hot_sweeps
        if step == plan.hot_sweeps or (step and (spent >= plan.budget or tried >= plan.allowance)):
            break
        step, spent, key = step + 1, spent + STEP_COST, fork(plan.key, step)
        kind = max(below(key, 7, KINDS + 2) - 2, 0) if work.probed[SEEN] == PROBES else EXCHANGE
        count = make_move(net, setting.roots.vertex, editing, by_weight, kind, key)
        sound, added = weigh(net, setting, editing, count)
        if count and sound:
            tolerance = tolerance_at(work, plan, step, key)
            chosen = class_of(kind, state[VIOLATION] > 0, added, tolerance)
        if not (count and sound and is_promising(work, chosen, key)):
            take_back(editing, count)
            count = 0
    report = Report(encode(state[BEST_COST]), excess_of(state[BEST_COST], state[BEST_VIOLATION]), tried)
    suspend(Stage(stage.heat, 0, step, 0, 1 if step == plan.hot_sweeps else 0), plan, row, trees, report)
