"""What stands between a faulty tree, argument or size and a wrong answer."""

from dataclasses import dataclass, replace
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends.cpu import CpuBackend
from gpu_trees.cli.options import unused_parts
from gpu_trees.engine.device import Device
from gpu_trees.engine.run import Limits
from gpu_trees.engine.scale import Scale, rounded_down
from gpu_trees.engine.search import Search
from gpu_trees.engine.width import settle_width
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.graph import with_parts
from gpu_trees.graphs.instance import Instance
from tree_kernels.arrays import Batch, Marks
from tree_kernels.team import serial_kernel

RING = gt.Graph.from_edges([(v, (v + 1) % 5, v + 1) for v in range(5)])
PATH, STAR = [-1, 0, 1, 2, 3], [-1, 0, 0, 0, 0]


@serial_kernel
def hang_all_from_the_root(row: int, work: Marks, trees: Batch) -> None:
    for v in range(1, len(trees.parent[row])):
        trees.parent[row, v] = 0


@serial_kernel
def close_the_ring(row: int, work: Marks, trees: Batch) -> None:
    trees.parent[row, 4] = 0


@pytest.mark.parametrize(
    "use",
    [
        lambda ops, trees: trees.edges(),
        lambda ops, trees: trees.objectives,
        lambda ops, trees: trees.edge_counts(),
        lambda ops, trees: trees.save("trees.npz"),
        lambda ops, trees: ops.evaluate(trees),
        lambda ops, trees: ops.mutate(trees),
        lambda ops, trees: (ops.random(1) + trees).edges(),
        lambda ops, trees: gt.Operators(nx.cycle_graph([4, 3, 2, 1, 0]), "mrct", backend="numpy").upload(trees),
    ],
)
def test_nothing_is_done_with_what_a_users_kernel_has_broken(use, folder):
    ops = gt.Operators(RING, "mrct", backend="numpy")
    trees = ops.upload([PATH])
    ops.launch(hang_all_from_the_root, 1, trees.batch)
    with pytest.raises(gt.InputError, match="after the kernel hang_all_from_the_root"):
        use(ops, trees)


def test_with_check_the_launch_itself_fails():
    ops = gt.Operators(RING, "mrct", backend="numpy", check=True)
    trees = ops.upload([PATH])
    with pytest.raises(gt.InputError, match="after the kernel hang_all_from_the_root"):
        ops.launch(hang_all_from_the_root, 1, trees.batch)


def test_what_a_users_kernel_has_changed_is_scored_anew_also_in_a_copy():
    ops = gt.Operators(RING, gt.DCMST(2), backend="numpy")
    trees = ops.upload([PATH])
    before = ops.costs(trees)
    ops.launch(close_the_ring, 1, trees.batch)
    assert ops.costs(trees.copy()) * 10 == ops.costs(trees) * 10 == before * 11


def test_a_records_fields_are_checked_too():
    ops = gt.Operators(RING, "mrct")
    batch = ops.random(1).batch
    for wrong, cause in ((batch[:2], "must be a Batch"), (batch._replace(value=[0]), "value in trees of")):
        with pytest.raises(gt.InputError, match=cause):
            ops.launch(close_the_ring, 1, wrong)


def test_trees_that_break_a_limit_come_last_by_excess_and_then_by_value():
    ops = gt.Operators(gt.Graph.from_points([[0], [1], [3], [7], [15]], "rounded"), gt.MRCT(2))
    trees = ops.upload([[1, 2, 3, 4, -1], [4, 4, 0, 1, -1], [-1, 0, 1, 1, 3], [-1, 0, 0, 0, 3], STAR])
    assert np.diff(ops.costs(trees)).min() > 0 and trees.feasible.tolist() == [True, True, False, False, False]


def test_a_tree_is_feasible_only_with_every_required_edge():
    ops = gt.Operators(RING, "mrct", backend="numpy", required=[(0, 1), (3, 4)])
    ops.launch(close_the_ring, 1, (trees := ops.upload([PATH, PATH])).batch)
    assert trees.feasible.tolist() == [False, True]


def test_the_judge_believes_neither_the_host_nor_the_runs_record():
    ops = gt.Operators(RING, "mrct", required=[(3, 4)])
    judge, run = ops.search.judge, ops.runs.only
    assert [judge.submit(np.array(tree)) for tree in ([-1, 0, 1, 2, 0], PATH)] == [False, True] and run.objective == 50
    with pytest.raises(gt.InputError, match="submitted is not a spanning tree"):
        judge.submit(np.array(STAR))
    for tree, cause in (
        (STAR, "not a spanning tree"),
        ([-1, 0, 1, 2, 0], "breaks the"),
        ([-1, 0, 3, 4, 0], "but has 70"),
    ):
        run.parent = np.array(tree)
        with pytest.raises(gt.InputError, match=cause):
            judge.verify(run)


