import json
import os
import pickle
import signal

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from naive import PROBLEMS, edge_set, edges_of, objective, optimum, problem_named, random_graph, spanning_tree


@pytest.mark.parametrize("name", PROBLEMS)
def test_auto_finds_the_optimum_of_small_graphs_and_its_bound_holds(name):
    for seed in range(40):
        graph = random_graph(seed, 5 + seed % 5, 1 + seed % 4, (0.0, 1.0) if seed % 3 else (0, 9))
        best = optimum(graph, name, [2 + seed % 2] * len(graph) if name == "dcmst" else None)
        result = gt.solve(graph, problem_named(name, 2 + seed % 2, graph), iterations=8)
        assert result.objective == pytest.approx(best)
        if best is not None:
            assert result.bound >= best if name == "max-leaf" else result.bound <= best * (1 + 1e-12)


def test_any_hashable_labels_come_back():
    graph = nx.relabel_nodes(nx.cycle_graph(4), {0: "a", 1: (1, 2), 2: frozenset({3}), 3: 4.5})
    result = gt.solve(graph, "min-leaf")
    assert edge_set(result.to_networkx().edges) == edge_set(result.edges) < edge_set(graph.edges)


def test_every_kind_of_graph_gives_the_same_result():
    points = np.random.default_rng(1).random((9, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    network = nx.from_numpy_array(matrix)
    graphs = gt.Graph.from_points(points), matrix, network, nx.to_scipy_sparse_array(network)
    results = [gt.solve(graph, "mrct", iterations=10) for graph in graphs]
    assert all(result.edges == results[0].edges for result in results)
    assert results[0].objective == pytest.approx(objective(spanning_tree(network, results[0].edges), "mrct"))


@pytest.mark.parametrize("problem", ["mrct", gt.DCMST(2), gt.DCMST(3), "min-leaf", "max-leaf", "min-branch"], ids=str)
@pytest.mark.parametrize("stored", [False, True])
def test_large_complete_graphs_are_searched_on_candidate_edges(problem, stored):
    points = np.random.default_rng(2).integers(60, size=(650, 2))  # some coincide
    graph = gt.Graph.from_points(points, "manhattan" if stored else "rounded")
    result = gt.solve(graph, problem, iterations=1)
    assert gt.evaluate(graph, problem, result.parents) == result.objective
    assert result.bound is None or (
        result.bound >= result.objective if problem == "max-leaf" else result.bound <= result.objective
    )


def test_ctrl_c_returns_the_best_tree_so_far():
    sent = []

    def interrupt(progress):
        if progress.iterations == 2 and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    result = gt.solve(graph := random_graph(1, 60, 60), "mrct", iterations=10**9, progress=interrupt)
    assert result.stop == "interrupted" and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert result.objective == objective(spanning_tree(graph, result.edges), "mrct")


def test_a_run_without_limits_ends_when_it_stalls():
    assert gt.solve(random_graph(1, 12, 6), "mrct").stop == "stalled"


def test_initial_takes_every_form_of_a_tree_and_results_can_be_stored():
    graph = random_graph(1, 30, 30)
    best = gt.solve(graph, "mrct", iterations=5)
    for tree in (best, best.edges, best.parents, best.to_networkx(), pickle.loads(pickle.dumps(best))):
        assert gt.solve(graph, "mrct", time_limit=0, initial=tree).edges == best.edges
    assert json.loads(json.dumps(best.to_dict()))["objective"] == best.objective


def test_an_initial_tree_is_planted_once_so_that_a_restart_is_fresh():
    graph = random_graph(1, 30, 30)
    poor, built = gt.Operators(graph, "mrct").random(1).parents()[0], []

    class Restarting(gt.Algorithm):
        def generations(self, ops):
            built.extend(ops.construct(3).parents() for _ in range(2))
            yield ops.construct(1)

    gt.solve(graph, "mrct", Restarting(), iterations=1, initial=poor)
    given = edge_set(edges_of(poor))
    assert [[edge_set(edges_of(row)) == given for row in rows] for rows in built] == [[True, False, False], [False] * 3]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gt.solve(nx.empty_graph(3), "mrct"), "disconnected.* 3 components"),
        (lambda: gt.solve(nx.Graph(), "mrct"), "no nodes"),
        (lambda: gt.solve(nx.Graph([(1, 2, {"weight": -1})]), "mrct"), "1-2.*negative"),
        (lambda: gt.solve(nx.Graph([(1, 2, {"weight": np.nan})]), "mrct"), "1-2.*NaN"),
        (lambda: gt.solve(np.array([[0, 1], [2, 0]]), "mrct"), "not symmetric"),
        (lambda: gt.solve("graph.txt", "mrct"), "gt.read opens files"),
        (lambda: gt.solve(nx.cycle_graph(4), "mcrt"), "did you mean 'mrct'"),
        (lambda: gt.solve(nx.cycle_graph(4), "dcmst"), "needs degree bounds"),
        (lambda: gt.solve(nx.cycle_graph(4), "mrct", time_limit=-1), "time_limit must be"),
        (lambda: gt.solve(nx.cycle_graph(4), "mrct", initial=[(0, 1), (1, 2)]), "has 2 edges"),
        (lambda: gt.solve(nx.cycle_graph(4), "mrct", initial=[(0, 1), (1, 2), (1, 3)]), "1-3, which is not in"),
        (lambda: gt.solve(nx.cycle_graph(4000), "mrct", gt.GA(population=10**9)), "population is too large"),
        (lambda: gt.solve(nx.cycle_graph(4), gt.DCMST(2), "ga-f"), "need a complete graph"),
        (lambda: gt.GA(population=1), "population must be a whole number from 2"),
        (lambda: gt.algorithm("ga", populaton=5), "did you mean 'population'"),
    ],
)
def test_bad_input_gets_a_sentence_that_names_the_cause(call, cause):
    with pytest.raises(gt.InputError, match=cause):
        call()
