import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from naive import PROBLEMS, edges_of, objective, problem_named, random_graph, random_parents, spanning_tree


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize("weights", [(0, 5), (10**17, 10**18), (0.0, 1e-9), (1.0, 1e12)])
@pytest.mark.parametrize("name", PROBLEMS)
def test_objectives_equal_networkx(name, weights, backend):
    graph = random_graph(3, 25, 30, weights)
    parents = [random_parents(graph, seed) for seed in range(4)]
    expected = [objective(spanning_tree(graph, edges_of(parent)), name) for parent in parents]
    found = gt.evaluate(graph, problem_named(name, 25, graph), parents, backend=backend).tolist()
    assert found == (expected if isinstance(weights[0], int) else pytest.approx(expected, rel=1e-12))


def test_each_edge_over_a_bound_pays_the_penalty():
    assert gt.evaluate(nx.complete_graph(5), gt.DCMST(2, penalty=100), [-1, 0, 0, 0, 0]) == 4 + 200


def test_points_are_measured_on_demand():
    graph = gt.Graph.from_points([(0, 0), (3, 4), (3, 0)])
    assert gt.evaluate(graph, "mrct", [[-1, 0, 0], [2, 2, -1]]).tolist() == pytest.approx([16, 14])


@pytest.mark.parametrize(
    ("parent", "cause"),
    [
        ([-1, 0, 1], "rows of 4 integers"),
        ([-1.0, 0, 1, 2], "rows of 4 integers"),
        ([-1, 0, 1, 2**32 + 2], "neither -1 nor a vertex"),
        ([-1, 0, 0, 2], "no edge to its parent"),
        ([-1, 0, -1, 2], "exactly one root"),
        ([-1, 0, 3, 2], "on a cycle"),
    ],
)
def test_a_row_that_is_no_spanning_tree_is_refused(parent, cause):
    with pytest.raises(gt.InputError, match=cause):
        gt.evaluate(nx.cycle_graph(4), "mrct", np.array([parent]))
