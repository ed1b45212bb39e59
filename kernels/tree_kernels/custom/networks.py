"""Annealing for any objective with terminals. An exchange among unbuilt links changes nothing, so it moves paths."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net, weight_between
from tree_kernels.arrays import Batch, Ints
from tree_kernels.chance import below, draw, fork, heads
from tree_kernels.cooling import Plans, Stage, resume, suspend
from tree_kernels.links import Links
from tree_kernels.networks.built import LENGTH, LOGGED, SPENT, Built, keep, save_as_best, take_back
from tree_kernels.networks.choices import leave_some, take_some
from tree_kernels.networks.frontier import span
from tree_kernels.networks.needs import DROPPING, Needs, Pruning
from tree_kernels.networks.paths import Editing, drop_dead_ends, find_ends, insert
from tree_kernels.networks.steiner import make_move, some_vertex, take_up
from tree_kernels.networks.thermostat import UNBOUNDED
from tree_kernels.team import serial_kernel

from .learning import (
    ALL,
    BEST,
    REFUSED,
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
from .view import Data, Setting, Shown, drop_the_unbuilt, listed_length, score

BY_WEIGHT, AT_RANDOM, TAKING, LEAVING, TRADING = range(5)  # the kinds of move


class Annealed(NamedTuple):
    editing: Editing
    pruning: Pruning
    suspects: Ints
    shown: Shown
    learning: Learning


def show(net: Net, setting: Setting, parent: Ints, shown: Shown) -> None:
    for v in range(net.n):
        shown.degree[v] = 0
    for v in range(net.n):
        above = max(parent[v], -1)
        if above != shown.parent[v]:
            length = listed_length(net, setting, v, above) if above >= 0 else 0.0
            shown.parent[v], shown.weight[v] = (
                above,
                length if length >= 0 else weight_between(net, v, above) * setting.unit,
            )
        if above >= 0:
            shown.degree[v] += 1
            shown.degree[above] += 1
    drop_the_unbuilt(shown, setting, parent[: net.n], net.n)


def reroute(work: Editing, net: Net, links: Links, needs: Needs, key: int) -> None:
    """Builds a short path through some vertex, and drops any path of the cycle that it closes."""
    v = some_vertex(work.built, links, needs, key)
    ends = find_ends(work, links, v, 1 << 2 * below(key, 11, 4))
    taken = min(ends, 1 if work.built.parent[v] >= -1 else 2)
    if taken:
        work.listed[taken - 1] = work.listed[taken - 1 + below(key, 12, ends - taken + 1)]
        insert(work, net, needs, v, taken, key | 1)
        drop_dead_ends(work.built, needs, v)


def has_changed(built: Built, seen: Ints) -> bool:
    """Whether any vertex has another parent than before the move. A path is often cut and then built again."""
    changed = False
    for at in range(built.tally[LOGGED]):
        seen[built.log[2 * at]] = 0
    for at in range(built.tally[LOGGED]):
        v = built.log[2 * at]
        changed, seen[v] = changed or (not seen[v] and built.parent[v] != built.log[2 * at + 1]), 1
    return changed


@serial_kernel
def anneal_network(
    row: int,
    work: Annealed,
    trees: Batch,
    plans: Plans,
    net: Net,
    setting: Setting,
    data: Data,
    links: Links,
    needs: Needs,
) -> None:
    """Makes plan.hot_sweeps moves, and leaves the best tree met. The workspace is kept between launches."""
    plan, stage = resume(plans, row)
    built, learning, n = work.editing.built, work.learning, net.n
    tried, chosen, tolerance, improved = 0, ALL, 0.0, False
    if stage.finished:
        return
    step, changed = stage.position, stage.position == 0
    if step == 0:
        take_up(net, needs, work.editing, work.pruning, trees.parent[row])
        forget(learning)
        for v in range(n):
            work.shown.parent[v], work.shown.weight[v], work.shown.looked_up[v] = -1, 0.0, -2
    built.tally[SPENT] = 0
    while True:  # the function is called in one place only, since it is compiled into each
        verdict = REFUSED
        if changed:
            show(net, setting, built.parent, work.shown)
            cost, violation = score(work.shown, setting, n, data)
            tried, built.tally[SPENT] = tried + 1, built.tally[SPENT] + 2 * n
            verdict = weigh_up(learning, cost, violation, tolerance, chosen, stage.heat)
        if verdict == REFUSED:
            take_back(built, 0)
        keep(built)
        if verdict == BEST:
            save_as_best(built)
            improved = True
        step = plan.hot_sweeps if is_lost(learning, plan, step) else step
        if step == plan.hot_sweeps or (step and (built.tally[SPENT] >= plan.budget or tried >= plan.allowance)):
            break
        step, key, before = step + 1, fork(plan.key, step), built.tally[LENGTH]
        kind = AT_RANDOM if heads(draw(key, 13), 0) else BY_WEIGHT
        if needs.choosing == DROPPING and heads(draw(key, 13), 1):
            kind = TAKING + below(key, 14, 3)
        built.tally[SPENT] += STEP_COST
        if kind >= TAKING:
            if kind != TAKING:
                leave_some(work.editing, needs, kind == LEAVING, fork(key, 31))
            if kind != LEAVING:
                take_some(work.editing, links, needs, kind == TAKING, fork(key, 32))
        elif kind == AT_RANDOM:
            reroute(work.editing, net, links, needs, key)
        else:
            make_move(work.editing, work.suspects, net, links, needs, min(before // len(needs.wanted), UNBOUNDED), key)
        tolerance = tolerance_at(learning, plan, step, fork(key, 30))
        chosen = class_of(kind, learning.state[VIOLATION] > 0, (built.tally[LENGTH] - before) * setting.unit, tolerance)
        changed = has_changed(built, work.shown.awaited) and is_promising(learning, chosen, fork(key, 30))
    if improved:
        span(net, needs.roots, work.editing.frontier, built.best, trees.parent[row])
    finished = 1 if step == plan.hot_sweeps else 0
    suspend(Stage(stage.heat, 0, step, 0, finished), plan, row, trees, report_of(learning, tried))
