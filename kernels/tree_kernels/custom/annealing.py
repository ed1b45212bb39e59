"""Annealing for any objective. The function runs on one lane, so the kernel is serial."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Batch
from tree_kernels.chance import below, fork
from tree_kernels.cooling import Plans, Stage, resume, suspend
from tree_kernels.team import serial_kernel

from .learning import (
    ALL,
    BEST,
    PROBES,
    REFUSED,
    SEEN,
    STEP_COST,
    VIOLATION,
    Learning,
    class_of,
    forget,
    is_lost,
    is_promising,
    report_of,
    tolerance_at,
    weigh_up,
)
from .moves import EXCHANGE, KINDS, UNCHANGED, Changeable, Editing, make_move, stand, take_back, weigh
from .view import Data, Setting, give_out, score, take_in


class Annealed(NamedTuple):
    editing: Editing
    learning: Learning


@serial_kernel
def anneal_objective(
    row: int, work: Annealed, trees: Batch, plans: Plans, net: Net, setting: Setting, data: Data, arcs: Changeable
) -> None:
    """Makes plan.hot_sweeps moves, and leaves the best tree met. The workspace is kept between launches."""
    plan, stage = resume(plans, row)
    editing, learning, n = work.editing, work.learning, net.n
    tried, spent, count, chosen, tolerance = 0, 0, 0, ALL, 0.0
    if stage.finished:
        return
    step = stage.position
    if step == 0:
        take_in(net, setting, trees.parent[row], editing.shown)
        forget(learning)
        for v in range(n):
            editing.former[v] = UNCHANGED
    while True:  # the function is called in one place only, since it is compiled into each
        if count or step == 0:
            cost, violation = score(editing.shown, setting, n, data)
            tried, spent = tried + 1, spent + n
            verdict = weigh_up(learning, cost, violation, tolerance, chosen, stage.heat)
            if verdict == REFUSED:
                take_back(editing, count)
            else:
                stand(editing, n, count)
            if verdict == BEST:
                give_out(setting, editing.shown, trees.parent[row])
        step = plan.hot_sweeps if is_lost(learning, plan, step) else step
        if step == plan.hot_sweeps or (step and (spent >= plan.budget or tried >= plan.allowance)):
            break
        step, spent, key = step + 1, spent + STEP_COST, fork(plan.key, step)
        kind = max(below(key, 7, KINDS + 2) - 2, 0) if learning.probed[SEEN] == PROBES else EXCHANGE
        count = make_move(net, setting.roots.vertex, editing, arcs, kind, key)
        sound, added = weigh(net, setting, editing, count)
        if count and sound:
            tolerance = tolerance_at(learning, plan, step, key)
            chosen = class_of(kind, learning.state[VIOLATION] > 0, added, tolerance)
        if not (count and sound and is_promising(learning, chosen, key)):
            take_back(editing, count)
            count = 0
    finished = 1 if step == plan.hot_sweeps else 0
    suspend(Stage(stage.heat, 0, step, 0, finished), plan, row, trees, report_of(learning, tried))
