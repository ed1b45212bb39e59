"""The host's own checks of trees, which every kernel's work must pass."""

import itertools
import threading
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from shapely import LineString, Point

import gpu_trees as gt
from gpu_trees.graphs import batches, crossings
from gpu_trees.graphs.constraints import constrained
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import as_many_parents, as_parents
from gpu_trees.graphs.reach import checked_prizes, terminals_named
from gpu_trees.graphs.roots import roots_named, with_roots

KITE = Instance.of(gt.Graph.from_edges([(0, 1), (1, 2), (2, 3), (1, 3), (3, 4)]))


@pytest.mark.parametrize(
    ("parent", "fault"),
    [
        ([-1, 0, 1, 5, 3], "the parent of vertex 3 is neither"),
        ([-1, 0, -2, 1, 3], "the parent of vertex 2 is neither"),
        ([-1, 0, 0, 1, 3], "vertex 2 has no edge"),
        ([-1, 0, 1, -1, 3], "exactly one root"),
        ([-1, 3, 1, 2, 3], "vertex 1 lies on a cycle"),
    ],
)
def test_a_fault_is_named_with_its_row_and_vertex(parent, fault):
    row, said = batches.first_fault(batches.faults_of(KITE, np.array([[-1, 0, 1, 2, 3], parent])))
    assert row == 1 and fault in said


def test_rows_are_measured_apart():
    parents = np.array([[-1, 0, 1, 2, 3], [1, -1, 1, 1, 3]])
    assert batches.degrees_of(parents).tolist() == [[1, 2, 2, 2, 1], [1, 3, 1, 2, 1]]
    assert batches.sizes_of(parents).tolist() == [[5, 4, 3, 2, 1], [1, 5, 1, 2, 1]]
    assert [*map(len, batches.blocks_of(np.zeros((5, batches.CELLS_A_BLOCK // 2))))] == [2, 2, 1]


@pytest.mark.parametrize("seed", range(4))
def test_crossings_are_those_that_shapely_finds(seed, monkeypatch):
    monkeypatch.setattr(crossings, "GROUP", 3)
    rng = np.random.default_rng(seed)
    places = 1000 + np.column_stack(np.divmod(rng.choice(64, 30, replace=False), 8))
    ends = np.array([rng.choice(30, 2, replace=False) for _ in range(25)])
    lines = [LineString(places[pair]) for pair in ends]
    expected = sum(one.crosses(other) for one, other in itertools.combinations(lines, 2))
    expected += sum(line.contains(Point(place)) for line in lines for place in places)
    assert crossings.count_clashes(Instance.of(gt.Graph.from_points(places)), *ends.T) == expected


@pytest.mark.parametrize("places", [None, np.zeros((5, 3)), np.array([[0, 0]] * 4 + [[0, np.nan]])])
def test_crossings_need_two_finite_coordinates(places):
    with pytest.raises(gt.InputError, match="an x and a y"):
        gt.solve(replace(KITE, coordinates=places), gt.CMST(4, planar=True))


def test_a_complete_graph_knows_what_it_has_lost_and_lists_its_edges_once_that_is_much():
    complete = Instance.of(gt.generate("crd", nodes=6))
    few, many = (constrained(complete, forbidden=[(1, v) for v in range(2, last)]) for last in (5, 6))
    assert (few.complete, few.num_edges, few.degrees().tolist()) == (True, 12, [2, 4, 4, 4, 5, 5])
    assert (many.complete, many.num_edges) == (False, 11)
    assert set(few.skeleton()[0].tolist()) == {4} and nx.is_connected(few.to_networkx())


def test_ties_between_roots_are_no_links():
    graph = with_roots(KITE, roots_named(KITE, [0, 2]))
    assert graph.buildable(graph.edges()).tails.tolist() == KITE.edges().tails.tolist()
    assert as_parents(graph, [-1, 0, -1, 2, 3]).tolist() == [-1, 0, 0, 2, 3]
    with pytest.raises(gt.InputError, match="has 2 edges, but a forest of 5 nodes with 2 roots has 3"):
        as_parents(graph, [(0, 1), (3, 4)])
    result = gt.solve(KITE, gt.HopMST(2, [0, 2]), required=[(1, 3)])
    assert result.problem_parameters["required"] == [(1, 3)]


def test_a_list_of_trees_may_hold_graphs():
    assert as_many_parents(KITE, [nx.path_graph(5)] * 2).tolist() == [[-1, 0, 1, 2, 3]] * 2


def test_a_label_that_is_a_pair_is_one_root_and_only_flags_throughout_are_a_mask():
    assert roots_named(Instance.of(gt.Graph.from_networkx(nx.grid_2d_graph(2, 2))), (1, 0)) == (2,)
    assert terminals_named(KITE, [True, 3]).tolist() == [False, True, False, True, False]


def test_prizes_are_whole_only_if_all_are_and_exactly_so():
    kinds = [checked_prizes(KITE, np.array([1, last])).dtype.kind for last in (2.0, 2.5, 2.0**60, 2**60)]
    assert kinds == ["i", "f", "f", "i"]


@pytest.mark.parametrize(("rows", "threads", "shared"), [(300, 4, True), (300, 1, False), (100, 4, False)])
def test_only_many_rows_are_measured_on_other_threads_and_they_keep_their_order(rows, threads, shared):
    parents, caller = np.arange(rows).repeat(1000).reshape(rows, -1), threading.get_ident()
    found = batches.for_each_row(lambda block: [(at, threading.get_ident()) for at in block[:, 0]], parents, threads)
    assert [at for at, _ in found] == [*range(rows)] and {thread != caller for _, thread in found} == {shared}
