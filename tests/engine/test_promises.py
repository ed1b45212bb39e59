"""The operators do what the manual says, also to trees from elsewhere, and refuse what would crash."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from naive import edge_set, random_graph
from tree_kernels.arrays import Batch, IntRows, Longs, Marks
from tree_kernels.evaluation import record
from tree_kernels.team import serial_kernel

GRAPH = nx.relabel_nodes(random_graph(5, 20, 30), {0: (1, "a"), 1: "1", 2: 2.5, 3: "Køge"})


def reordered(graph):
    other = nx.empty_graph(list(graph)[7:] + list(graph)[:7])
    other.add_edges_from(graph.edges(data=True))
    return other


def edge_sets(trees):
    return [edge_set(edges) for edges in trees.edges()]


def test_operators_are_a_small_class_whose_overrides_count():
    class Lazy(gt.Operators):
        def improve(self, trees, effort=1):
            return super().improve(trees, 0)

    ops = Lazy(GRAPH, "mrct")
    assert edge_sets(trees := ops.random(3)) == edge_sets(ops.improve(trees.copy()))
    assert len([name for name in dir(ops) if name[0] != "_"]) <= 30


@pytest.mark.parametrize("rows", [[4, 3, 2, 1, 0], [1, 2, 3, 4, 0], [0, 0, 1, 1, 2]])
def test_a_batch_can_be_rearranged_in_place(rows):
    ops = gt.Operators(GRAPH, "mrct", threads=1)
    before = (trees := ops.random(5)).copy()
    trees.put(slice(None), trees, rows)
    assert edge_sets(trees) == edge_sets(before[rows])
    assert ops.costs(trees).tolist() == ops.costs(before)[rows].tolist()


@pytest.mark.parametrize("origin", ["pickle", "other problem", "other order"])
def test_trees_from_elsewhere_are_changed_in_place_and_keep_their_edges(origin):
    ops = gt.Operators(GRAPH, "mrct")
    maker = gt.Operators(
        reordered(GRAPH) if origin == "other order" else GRAPH, "max-leaf" if "problem" in origin else "mrct"
    )
    trees = pickle.loads(pickle.dumps(maker.random(4))) if origin == "pickle" else maker.random(4)
    assert edge_sets(copy := ops.upload(trees)) == edge_sets(trees)
    assert (costs := ops.costs(trees)).tolist() == ops.costs(copy).tolist()
    assert edge_sets(mutants := ops.mutate(trees, 3)) == edge_sets(trees) != edge_sets(copy)
    assert edge_sets(ops.improve(trees)) == edge_sets(trees) != edge_sets(mutants)
    assert (ops.costs(trees) < costs).all()
    assert edge_sets(ops.cross(copy, range(4), range(4), into=trees)) == edge_sets(trees) == edge_sets(copy)


@pytest.mark.parametrize(("labels", "cause"), [("abcx", "node 'x'"), ("abc", "3 nodes, and the graph has 4")])
def test_trees_of_another_graph_are_refused(labels, cause, folder):
    ops, trees = (
        gt.Operators(nx.complete_graph("abcd"), "mrct"),
        gt.Operators(nx.complete_graph(labels), "mrct").random(1),
    )
    with pytest.raises(gt.InputError, match=cause):
        ops.upload(trees)
    trees.save("trees.npz")
    with pytest.raises(gt.InputError, match=cause.replace("'", '"')):
        ops.load("trees.npz")


def test_no_couples_have_no_children():
    ops = gt.Operators(GRAPH, "mrct")
    assert len(ops.improve(ops.mutate(ops.cross(ops.random(2), [], [])))) == 0


def test_a_saved_population_needs_no_pickle_and_fits_any_order_of_the_nodes(folder):
    (trees := gt.Operators(GRAPH, gt.HopMST(9, root=[5, 6])).random(3)).save("kept")
    assert np.load("kept", allow_pickle=False)["format_version"] == 1
    assert edge_sets(gt.Operators(reordered(GRAPH), gt.HopMST(9, root=[5, 6])).load("kept")) == edge_sets(trees)


def test_other_files_are_not_taken_for_a_population(folder):
    ops = gt.Operators(GRAPH, "mrct")
    ops.random(3).save("whole.npz")
    Path("cut.npz").write_bytes(Path("whole.npz").read_bytes()[:-30])
    np.savez("newer.npz", **dict(np.load("whole.npz")) | {"format_version": 3})
    np.save("bare.npy", np.zeros(3))
    for name, cause in {
        "cut.npz": "not a whole",
        "bare.npy": "not a whole",
        "newer.npz": "newer",
        "no": "be read",
    }.items():
        with pytest.raises(gt.InputError, match=cause):
            ops.load(name)
    with pytest.raises(gt.InputError, match="Cannot write"):
        ops.random(1).save("no/folder.npz")


@serial_kernel
def tally(row: int, work: Marks, trees: Batch, totals: Longs, step: int) -> None:
    totals[row] += step
    record(trees, row, 0, 0)


@serial_kernel
def read_in_turn(row: int, work: Marks, parents: IntRows, firsts: Longs) -> None:
    firsts[row] = parents[row % len(parents)][0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (lambda trees: (3, trees.batch, np.zeros(9, int), 1), "3 rows: trees has only 2"),
        (lambda trees: (2, trees.batch, np.zeros(1, int), 1), "2 rows: totals has only 1"),
        (lambda trees: (2, trees.batch, np.zeros(2), 1), "totals of tally must be .* int64, not .* float64"),
        (lambda trees: (2, trees.batch, [0, 0], 1), "totals of tally .* `ops.to_device`"),
        (lambda trees: (2, trees, np.zeros(2, int), 1), "trees of tally must be a Batch"),
        (lambda trees: (2, trees.batch, np.zeros(2, int), "1"), "step of tally must be a number"),
        (lambda trees: (2, trees.batch), "takes trees, totals, step"),
        (lambda trees: (-1, trees.batch, np.zeros(2, int), 1), "rows must be"),
    ],
)
def test_a_launch_that_would_crash_names_the_parameter(arguments, cause):
    ops = gt.Operators(GRAPH, "mrct")
    with pytest.raises(gt.InputError, match=cause):
        ops.launch(tally, *arguments(ops.random(2)))


def test_a_kernel_may_read_a_smaller_batch_and_write_an_array_of_ones_own():
    ops = gt.Operators(GRAPH, "mrct")
    trees, firsts = ops.random(2), ops.to_device(np.zeros(6, np.int64))
    ops.launch(read_in_turn, 6, trees.batch.parent, firsts)
    assert ops.to_host(firsts).tolist() == trees.parents()[:, 0].tolist() * 3
    with pytest.raises(gt.InputError, match="not of float32"):
        ops.to_device(np.zeros(2, np.float32))


@dataclass(frozen=True)
class Broken(gt.Algorithm):
    def generations(self, ops):
        yield ops.random(1)
        raise ZeroDivisionError


def test_the_finished_runs_are_on_the_error():
    with pytest.raises(ZeroDivisionError) as caught:
        gt.solve_many(GRAPH, "mrct", [gt.GA(4), Broken()], seeds=2, iterations=3)
    assert [run.edges for run in caught.value.results] == [
        run.edges for run in gt.solve_many(GRAPH, "mrct", gt.GA(4), seeds=2, iterations=3)
    ]
