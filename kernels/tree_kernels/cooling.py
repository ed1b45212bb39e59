"""An annealing schedule that a kernel can leave when its budget is spent, and take up in the next launch.

A row sweeps its moves while it cools, then without heat until a whole sweep gains nothing.
"""

from __future__ import annotations

from typing import NamedTuple

from .arrays import Batch, LongRows
from .team import lane, sync

# Work is counted, and a launch may end, only after whole blocks of moves. So every width stops at the same move.
BLOCK = 256
# The columns of Plans.stages.
HEAT, SWEEP, POSITION, GAINED, FINISHED = range(5)
VALUE, EXCESS, EVALUATIONS = range(5, 8)
HOT_SWEEPS, FACTOR, ALLOWANCE, KEY, RIVAL = range(8, 13)


class Stage(NamedTuple):
    heat: int
    sweep: int
    position: int
    gained: int  # whether this sweep has improved the tree
    finished: int


class Report(NamedTuple):
    """What the host learns of a row after a launch."""

    value: int
    excess: int
    evaluations: int  # in this launch


class Plans(NamedTuple):
    stages: LongRows  # for each row a Stage, a Report and the host's orders, so that one copy moves everything
    budget: int


class Cooling(NamedTuple):
    """One row's plan."""

    stages: LongRows
    budget: int  # steps along cycles that it may take in one launch
    hot_sweeps: int
    factor: int  # 1024ths of the heat that are left after a sweep
    allowance: int  # evaluations that it may make in one launch
    key: int
    rival: int  # the best value of its run so far


def plan_of(plans: Plans, row: int) -> Cooling:
    kept = plans.stages[row]
    return Cooling(plans.stages, plans.budget, kept[HOT_SWEEPS], kept[FACTOR], kept[ALLOWANCE], kept[KEY], kept[RIVAL])


def resume(plan: Cooling, row: int) -> Stage:
    kept = plan.stages[row]
    return Stage(kept[HEAT], kept[SWEEP], kept[POSITION], kept[GAINED], kept[FINISHED])


def suspend(stage: Stage, plan: Cooling, row: int, trees: Batch, report: Report) -> None:
    sync()
    if lane() == 0:
        kept = plan.stages[row]
        kept[HEAT], kept[SWEEP], kept[POSITION], kept[GAINED], kept[FINISHED] = stage
        kept[VALUE], kept[EXCESS], kept[EVALUATIONS] = report
        trees.value[row], trees.excess[row] = report.value, report.excess


def next_moves(plan: Cooling, tried: int, most: int) -> int:
    """Fewer as the allowance runs out, so that a row passes it by about one move. A move prices many trees."""
    return min(1 + (plan.allowance - tried >> 6), most)


def advance(stage: Stage, plan: Cooling, position: int, moves: int, improved: bool) -> Stage:
    """The stage once the moves up to `position` have been tried."""
    gained = 1 if improved else stage.gained
    if position < moves:
        return Stage(stage.heat, stage.sweep, position, gained, 0)
    cooler = (stage.heat >> 10) * plan.factor + ((stage.heat & 1023) * plan.factor >> 10)
    finished = 1 if stage.sweep >= plan.hot_sweeps and not gained else 0
    return Stage(cooler if stage.sweep + 1 < plan.hot_sweeps else 0, stage.sweep + 1, 0, 0, finished)


def heat_at(heat: int, plan: Cooling, step: int) -> int:
    """For a row that takes plan.hot_sweeps steps in all, and cools by whole octaves to plan.factor or under."""
    octaves = 1
    while heat >> octaves > plan.factor:
        octaves += 1
    fallen = (step << 10) // plan.hot_sweeps * octaves
    hot = heat >> (fallen >> 10)
    return hot - (hot >> 11) * (fallen & 1023)
