"""The loop of every search that anneals for a number of steps. It resumes, keeps to its budget, and saves the best.

A problem gives it these functions, which all lanes call. `task` is whatever the kernel passes on.

    begin(work, task, tree, given, is_new)        in each launch: the Standing to beat, mostly the row's `given` one
    tolerance(work, heat, key)                    the greatest rise that this step may bring
    propose(work, task, trial)                    draws and prices a move: its rise, and a draft for `settle`
    settle(work, task, trial, draft, accepted)    applies the move or forgets it: the Standing after that
    keep(work, task, tree)                        notes the present tree as the best
    end(work, task, tree, best, is_new, improved) in each launch: the value of the tree that it leaves

The workspace must be kept between launches.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from .arrays import Batch, Ints
from .chance import fork
from .cooling import Cooling, Plans, Report, Stage, heat_at, resume, suspend
from .team import from_lane

WORK_A_LOOK = 200  # for each vertex, after which a search that looks seldom looks in any case


class Trial(NamedTuple):
    step: int
    key: int
    tolerance: int


class Standing(NamedTuple):
    """The same in all lanes."""

    value: int
    excess: int
    spent: int  # of the budget, in this launch


def from_first_lane(own: Standing) -> Standing:
    return Standing(from_lane(own.value, 0), from_lane(own.excess, 0), from_lane(own.spent, 0))


def as_kept(work: Any, task: Any, tree: Ints, best: Standing, is_new: bool, improved: bool) -> int:
    return best.value


def annealer(
    begin: Callable[[Any, Any, Ints, Standing, bool], Standing],
    tolerance: Callable[[Any, int, int], int],
    propose: Callable[[Any, Any, Trial], tuple[int, Any]],
    settle: Callable[[Any, Any, Trial, Any, bool], Standing],
    keep: Callable[[Any, Any, Ints], None],
    end: Callable[[Any, Any, Ints, Standing, bool, bool], int] = as_kept,
    *,
    cool: Callable[[int, Cooling, int], int] = heat_at,
    looks_seldom: bool = False,
) -> Callable[[int, Any, Batch, Plans, Any], None]:
    """If keeping a tree takes O(n), let it look seldom: only every n / 4 steps does it then cool and compare."""

    def anneal(row: int, work: Any, trees: Batch, plans: Plans, task: Any) -> None:
        plan, stage = resume(plans, row)
        tree = trees.parent[row]
        if stage.finished:
            return
        step, last, improved = stage.position, min(plan.hot_sweeps, stage.position + plan.allowance), False
        best = now = begin(work, task, tree, Standing(trees.value[row], trees.excess[row], 0), step == 0)
        while step < last and now.spent < plan.budget:
            heat, stop = cool(stage.heat, plan, step), min(step + 1 + len(tree) // 4, last)
            too_much, looks = now.spent + WORK_A_LOOK * len(tree), False
            while not looks:
                key = fork(plan.key, step)
                trial = Trial(step, key, tolerance(work, heat, key))
                rise, draft = propose(work, task, trial)
                now, step = settle(work, task, trial, draft, rise <= trial.tolerance), step + 1
                looks = not looks_seldom or step == stop or now.spent >= too_much
            if now.excess < best.excess or (now.excess == best.excess and now.value < best.value):
                best, improved = now, True
                keep(work, task, tree)
        report = Report(end(work, task, tree, best, stage.position == 0, improved), best.excess, step - stage.position)
        suspend(Stage(stage.heat, 0, step, 0, 1 if step == plan.hot_sweeps else 0), plan, row, trees, report)

    return anneal
