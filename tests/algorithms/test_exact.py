"""Exact methods against brute force. Without a warm-up they have to find the optimum themselves."""

import functools
import itertools

import networkx as nx
import pytest

import gpu_trees as gt
from gpu_trees.algorithms.exact import ExactMethod
from gpu_trees.algorithms.highs import Outcome
from gpu_trees.problems.shared.arc_model import ArcModel
from naive import most_leaves, optimum, random_graph, spanning_tree

SEEDS = range(200)


@functools.cache
def case(problem, seed):
    if problem == "max-leaf":
        graph = random_graph(seed, 4 + seed % 9, 1 + seed % 7 + 6 * (seed % 5 == 0))
        return graph, problem, most_leaves(graph)
    graph = random_graph(seed, 4 + seed % 5, 1 + seed % 4, (0.0, 1.0) if seed % 3 == 0 else (0, 9))
    if problem != "dcmst":
        return graph, problem, optimum(graph, problem)
    limits = [2 + (seed * v % 7 == 1) - (seed * v % 11 == 1) for v in graph]
    return graph, gt.DCMST(limits), optimum(graph, problem, limits)


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        *itertools.product(["milp"], ["mrct", "min-leaf", "max-leaf", "min-branch"]),
        *itertools.product(["fujie", "fujie-pq", "fernau"], ["max-leaf"]),
        *itertools.product(["krishnamoorthy-bb", "volgenant", "exact"], ["dcmst"]),
    ],
)
def test_equals_brute_force(name, problem):
    for seed in SEEDS:
        graph, posed, best = case(problem, seed)
        result = gt.solve(graph, posed, gt.algorithm(name, warm_up=0), iterations=10**6)
        assert result.objective == pytest.approx(best), seed
        assert result.stop == ("infeasible" if best is None else "optimal"), seed


@pytest.mark.parametrize("seed", range(12))
def test_methods_agree_beyond_the_reach_of_brute_force(seed):
    def proven(graph, problem, *names):
        results = [gt.solve(graph, problem, gt.algorithm(name, warm_up=0), iterations=10**6) for name in names]
        assert all(result.optimal for result in results)
        return {result.objective for result in results}

    assert len(proven(random_graph(seed, 22, 6 + seed), "max-leaf", "milp", "fujie-pq", "fernau")) == 1
    assert len(proven(random_graph(seed, 9, 30), gt.DCMST(2), "volgenant", "krishnamoorthy-bb")) == 1


@pytest.mark.parametrize("name", ["fujie", "fujie-pq", "fernau", "milp"])
def test_an_unfinished_search_has_a_tree_and_a_valid_bound(name):
    graph = nx.grid_2d_graph(5, 6)  # 18 leaves at most
    result = gt.solve(graph, "max-leaf", gt.algorithm(name, warm_up=1), iterations=2)
    spanning_tree(graph, result.edges)
    assert result.objective <= 18 <= result.bound


def test_a_graph_too_large_for_the_method_gets_the_default_solver_and_a_warning(caplog, monkeypatch):
    monkeypatch.setattr(ExactMethod, "most_edges", 5)
    result = gt.solve(nx.grid_2d_graph(5, 5), "max-leaf", gt.algorithm("fujie", warm_up=0), iterations=3)
    assert (result.objective, result.optimal) == (14, False) and "too large for fujie" in caplog.text


def test_a_bound_that_the_solver_overshoots_by_its_tolerance_proves_nothing_more():
    search = gt.Operators(gt.generate("crd", nodes=8), gt.HopMST(2)).search
    ArcModel(search).conclude(Outcome(10**6 + 1e-7, None, False))
    assert search.runs.only.bound == 10**6
