"""The search and the bound under degree limits."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import gpu_trees as gt
from gpu_trees.problems.dcmst import nearness, prepared, pricing
from naive import edges_of, optimum, random_graph, random_parents, spanning_tree
from searching import assert_sound, graphs, seeds


def test_local_search_knows_every_weight_of_a_dense_graph_that_is_not_complete():
    ops = gt.Operators(graph := random_graph(1, 40, 500, (1, 1000)), gt.DCMST(2))
    trees = ops.upload(np.array([random_parents(graph, seed) for seed in range(8)]))
    assert_sound(ops, graph, ops.improve(trees, 1))


@given(graph=graphs, seed=seeds)
def test_bottlenecks_are_the_heaviest_edges_on_tree_paths(graph, seed):
    parent = np.array(random_parents(graph, seed))
    tree, (u, v) = spanning_tree(graph, edges_of(parent)), np.triu_indices(len(graph), 1)
    uplink = np.array([graph[x][above]["weight"] if above >= 0 else 0 for x, above in enumerate(parent)])
    paths = (itertools.pairwise(nx.shortest_path(tree, a, b)) for a, b in zip(u, v, strict=True))
    assert nearness.bottlenecks(parent, uplink, u, v).tolist() == [
        max(tree.edges[e]["weight"] for e in p) for p in paths
    ]


@pytest.mark.parametrize("most_widened", [5, 5000])
def test_the_bound_on_a_point_set_holds_for_the_edges_that_were_not_listed(most_widened):

    graph = gt.generate("str", nodes=40, dimensions=4)
    proven = gt.solve(graph, gt.DCMST(3), "exact")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(prepared, "MOST_LISTED", 5)
        patch.setattr(pricing, "MOST_WIDENED", most_widened)
        assert (
            proven.optimal
            and 0.99 * proven.objective < gt.solve(graph, gt.DCMST(3), iterations=2).bound <= proven.objective
        )


def test_each_vertex_may_have_a_bound_of_its_own():
    graph, bounds = random_graph(5, 7, 30), [1, 1, 4, 2, 1, 3, 2]
    best = optimum(graph, "dcmst", bounds)
    nx.set_node_attributes(graph, dict(enumerate(bounds)), "max_degree")
    for problem in (gt.DCMST(bounds), gt.DCMST(dict(enumerate(bounds))), "dcmst"):
        assert gt.solve(graph, problem, iterations=5).objective == best


@pytest.mark.parametrize(
    ("graph", "bound", "stop", "reason"),
    [
        (nx.complete_graph(5), 1, "infeasible", "allow a sum of 5"),
        (nx.windmill_graph(3, 3), 2, "infeasible", "Node 0 is a cut vertex that needs degree 3"),
        (nx.complete_bipartite_graph(3, 5), 2, "iterations", "one may still exist"),
    ],
)
def test_without_a_feasible_tree_the_result_says_why(graph, bound, stop, reason):
    result = gt.solve(graph, gt.DCMST(bound), iterations=3)
    assert (result.objective, result.edges, result.optimal, result.stop) == (None, [], False, stop)
    assert reason in result.reason
