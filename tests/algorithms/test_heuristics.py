"""Heuristics against their definitions and their guarantees."""

import networkx as nx
import pytest

import gpu_trees as gt
from naive import edge_set, most_leaves, objective, optimum, random_graph, spanning_tree


def test_the_approximations_keep_their_guarantees():
    for seed in range(200):
        graph = random_graph(seed, 4 + seed % 9, 1 + seed % 11)
        best = most_leaves(graph)
        for name, ratio in (("liao-lu", 2), ("lu-ravi", 3)):
            assert best / ratio <= gt.solve(graph, "max-leaf", name).objective <= best
        graph = random_graph(seed, 4 + seed % 4, 1 + seed % 3)
        assert gt.solve(graph, "mrct", "wong").objective <= 2 * optimum(graph, "mrct")


@pytest.mark.parametrize("seed", range(10))
def test_heuristics_equal_their_definitions(seed):
    graph = random_graph(seed, 20, 25, (1.0, 2.0))
    paths = (
        [(v, p[0]) for v, p in nx.dijkstra_predecessor_and_distance(graph, root)[0].items() if p] for root in graph
    )
    assert gt.solve(graph, "mrct", "wong").objective == pytest.approx(
        min(objective(spanning_tree(graph, p), "mrct") for p in paths)
    )
    searches = (spanning_tree(graph, list(nx.bfs_edges(graph, root, sort_neighbors=sorted))) for root in graph)
    assert gt.solve(graph, "max-leaf", "bfs").objective == max(objective(tree, "max-leaf") for tree in searches)
    assert edge_set(gt.solve(graph, gt.DCMST(20), "prim").edges) == edge_set(nx.minimum_spanning_tree(graph).edges)
