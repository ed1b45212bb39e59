import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from naive import spanning_tree


def with_a_hidden_path(seed, nodes):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(nodes, 2 * nodes, seed)
    nx.add_cycle(graph, rng.permutation(nodes).tolist())
    return graph


@pytest.mark.parametrize("problem", ["min-leaf", "min-branch"])
@pytest.mark.parametrize("seed", range(3))
def test_an_easy_path_through_all_vertices_is_the_first_tree_tried(problem, seed):
    graph = with_a_hidden_path(seed, 1500)
    result = gt.solve(graph, problem, iterations=5, seed=seed)
    assert max(degree for _, degree in spanning_tree(graph, result.edges).degree) == 2
    assert (result.optimal, result.evaluations) == (True, 1)


def test_the_search_goes_on_where_the_first_bound_allows_a_path_that_does_not_exist():
    graph = nx.complete_bipartite_graph(5, 9)
    assert gt.solve(graph, "min-leaf", iterations=5).objective == 5


def test_a_batch_in_which_only_some_runs_find_the_path_matches_plain_runs(monkeypatch):
    monkeypatch.setattr("gpu_trees.problems.degrees.PATH_STEPS", 12)
    graph = gt.Graph.from_networkx(with_a_hidden_path(1, 200))
    together = gt.solve_many(graph, "min-leaf", seeds=12, iterations=3)
    assert {result.evaluations == 1 for result in together} == {True, False}
    for result in together:
        alone = gt.solve(graph, "min-leaf", iterations=3, seed=result.seed)
        assert (alone.edges, alone.evaluations) == (result.edges, result.evaluations)
