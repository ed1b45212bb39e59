"""Every claim holds in exact arithmetic, on weights of very different sizes."""

import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from naive import PROBLEMS, objective, optimum, problem_named, random_graph, spanning_tree

WEIGHTS = {
    "missing links": lambda rng: 1e15 if rng.random() < 0.3 else rng.uniform(0.1, 9),
    "whole missing links": lambda rng: 10**17 if rng.random() < 0.3 else rng.randint(1, 30),
    "many sizes": lambda rng: 10.0 ** rng.uniform(-12, 14),
    "large and close": lambda rng: 10**16 + rng.randint(0, 20),
    "tiny": lambda rng: rng.choice([0.0, 1e-30, rng.random() * 1e-18]),
}


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_bounds_and_proofs_hold(name, kind):
    for seed in range(10 if name in ("mrct", "ocst", "dcmst") else 2):
        rng, graph = random.Random(seed), random_graph(seed, 5 + seed % 3, 4)
        for u, v in graph.edges:
            graph[u][v]["weight"] = WEIGHTS[kind](rng)
        exact = nx.empty_graph(graph)
        exact.add_weighted_edges_from((u, v, Fraction(weight)) for u, v, weight in graph.edges(data="weight"))
        best, sign = optimum(exact, name, [2 + seed % 2] * 7 if name == "dcmst" else None), 1 - 2 * (name == "max-leaf")
        for method in ("auto", "exact") if best is not None else ():
            result = gt.solve(graph, problem_named(name, 2 + seed % 2, graph), method, iterations=15)
            true = objective(spanning_tree(exact, result.edges, result.problem), name)
            slack = Fraction(0 if isinstance(result.objective, int) else 1e-9) * best
            assert abs(Fraction(result.objective) - true) <= slack, seed
            assert sign * Fraction(result.bound) <= sign * best + slack, seed
            assert abs(true - best) <= (slack if result.optimal else best / 10**9), seed


@pytest.mark.parametrize("nodes", [40, 900])
@pytest.mark.parametrize("shape", ["collinear", "clustered"])
def test_a_lightest_tree_within_the_bounds_is_proven_at_once(shape, nodes):
    rng = np.random.default_rng(5)
    clusters = 1e4 * rng.random((6, 2))[rng.integers(6, size=nodes)] + 1e-3 * rng.random((nodes, 2))
    points = rng.random((nodes, 1)) * [3, 4] if shape == "collinear" else clusters
    result = gt.solve(gt.Graph.from_points(points), gt.DCMST(2 if shape == "collinear" else 6), iterations=1)
    assert (result.stop, result.iterations) == ("optimal", 0)
