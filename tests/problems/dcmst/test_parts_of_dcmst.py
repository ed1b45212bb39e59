"""First paths, candidates, the penalty's limits, and what a scout tells."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.engine.rows import Rows
from gpu_trees.graphs.edges import Edges
from gpu_trees.problems.dcmst import nearness, paths
from gpu_trees.problems.dcmst.complete_bounds import CompleteTree, bound_by_nearest, reach_of_nearest
from gpu_trees.problems.dcmst.penalty import Penalty
from gpu_trees.problems.dcmst.scouting import Finding, hear
from gpu_trees.problems.dcmst.search import PricedSearch
from naive import edge_set, edges_of


def points(count):
    return gt.Graph.from_points(np.random.default_rng(3).integers(0, 10_000, (count, 2)), "rounded", range(count))


def opened(graph, bound, **fixed):
    return gt.Operators(graph, gt.DCMST(bound), backend="cpu", **fixed)


def test_a_path_is_sought_on_complete_graphs_and_a_long_one_runs_alone():
    cases = (points(5), 2), (points(4), 2), (points(5), [2, 2, 2, 2, 3]), (nx.wheel_graph(6), 2)
    assert [opened(*case).prepared.wants_path for case in cases] == [True, False, False, False]
    posed = [opened(points(count), bound) for count, bound in ((499, 2), (500, 2), (500, 3))]
    assert [PricedSearch.batches_on(ops.problem, ops.graph) for ops in posed] == [True, False, True]
    assert [ops.search.in_regions for ops in posed] == [False, True, False]


@pytest.mark.parametrize("seed", range(6))
def test_a_first_path_has_every_required_edge_and_no_forbidden_one(seed):
    order = np.random.default_rng(seed).permutation(40).tolist()
    required = [(order[at], order[at + 1]) for at in range(20) if at % 4]
    start = np.arange(-1, 39)
    plain = edges_of(paths.path_round(opened(points(40), 2, required=required).graph, start))
    forbidden = [edge for edge in plain if frozenset(edge) not in edge_set(required)][::3]
    found = edges_of(paths.path_round(opened(points(40), 2, required=required, forbidden=forbidden).graph, start))
    assert edge_set(required) <= edge_set(found) and not edge_set(forbidden) & edge_set(found)
    assert nx.is_isomorphic(nx.Graph(found), nx.path_graph(40))
    assert len(edge_set(found) - edge_set(plain)) <= 2 * len(forbidden)


def test_each_vertex_keeps_its_cheapest_candidates_and_one_more_if_it_may_end_the_path(monkeypatch):
    monkeypatch.setattr(paths, "MOST_CANDIDATES", 1)
    edges = Edges(np.array([0, 0, 1]), np.array([1, 2, 2]), np.array([5, 3, 4]))
    found = paths._cheapest_first(edges, np.array([9, 9, 0]), np.array([True, False, True]))
    assert [each.tolist() for each in found] == [[0, 2, 3, 5, 5], [2, 1, 2, 3, 0], [3, 5, 4, 0, 3]]


def test_an_edge_is_ranked_at_the_end_where_it_does_better():
    edges = Edges(np.array([0, 0, 0, 1, 1]), np.array([1, 2, 3, 2, 3]), np.zeros(5))
    assert nearness.ranks(edges, np.array([0, 0, 4, 4, 9]), np.array([2, 1, 7, 6, 0])).tolist() == [0, 0, 0, 1, 1]


def test_the_penalty_stays_within_its_range_and_waits_five_generations():
    def after(penalty, feasible):
        penalty.adapt(SimpleNamespace(excess=(np.arange(20) >= feasible) * 1, rows=Rows(np.zeros(20, int), 1)))
        return round(penalty.multiplier.item())

    penalty = Penalty(1000, 50, 600)
    assert [after(penalty, count) for count in (1, 2, 2, 2, 2, 2, 2, 1, 19, 19, 18)] == [
        *(600, 200, 200, 200, 200, 200),
        *(220, 242, 81, 50, 50),
    ]


def test_both_bounds_for_unlisted_edges_at_some_prices(monkeypatch):
    monkeypatch.setattr("gpu_trees.problems.dcmst.complete_bounds.PAIRS_A_LAUNCH", 20_000)
    ops = opened(points(210), 2)
    unit, price, limit = 1 << ops.prepared.scale.bits, np.arange(210) % 7 * 30, ops.prepared.limit
    priced = nx.Graph(
        (u, v, {"weight": w + price[u] + price[v]}) for u, v, w in points(210).to_networkx().edges(data="weight")
    )
    expected = nx.minimum_spanning_tree(priced).size("weight") - 2 * price.sum()
    spanning = CompleteTree(ops.search, ops.net, price * unit)
    assert len([*spanning.steps()]) == 3 and spanning.bound(limit) == expected * unit
    near, far = (bound_by_nearest(ops.search, price * unit, limit, reach_of_nearest(ops.search, k)) for k in (1, 16))
    assert near < far == expected * unit


def test_the_first_bound_of_unlisted_edges_sums_the_nearest_of_all_nodes_but_one():
    matrix = nx.to_numpy_array(points(210).to_networkx()) + np.diag([np.inf] * 210)
    assert opened(points(210), 2).prepared.first_bound == np.sort(matrix.min(axis=1))[1:].sum()


@pytest.mark.parametrize("with_trees", [False, True])
def test_a_run_takes_a_scouts_bound_and_only_if_it_wants_them_its_trees(with_trees):
    runs = opened(nx.cycle_graph(4), 2).runs
    hear(runs, with_trees, Finding(7, np.arange(-1, 3), 9, 900, 5))
    found = runs.only.evaluations, runs.only.objective, runs.best_values.item() == 900
    assert runs.only.bound == 5 and found == ((7, 9, True) if with_trees else (0, None, False))
