"""An annealing schedule that a kernel can leave when its budget is spent, and take up in the next launch.

A row sweeps its moves while it cools, then without heat until a whole sweep gains nothing.
"""

from __future__ import annotations

from typing import NamedTuple

from .arrays import Batch, LongRows, RealRows
from .portfolio import setting_of
from .runs import Seats
from .streams import key_at
from .team import lane, sync

# Work is counted, and a launch may end, only after whole blocks of moves. So every width stops at the same move.
BLOCK = 256
HEAT, SWEEP, POSITION, GAINED, FINISHED, EVALUATIONS = range(6)  # the columns of Plans.stages
STATE, COUNTER, ROWS, HOT_SWEEPS, FACTOR, ALLOWANCE, RIVAL, OCTAVES, HEATS = range(9)  # and the rows of Plans.orders
ENDED, OPENING, RESUMING = range(3)  # the states of a run


class Stage(NamedTuple):
    heat: int
    sweep: int
    position: int
    gained: int  # whether this sweep has improved the tree
    finished: int


class Report(NamedTuple):
    """How a launch leaves a row."""

    value: int
    excess: int
    evaluations: int  # in this launch


class Plans(NamedTuple):
    stages: LongRows  # for each row a Stage, and its evaluations in this launch
    orders: LongRows  # a column for each run, which ends in the heat of each of its settings
    records: RealRows  # of those settings, by run
    seats: Seats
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


def cooled(heat: int, fallen: int) -> int:
    """By so many 1024ths of an octave."""
    hot = heat >> (fallen >> 10)
    return hot - (hot >> 11) * (fallen & 1023)


def setting_at(orders: LongRows, records: RealRows, run: int, place: int) -> int:
    """One with a negative heat is barred, and passes its rows on to the next."""
    setting = setting_of(records[run], orders[COUNTER][run], place, orders[ROWS][run])
    while HEATS + setting + 1 < len(orders) and orders[HEATS + setting][run] < 0:
        setting += 1
    return setting


def resume(plans: Plans, row: int) -> tuple[Cooling, Stage]:
    """In its first launch a row draws its heat: that of a setting, and then up to its run's OCTAVES less."""
    orders, kept, run, place = plans.orders, plans.stages[row], plans.seats.run[row], plans.seats.place[row]
    key = key_at(orders[COUNTER][run], place)
    schedule = orders[HOT_SWEEPS][run], orders[FACTOR][run], orders[ALLOWANCE][run]
    plan = Cooling(plans.stages, plans.budget, schedule[0], schedule[1], schedule[2], key, orders[RIVAL][run])
    if orders[STATE][run] == RESUMING:
        return plan, Stage(kept[HEAT], kept[SWEEP], kept[POSITION], kept[GAINED], kept[FINISHED])
    heat = orders[HEATS + setting_at(orders, plans.records, run, place)][run]
    heat = cooled(heat, (key_at(key, 1) & 0xFFFF) * orders[OCTAVES][run] >> 6)
    return plan, Stage(heat, 0, 0, 0, 1 if orders[STATE][run] == ENDED else 0)


def suspend(stage: Stage, plan: Cooling, row: int, trees: Batch, report: Report) -> None:
    sync()
    if lane() == 0:
        kept = plan.stages[row]
        kept[HEAT], kept[SWEEP], kept[POSITION], kept[GAINED], kept[FINISHED] = stage
        trees.value[row], trees.excess[row], kept[EVALUATIONS] = report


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
    return cooled(heat, (step << 10) // plan.hot_sweeps * octaves)
