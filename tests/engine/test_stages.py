"""What surrounds every local search: the heats that its rows draw, and what the host hears of them."""

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.engine.stages import Heats
from gpu_trees.errors import BackendError
from tree_kernels.arrays import INFINITE, Batch, Longs, Marks
from tree_kernels.cooling import Plans, Report, Stage, resume, suspend
from tree_kernels.team import serial_kernel

MUTE = -7


@serial_kernel
def note_heats(row: int, work: Marks, trees: Batch, plans: Plans, values: Longs, heats: Longs) -> None:
    """Takes as many launches as it has sweeps, and ends at the value for its heat, or else for its row."""
    plan, stage = resume(plans, row)
    value = values[stage.heat if len(values) == 3 else row]
    if not stage.finished and value != MUTE:
        heats[row], finished = stage.heat, 1 if stage.sweep + 1 == plan.hot_sweeps else 0
        suspend(Stage(stage.heat, stage.sweep + 1, 0, 0, finished), plan, row, trees, Report(value, 0, 2))


@pytest.fixture
def ops():
    return gt.Operators(nx.cycle_graph(4), "mrct")


def drawn(ops, trees, heats, values=(0, 0, 0), launches=1):
    found = np.zeros(len(trees), np.int64)
    ops.search.anneal(note_heats, trees, heats, launches, 1, np.array(values), found, after=len)
    return found


@pytest.mark.parametrize("launches", [1, 3])
@pytest.mark.parametrize(("values", "shares"), [([5, 1, 9], [27, 125, 1]), ([5, 5, 9], [64, 64, 1])])
def test_a_setting_that_wins_gets_most_rows_but_never_all(ops, values, shares, launches):
    trees = ops.random(3000)
    first, second = (np.bincount(drawn(ops, trees, Heats([0, 1, 2]), values, launches)) for _ in range(2))
    assert first.tolist() == [1000] * 3
    assert second == pytest.approx(3000 * np.array(shares) / sum(shares), abs=2)


def test_a_single_row_gets_every_setting_in_time(ops):
    tree = ops.random(1)
    assert {drawn(ops, tree, Heats([0, 1, 2]))[0] for _ in range(40)} == {0, 1, 2}


def test_a_barred_setting_passes_its_rows_on(ops):
    assert np.bincount(drawn(ops, ops.random(30), Heats([-1, 1, 2]))).tolist() == [0, 20, 10]


def test_heats_spread_evenly_over_their_octaves(ops):
    octaves = 40 - np.log2(drawn(ops, ops.random(4000), Heats([2**40], 4), [0] * 4000))
    assert np.histogram(octaves, range(5))[0] == pytest.approx([1000] * 4, rel=0.1)


def test_the_host_hears_the_least_cost_and_the_evaluations(ops):
    trees, before = ops.random(5), ops.runs.only.evaluations
    drawn(ops, trees, 0, [8, 4, 6, 4, 9], launches=3)
    assert (trees.least.tolist(), ops.runs.only.evaluations - before) == ([4], 5 * 3 * 2)


def test_a_row_without_a_value_is_evaluated_when_its_cost_is_asked_for(ops):
    drawn(ops, trees := ops.random(2), 0, [8, INFINITE])
    trees.rescore = False  # as after one of our kernels
    assert ops.costs(trees)[1] == ops.costs(ops.random(1))[0]


def test_a_row_that_does_not_report_is_an_error_even_if_it_finished_last_time(ops):
    drawn(ops, trees := ops.random(2), 0, [8, 8])
    with pytest.raises(BackendError, match="without a report"):
        drawn(ops, trees, 0, [8, MUTE])
