"""Wrong graphs, trees, data and specs, each with the words that its error must hold."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import gpu_trees as gt

RING = nx.cycle_graph(4)
OPS = gt.Operators(RING, "mrct", backend="numpy")
SPEC = {"instances": "*/ring.txt", "problem": "mrct", "iterations": 1}


def start_from(tree, problem="mrct", graph=RING):
    return gt.solve(graph, problem, initial=tree, iterations=1)


def front():
    return gt.solve_front(RING, ["weight", "mrct"], iterations=1)


class Chatty(gt.Algorithm):
    def generations(self, ops):
        yield "a tree"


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
        (lambda: loaded({1: -2}), "load of node 1 is -2"),
        (lambda: loaded(np.ones((4, 2))), "one load"),
        (lambda: loaded(["a", "b", "c", "d"]), "real numbers"),
        (lambda: gt.Cables(7), "kinds must be"),
        (lambda: gt.Cables(pd.DataFrame({"colour": ["red"], "mm": [3], "kg": [4]})), "one column named capacity"),
        (lambda: gt.Graph.from_edges(pd.DataFrame([[1, 2, 3, 4]])), "two or three columns"),
        (lambda: gt.Graph.from_matrix(np.ones((2, 3))), "must be square"),
        (lambda: gt.Graph.from_points([[0, 0], [1, 1]], labels=["a", "a"]), "2 different labels"),
        (lambda: gt.Graph.from_edges(RING.edges, range(4)).with_degree_bounds(np.ones((4, 2))), "one degree bound"),
        (lambda: gt.generate("beasely"), "did you mean 'beasley'"),
        (lambda: gt.generate("beasley", nodes=5, edges=11), "4 to 10 edges"),
        (lambda: gt.generate("regular", nodes=5, degree=3), "one of the two even"),
        (lambda: gt.generate("scale-free", nodes=3, links=3), "more nodes than links"),
        (lambda: start_from(3.5), "initial must be"),
        (lambda: start_from([(0, 2)], gt.Steiner([0, 1]), nx.Graph([(0, 1), (2, 3)])), "0-2, which is not in"),
        (lambda: gt.solve(RING, "mrct", initial=[(0, 1), (1, 2), (2, 3)], forbidden=[(1, 2)]), "forbidden edge 2-1"),
        (lambda: gt.solve(RING, "mrct", required=[(1, 1)]), "is a loop"),
        (lambda: gt.solve(RING, gt.HopMST(2, [0, 1]), required=[(0, 1)]), "joins two roots"),
        (lambda: gt.solve(RING, gt.HopMST(2, [])), "empty list"),
        (lambda: gt.solve(RING, "hop-mst"), "--max-hops"),
        (lambda: gt.solve(RING, "cmst"), "needs a capacity"),
        (lambda: gt.CMST(0), "more than 0"),
        (lambda: gt.solve(RING, gt.Steiner(3)), "list of nodes"),
        (lambda: gt.solve(RING, gt.Steiner(prizes=np.ones((4, 2)))), "one prize"),
        (lambda: gt.solve(RING, gt.OCST({1: 5})), "pairs of nodes"),
        (lambda: gt.solve(RING, "mrct", "gaa"), "did you mean 'ga'"),
        (lambda: gt.solve(RING, "mrct", Chatty(), iterations=2), "must yield Trees or None, not str"),
        (lambda: gt.solve(RING, lambda tree: 0), "put @gt.objective above it"),
        (lambda: gt.objective(3), "plain function of a tree"),
        (lambda: gt.objective(lambda *trees: 0), "only plain arguments"),
        (lambda: gt.solve(RING, gt.objective(lambda tree, cube: 0, cube=np.ones((4, 4, 4)))), "3 axes"),
        (lambda: gt.solve(RING, gt.objective(lambda tree, word: 0, word="red")), "must be a number"),
        (lambda: gt.solve(RING, gt.objective(lambda tree: np.nan, compiled=False), iterations=1), "NaN"),
        (lambda: gt.by_edge([1, 2]), "mapping or a series"),
        (lambda: gt.Weight(3), "name of a column"),
        (lambda: gt.solve_front(RING, [gt.Steiner([0, 1]), gt.Cables("9:1", 0, terminals=[2])]), "different terminals"),
        (lambda: front().hypervolume([1]), "a value for each"),
        (lambda: front().best("wieght"), "did you mean 'weight'"),
        (lambda: gt.Operators(nx.path_graph(1), "mrct"), "two nodes or more"),
        (lambda: gt.Operators(nx.star_graph(3), gt.DCMST(2)), "No tree can exist"),
        (lambda: OPS.improve([[-1, 0, 1, 2]]), "Operators work on Trees"),
        (lambda: OPS.cross(OPS.random(3), [0, 1], [2]), "as many fathers"),
        (lambda: OPS.random(3).put([0, 1], OPS.random(3), [0, 1, 2]), "3 trees cannot be put in 2 places"),
        (lambda: OPS.random(3)[[5]], "has 3 trees"),
        (lambda: OPS.launch(len, 1), "is no kernel"),
        (lambda: gt.solve(nx.star_graph(3), gt.DCMST(2)).plot(), "no tree to draw"),
        (lambda: gt.solve(nx.star_graph(3), gt.DCMST(2)).save("tree.csv"), "no tree to write"),
        (lambda: gt.solve(RING, "mrct").save("tree.shp"), "the endings are"),
        (lambda: gt.solve(RING, "mrct").save("tree.geojson"), "no coordinates"),
        (lambda: gt.solve(RING, "mrct").to_geopandas(), "no coordinates"),
        (lambda: gt.read_results("none.db"), "no file none.db"),
        (
            lambda: gt.run_sweep(SPEC | {"instances": {"generator": "crd"}}, "out.db", workers=1, scheduler="x"),
            "not both",
        ),
    ],
)
def test_wrong_data_are_named(folder, call, cause):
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
        ({"instances": [7]}, "file patterns, generator tables"),
        ({"instances": {"nodes": 7}}, "needs a generator"),
        ({"loads": "kw"}, "loads belong to"),
        ({"algorithm": {"name": "ga", "samples": 2, "population": {"min": 4}}}, "needs both ends"),
        ({"algorithm": {"name": "ga", "samples": 2, "population": {"min": 4, "mxa": 8}}}, "did you mean 'max'"),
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