@pytest.mark.parametrize("parents", [[-1, 0, 1], [[[*PATH]]], [[-1.0, 0, 1, 2, 3]], [PATH, [-1]]])
def test_parents_of_another_shape_or_type(parents):
    with pytest.raises(gt.InputError, match="rows of 5 integers"):
        gt.evaluate(RING, "mrct", parents)


def test_one_cost_past_64_bits_keeps_all_exact():
    heavy = gt.Graph.from_edges([(v, (v + 1) % 5, 2**61 if v == 2 else 1) for v in range(5)])
    assert gt.evaluate(heavy, "mrct", [PATH, [-1, 0, 1, 4, 0]]).tolist() == [6 * 2**61 + 14, 20]


def test_a_bound_is_never_rounded_up_past_the_truth():
    assert [Scale(2, True).lower_bound(9), Scale(-1, True).lower_bound(9), rounded_down(3.0000000000001, True)] == [
        3,
        18,
        3,
    ]
    assert 2.25 - 1e-12 < Scale(2, False).lower_bound(9) < 2.25 and 2.25 - 1e-9 < rounded_down(2.25, False) < 2.25
    assert [Scale(*each).exact for each in ((0, True), (-1, True), (1, False))] == [True, False, False]
    assert Scale(1, True, cap=4).apply(np.array([3, 9])).tolist() == [6, 8]
    assert Scale.fitting(Instance.of(RING), 4, 64).bits == 3


def test_the_weights_are_scaled_anew_only_where_the_heaviest_is_far_beyond_use():
    def cap(heaviest, problem):
        graph = gt.Graph.from_edges([(0, 1, 4), (1, 2, 6), (2, 3, 0), (3, 0, heaviest)])
        return gt.Operators(graph, problem).prepared.lower_cap(10)

    assert [cap(640, gt.DCMST(2)), cap(641, gt.DCMST(2)), cap(641, "min-leaf")] == [None, 20, None]


def test_memory_limits_a_width_and_a_population():
    device = Device(mock.Mock(memory=lambda: 2_000_000_000, width=2), 1000)
    assert device.bytes_for(10) == 82_000
    device.require_memory(240_000)
    with pytest.raises(gt.InputError, match=r"about 2\.5 GB.* has 2\.0 GB"):
        device.require_memory(300_000)
    assert settle_width(device, 10_000, Limits(), 67_200) == 10_000
    with pytest.warns(RuntimeWarning, match="cut from 10,001 to 8,192"):
        settle_width(device, 10_001, Limits(), 67_200)


def test_a_row_that_never_reports_is_an_error():
    class Losing(CpuBackend):
        def launch(self, launch):
            super().launch(replace(launch, rows=launch.rows - ("anneal" in launch.kernel.__name__)))

    ops = gt.Operators(RING, "mrct", backend=Losing(1))
    with pytest.raises(gt.BackendError, match="without a report"):
        ops.improve(ops.random(2))


def test_population_and_effort_double_in_turn():
    search = gt.Operators(RING, "mrct").search
    ages = [Search.scale_of_age(search, age) for age in (0, 1, 2, 3, 6, 9)]
    assert [(size // search.first_population, effort) for size, effort in ages] == [
        (1, 1),
        (2, 1),
        (2, 2),
        (4, 2),
        (8, 8),
        (8, 8),
    ]


def test_what_came_with_a_graph_and_plays_no_part_is_named():
    parts = {"loads": np.ones(5), "prizes": np.ones(5), "terminals": np.ones(5, bool)}
    laden = with_parts(replace(RING, **parts), demands=Edges(*np.array([[0], [1], [1]]))).with_degree_bounds([2] * 5)

    def unused(problem, graph=laden):
        return [note.split()[5] for note in unused_parts(problem, Instance.of(graph))]

    assert unused(gt.MRCT()) == ["degree", "demands", "loads", "terminals", "prizes"]
    assert [unused(each) for each in (gt.OCST(), gt.CMST(9), gt.HopMST(3), gt.Steiner())] == [
        ["degree", "loads", "terminals", "prizes"],
        ["degree", "demands", "terminals", "prizes"],
        ["degree", "demands", "terminals", "prizes"],
        ["degree", "demands"],
    ]
    assert unused(gt.MinLeaf(), RING) == []


def test_a_subclass_that_scores_by_itself_is_not_passed_by_in_batches():
    @dataclass(frozen=True)
    class Doubled(gt.MRCT):
        def objective(self, graph, parent):
            return 2 * super().objective(graph, parent)

    class Unbatched(gt.MRCT().search_type()):
        pass

    assert Doubled().objectives(Instance.of(RING), np.array([PATH])) == [100]
    assert gt.MRCT.scores_in_numpy and not Doubled.scores_in_numpy and not Unbatched.batches
