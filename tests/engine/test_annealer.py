"""The annealing loop, with a walk on a line for its problem, and with the searches that use it."""

from typing import NamedTuple

import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends.interpreted import as_views
from tree_kernels import cooling
from tree_kernels.annealer import Standing, annealer
from tree_kernels.arrays import Batch
from tree_kernels.cooling import EVALUATIONS, FINISHED, POSITION, Plans
from tree_kernels.runs import Seats

RISES = [-2, 3, 4, -9, -1, 2, 5, 1]  # of which those up to 3 are accepted
NODES = 8


class Walk(NamedTuple):
    state: list  # its value, and its work in this launch
    kept: list


def begin(work, task, tree, given, is_new):
    work.state[:] = given.value if is_new else work.state[0], 0
    return given


def settle(work, task, trial, rise, accepted):
    work.state[:] = work.state[0] + rise * accepted, work.state[1] + 10
    return Standing(work.state[0], 0, work.state[1])


def walk(budget=1000, allowance=1000, **options):
    """The values that were kept, the row's value at the end, and the steps of each launch."""
    anneal = annealer(
        begin,
        lambda work, heat, key: 3,
        lambda work, task, trial: (task[trial.step],) * 2,
        settle,
        lambda work, task, tree: work.kept.append(work.state[0]),
        **options,
    )
    stages, orders = np.zeros((1, EVALUATIONS + 1), np.int64), np.ones((cooling.HEATS + 1, 1), np.int64)
    orders[[cooling.HEATS, cooling.HOT_SWEEPS, cooling.ALLOWANCE], 0] = 64, len(RISES), allowance
    plans, work, steps = (
        Plans(stages, orders, np.ones((1, 3)), Seats(*np.zeros((2, 1), np.int32)), budget),
        Walk([0, 0], []),
        [],
    )
    trees = Batch(np.zeros((1, NODES), np.int32), np.array([100]), np.array([0]))
    while not stages[0, FINISHED]:
        orders[cooling.STATE] = cooling.RESUMING if steps else cooling.OPENING
        anneal(0, work, *as_views((trees, plans)), RISES)
        steps.append(stages[0, EVALUATIONS])
    assert stages[0, POSITION] == len(RISES)
    return work.kept, trees.value[0], steps


@pytest.mark.parametrize(
    ("limits", "steps"), [({}, [8]), ({"budget": 25}, [3, 3, 2]), ({"allowance": 5}, [5, 3])], ids=str
)
def test_it_keeps_each_new_best_however_its_launches_are_cut(limits, steps):
    assert walk(**limits) == ([98, 92, 91], 91, steps)


def test_one_that_looks_seldom_keeps_only_what_it_sees_then():
    assert walk(looks_seldom=True) == ([93], 93, [8])


@pytest.mark.parametrize(
    "problem", [gt.CMST(6), gt.BDMST(5), gt.Steiner(range(0, 30, 3)), gt.Cables([(2, 2), (7, 3)])], ids=lambda p: p.name
)
def test_a_searchs_tree_does_not_depend_on_its_budget(problem):
    def improved(budget):
        ops = gt.Operators(gt.Graph.from_points(np.random.default_rng(2).random((30, 2))), problem)
        ops.search.budget = budget
        return ops.improve(ops.construct(2)).parents().tolist()

    assert improved(3000) == improved(1 << 40)
