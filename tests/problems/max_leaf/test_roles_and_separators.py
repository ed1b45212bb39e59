"""What is known of the inner vertices before any search."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

import gpu_trees as gt
from gpu_trees.problems.max_leaf import bounds
from naive import random_graph
from tree_kernels.max_leaf.backbone import BARRED, FORCED, FREE


def roles(edges, required=""):
    graph = nx.Graph(map(tuple, edges.split()))
    ops = gt.Operators(graph, "max-leaf", backend="cpu", required=[*map(tuple, required.split())])
    return "".join({FORCED: "F", BARRED: "-", FREE: "?"}[role] for role in ops.prepared.roles)


def test_a_cut_vertex_is_inner_and_one_that_a_neighbour_outdoes_is_not():
    assert roles("ab bc cd da de") == "???F-"
    assert roles("ab bc cd da ac") == "?---"
    assert roles("ab bc cd da ac", "bc") == "???-"
    assert roles("ab bc cd da de", "ab bc de") == "?F?F-"


@pytest.mark.parametrize("most_squared", [0, 10**6])
@pytest.mark.parametrize("seed", range(3))
def test_every_separator_parts_the_graph(seed, most_squared, monkeypatch):
    monkeypatch.setattr(bounds, "MOST_SQUARED", most_squared)
    graph = random_graph(seed, 25, 20)
    adjacent = nx.to_scipy_sparse_array(graph, weight=None, dtype=float)
    rows = np.vstack([bounds.around_each(adjacent).toarray(), bounds.layers(adjacent, np.array([seed, 0])).toarray()])
    separators = [set(np.flatnonzero(row)) for row in rows if row.any()]
    assert len(separators) == 25 + nx.eccentricity(graph, seed) - 1 + nx.eccentricity(graph, 0) - 1
    assert not any(nx.is_connected(graph.subgraph(set(graph) - each)) for each in separators)


@pytest.mark.parametrize("seed", range(3))
def test_the_bounds_rise_to_the_linear_optimum_rounded_up(seed):
    matrix = (np.random.default_rng(seed).random((40, 30)) < 0.15) + np.eye(40, 30, dtype=bool)
    matrix = csr_array(matrix[matrix.any(axis=1)] * 1.0)
    need = np.ones(matrix.shape[0])
    found, best = list(bounds.cover_bounds(matrix, need)), linprog(np.ones(30), -matrix, -need, bounds=(0, 1)).fun
    assert found == sorted(found) and np.ceil(best - 1e-6) - 1 < found[-1] <= best + 1e-9 and len(found) < 20
