import json

import networkx as nx
import pytest

import gpu_trees as gt
from gpu_trees.cli import main
from gpu_trees.problems.depth import bounds
from naive import all_forests, edge_set, keeps, random_graph
from searching import assert_finds_the_lightest


def depth(forest, roots):
    return max(nx.multi_source_dijkstra_path_length(forest, set(roots), weight=lambda *_: 1).values())


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize(
    ("roots", "limit"), [(None, 2), (None, 3), (None, 4), (None, 5), ([2], 2), ([2], 3), ([1, 4], 1), ([1, 4], 2)]
)
def test_every_combination_equals_enumeration(roots, limit, fixed):
    for seed in range(4):
        graph = random_graph(seed, 7, 8)
        inner = [edge for edge in graph.edges if not set(edge) & set(roots or ())]
        rules = {"required": inner[:1], "forbidden": inner[-1:]} if fixed else {}
        allowed = {
            frozenset(edge_set(forest.edges)): forest.size("weight")
            for forest in all_forests(graph, roots or [0])
            if keeps(forest, **rules) and (depth(forest, roots) if roots else nx.diameter(forest)) <= limit
        }
        problem = gt.HopMST(limit, roots) if roots else gt.BDMST(limit)
        assert_finds_the_lightest(graph, problem, allowed, **rules)


@pytest.mark.parametrize("problem", [gt.BDMST(4), gt.BDMST(3), gt.HopMST(2)], ids=["even", "odd", "hops"])
def test_a_bound_from_the_nearest_neighbours_alone_still_holds(problem, monkeypatch):
    monkeypatch.setattr(bounds, "MOST_ARCS", 2 * 16 * bounds.FEWEST_NEAREST)
    points = gt.generate("crd", nodes=16)
    lightest = nx.minimum_spanning_tree(points.to_networkx()).size("weight")
    assert lightest < gt.solve(points, problem, iterations=20).bound <= gt.solve(points, problem, "exact").objective


def test_two_nodes_too_far_apart_are_named():
    assert "are 3 edges apart" in gt.solve(nx.path_graph(4), gt.BDMST(2)).reason


def test_a_node_too_many_hops_away_is_named():
    result = gt.solve(nx.path_graph(["a", "b", "c", "far"]), gt.HopMST(2, "a"))
    assert result.stop == "infeasible"
    assert "far" in result.reason


@pytest.mark.parametrize("method", ["auto", "ga", "abc", "pss", "scatter", "sa"])
@pytest.mark.parametrize("problem", [gt.BDMST(5), gt.HopMST(3)], ids=["bdmst", "hop-mst"])
def test_each_method_beats_the_greedy_and_is_the_same_in_a_batch(problem, method):
    points = gt.generate("crd", nodes=40)
    batch = gt.solve_many(points, problem, method, seeds=3, iterations=2)
    alone = gt.solve(points, problem, method, seed=2, iterations=2)
    assert (batch[1].edges, batch[1].evaluations) == (alone.edges, alone.evaluations)
    assert alone.bound <= alone.objective < gt.solve(points, problem, "centre-greedy").objective


def test_a_repeated_flag_adds_a_root(tmp_path, capsys):
    (tmp_path / "line.txt").write_text("1 2 1\n2 3 1\n3 4 9\n4 5 1\n5 6 1\n")
    arguments = [tmp_path / "line.txt", "--problem", "hop-mst", "--max-hops", 1, "--root", 2, "--root", 5]
    assert main(["solve", *map(str, arguments), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == 4
