"""A saved result loads whole."""

import dataclasses
import pickle
from pathlib import Path

import networkx as nx
import pytest

import gpu_trees as gt
from naive import PROBLEMS, edge_set, problem_named, random_graph
from recording import own_objective

GRAPH = nx.relabel_nodes(random_graph(1, 9, 6), {0: (1, "a"), 1: "=x", 2: 2.5})


@pytest.mark.parametrize("name", [*PROBLEMS, "own"])
def test_a_result_comes_back(folder, name):
    problem = own_objective(9).using(root=4) if name == "own" else problem_named(name, graph=GRAPH)
    (
        result := gt.solve(GRAPH, problem, iterations=2, required=[next(iter(GRAPH.subgraph(list(GRAPH)[::2]).edges))])
    ).save("tree.json")
    bare, placed = gt.Result.load("tree.json"), gt.Result.load(Path("tree.json"), GRAPH)
    assert bare.to_dict() == placed.to_dict() == result.to_dict()
    assert edge_set(bare.to_networkx().edges) == edge_set(result.edges) and bare.parents is None
    assert gt.evaluate(GRAPH, problem, placed.parents) == result.objective
    assert placed.plot().axes[0].get_title().startswith(result.problem)
    with pytest.raises(gt.InputError, match="needs the graph"):
        bare.plot()


def test_a_result_without_a_tree_comes_back(folder):
    (result := gt.solve(GRAPH, gt.DCMST(1))).save("none.json")
    assert gt.Result.load("none.json").to_dict() == gt.Result.load("none.json", GRAPH).to_dict() == result.to_dict()


def test_another_graph_and_other_files_are_refused(folder):
    gt.solve(GRAPH, "mrct", iterations=1).save("tree.json")
    with pytest.raises(gt.InputError, match="not the graph that was solved"):
        gt.Result.load("tree.json", nx.Graph(list(GRAPH.edges)))
    for content, cause in (
        ("[1]", "not a result"),
        ('{"edges": []}', "not a result"),
        ('{"format_version": 9}', "newer"),
    ):
        Path("other.json").write_text(content)
        with pytest.raises(gt.InputError, match=cause):
            gt.Result.load("other.json")


def test_edges_are_those_of_the_run_whatever_happens_to_the_parents():
    graph = gt.generate("beasley", nodes=12, edges=20)
    first, second, third = (gt.solve(graph, "mrct", iterations=1) for _ in range(3))
    second.parents[:] = 0
    assert second.edges == first.edges == pickle.loads(pickle.dumps(third)).edges and second.edges is second.edges
    assert dataclasses.replace(gt.solve(graph, "mrct", iterations=1), seed=9).edges == first.edges
    assert not hasattr(first, "edge")


def test_a_subclasss_own_violation_is_not_passed_by():
    class NoLeafAtOne(gt.MRCT):
        def violation(self, graph, parent):
            return "1 is a leaf" if (parent == 0).sum() + (parent[0] >= 0) == 1 else None

    star = nx.Graph([(1, 2, {"weight": 9}), (1, 3, {"weight": 1}), (2, 3, {"weight": 1})])
    result = gt.solve(star, NoLeafAtOne(), iterations=3, initial=[(1, 2), (1, 3)])
    assert (gt.solve(star, "mrct", iterations=3).objective, result.objective) == (4, 20)
