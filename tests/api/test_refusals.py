"""Wrong graphs, trees, data and specs, each with the words that its error must hold."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import gpu_trees as gt

RING = nx.cycle_graph(4)
SPEC = {"instances": "*/ring.txt", "problem": "mrct", "iterations": 1}


def start_from(tree, problem="mrct", graph=RING):
    return gt.solve(graph, problem, initial=tree, iterations=1)


def loaded(loads):
    return gt.solve(RING, gt.CMST(9, root=0, loads=loads), iterations=1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gt.Graph.from_edges([(1, 2, 5), (2, 3)]), r"one is \(2, 3\)"),
        (lambda: gt.Graph.from_sparse(sparse.eye_array(2, 3)), "must be square"),
        (lambda: gt.Graph.from_sparse(sparse.csr_array([[0, 1], [2, 0]])), "not symmetric"),
        (lambda: gt.Graph.from_points([[0, 0], [1, 1]], "euclidian"), "did you mean 'euclidean'"),
        (lambda: gt.Graph.from_points([0, 1, 2]), "rows of coordinates"),
        (lambda: gt.Graph.from_points([[0, 0], [10, 91]], "great-circle"), "latitude of at most 90"),
        (lambda: gt.Graph.from_edges(RING.edges).with_degree_bounds({2: 1.5}), "node 2 is 1.5"),
        (lambda: start_from([(0, 1), (1, 2), (3,)]), "pair of nodes"),
        (lambda: start_from([(0, 1), (1, 2), (0, 2)], graph=nx.complete_graph(4)), "cycle.*node 3"),
        (lambda: start_from([(1, 2), (2, 3)], gt.HopMST(2, [0, 1, 2])), "1-2, which joins two roots"),
        (lambda: start_from([(0, 1), (2, 3)], gt.Steiner([0, 2])), "does not join node 2 to node 0"),
        (lambda: start_from([(0, 1), (1, 2), (0, 2)], gt.Steiner([0, 2]), nx.complete_graph(6)), "has a cycle"),
        (lambda: start_from(np.array([-1, 0, 1])), "4 integers"),
        (lambda: start_from(np.array([-1, 0, 1, 4])), "indices under 4"),
        (lambda: loaded([1, 2, 3]), "3 loads for 4 nodes"),
        (lambda: loaded(pd.Series([1, 2, 3])), "only counts their 3 rows"),
        (lambda: loaded(pd.Series([1, 2, 3], [1, 2, 1])), "node 1 more than once"),
        (lambda: gt.Cables(7), "kinds must be"),
    ],
)
def test_wrong_data_are_named(call, cause):
    with pytest.raises(gt.InputError, match=cause):
        call()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"problem": None}, "does not say its problem"),
        ({"budget": 50}, "belongs to a race"),
        ({"references": 7}, "must be a table"),
        ({"references": {"ring": 7}}, "fits both"),
        ({"references": {"wheel": 7}}, "instance 'wheel'"),
        ({"references": {"a/ring.txt": 7}, "problem": ["mrct", "min-leaf"]}, "only for one problem"),
        ({"target": "references"}, "needs a table of references"),
        ({"max_points": 9}, "spec with objectives"),
        ({"capacity": 3}, "belongs to cmst"),
        ({"using": {"price": 1}}, "using"),
        ({"algorithm": [{"population": 4}]}, "needs a name"),
        ({"algorithm": [{"name": "ga", "label": " "}]}, "label must be some text"),
    ],
)
def test_a_wrong_spec_is_named_before_anything_is_stored(folder, changes, cause):
    for name, weight in (("a", 1), ("b", 2)):
        Path(name).mkdir()
        Path(name, "ring.txt").write_text(f"x y 1\ny z 4\nz x {weight}\n")
    with pytest.raises(gt.InputError, match=cause):
        gt.run_sweep({key: value for key, value in (SPEC | changes).items() if value is not None}, "out.db")
    assert not Path("out.db").exists()
