"""The papers' methods for most leaves."""

import itertools

import networkx as nx
import pytest

import gpu_trees as gt
from naive import random_graph


@pytest.mark.parametrize(("rows", "columns", "best"), [(3, 3, 6), (4, 4, 9), (6, 8, 30), (7, 7, 29)])
def test_brueggemanns_ga_reaches_the_optima_of_their_grids(rows, columns, best):
    grid = gt.generate("grid", rows=rows, columns=columns)
    assert gt.solve(grid, "max-leaf", "brueggemann-ga").objective == best
    assert gt.solve(grid, "max-leaf", "bfs").objective <= gt.solve(grid, "max-leaf", "max-priority-bfs").objective


def test_prescribed_leaves_are_possible_just_when_brute_force_says_so():
    graph = random_graph(2, 7, 3)
    leaf_sets = [{v for v, degree in tree.degree if degree == 1} for tree in nx.SpanningTreeIterator(graph)]
    for wanted in (chosen for size in range(8) for chosen in itertools.combinations(graph, size)):
        result = gt.solve(graph, "max-leaf", gt.algorithm("prescribed-leaves", leaves=wanted))
        assert (result.stop != "infeasible") == any(leaves >= set(wanted) for leaves in leaf_sets)
        assert not set(wanted) & set(result.inner_vertices)


def test_inner_vertices_are_a_connected_dominating_set():
    graph = nx.grid_2d_graph(5, 5)
    result = gt.solve(graph, "max-leaf", iterations=5)
    assert len(result.inner_vertices) == 25 - result.objective == 11
    assert nx.is_dominating_set(graph, result.inner_vertices) and nx.is_connected(graph.subgraph(result.inner_vertices))
