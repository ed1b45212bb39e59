"""Degree bounds and required and forbidden edges, in every combination, against enumeration."""

import functools
import json
import random
import tracemalloc
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.catalog import ALGORITHMS
from naive import (
    PROBLEMS,
    demands_among,
    edge_set,
    keeps,
    objective,
    optimum,
    problem_named,
    random_graph,
    spanning_tree,
)
from recording import small
from samples import first_of

POSED = [(name, False) for name in PROBLEMS if name != "dcmst"] + [(name, True) for name in ("mrct", "ocst", "dcmst")]


@functools.cache
def case(name, bounded, seed):
    """The graph, the problem, the constraints, the limits and the optimum."""
    rng, graph = (
        random.Random(seed),
        random_graph(seed, 5 + seed % 3, 3 + 2 * (seed % 2), (0.0, 1.0) if seed % 5 else (0, 9)),
    )
    tree = nx.random_spanning_tree(graph, seed=seed)
    chords = [edge for edge in graph.edges if not tree.has_edge(*edge)]
    constraints = {"required": rng.sample(list(tree.edges), seed % 3), "forbidden": rng.sample(chords, seed // 3 % 3)}
    built = nx.Graph(constraints["required"]).degree
    limits = [max(rng.choice([1, 2, 2, 3, 3]), dict(built).get(v, 0)) for v in graph] if bounded else None
    kinds = {"mrct": gt.MRCT, "dcmst": gt.DCMST, "ocst": functools.partial(gt.OCST, demands_among(graph))}
    problem = kinds[name](limits) if name in kinds else problem_named(name, graph=graph)
    return graph, problem, constraints, limits, optimum(graph, name, limits, **constraints)


def assert_honest(result, name, graph, constraints, limits, best):
    sign = -1 if name == "max-leaf" else 1
    assert result.stop != "infeasible" or best is None
    if result.objective is not None:
        tree = spanning_tree(graph, result.edges, result.problem)
        assert keeps(tree, limits, **constraints) and result.objective == pytest.approx(objective(tree, name))
        assert sign * result.bound <= sign * best + 1e-9
        assert not result.optimal or result.objective == pytest.approx(best)


@pytest.mark.parametrize(("name", "bounded"), POSED)
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("seeds", first_of([range(20), range(20, 45)], 1), ids=str)
def test_the_constrained_optimum_is_found(name, bounded, method, seeds):
    algorithm = gt.algorithm("exact", warm_up=0) if method == "exact" else method
    for seed in seeds:
        graph, problem, constraints, limits, best = case(name, bounded, seed)
        result = gt.solve(graph, problem, algorithm, iterations=12 if method == "auto" else 10**6, **constraints)
        assert_honest(result, name, graph, constraints, limits, best)
        assert result.objective == pytest.approx(best), seed
        assert method == "auto" or result.stop == ("infeasible" if best is None else "optimal"), seed


@pytest.mark.parametrize("method", ALGORITHMS)
def test_a_method_keeps_the_constraints_or_refuses_them(method):
    for name, bounded in POSED:
        for seed in range(1, 9) if name in (ALGORITHMS[method].problems or PROBLEMS) else ():
            graph, problem, constraints, limits, best = case(name, bounded, seed)
            try:
                result = gt.solve(graph, problem, small(method), iterations=3, **constraints)
            except gt.InputError as error:
                assert ALGORITHMS[method].problems and ("cannot keep" in str(error) or "complete graph" in str(error))
            else:
                assert_honest(result, name, graph, constraints, limits, best)


@pytest.mark.parametrize("problem", ["mrct", gt.DCMST(2), gt.DCMST(3), "min-leaf", "max-leaf"], ids=str)
def test_constraints_on_many_points_build_no_matrix(problem):
    graph = gt.Graph.from_points(np.random.default_rng(1).random((6000, 2)))
    forbidden = gt.solve(graph, problem, evaluations=1).edges[::600]
    tracemalloc.start()
    result = gt.solve(graph, problem, iterations=1, evaluations=10**6, required=[(1, 5999)], forbidden=forbidden)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert edge_set(result.edges) & edge_set([(1, 5999), *forbidden]) == edge_set([(1, 5999)])
    assert peak < 6000**2 * 4


@pytest.mark.parametrize(
    ("problem", "constraints", "cause"),
    [
        ("mrct", {"required": [(0, 9)]}, "node 9, which is not in the graph"),
        ("mrct", {"required": [(1, 3)]}, "1-3 is not in the graph"),
        ("mrct", {"required": [(0, 1), (1, 2), (2, 0)]}, "close a cycle"),
        ("mrct", {"required": [(0, 1)], "forbidden": [(1, 0)]}, "both required and forbidden"),
        ("mrct", {"forbidden": [(0, 1), (1, 2)]}, "cut the graph"),
        ("mrct", {"forbidden": (0, 1)}, "pairs of nodes"),
        (gt.MRCT(2), {"required": [(0, 1), (0, 2), (0, 3)]}, "3 required edges, over its degree bound of 2"),
        (gt.OCST({(0, 1): -2}), {}, "negative"),
        (gt.OCST({(0, "x"): 2}), {}, "node 'x'"),
    ],
)
def test_bad_constraints_are_named(problem, constraints, cause):
    with pytest.raises(gt.InputError, match=cause):
        gt.solve(nx.Graph([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)]), problem, **constraints)


def test_the_command_takes_them_from_files_and_checks_a_tree_against_them(command):
    Path("links.txt").write_text("a b 1\nb c 1\nc d 1\nd a 5\na c 9\n")
    Path("built.txt").write_text("a c\n")
    Path("barred.csv").write_text("from,to\nc,b\n")
    command("solve links.txt --problem mrct --iterations 2 --output free.txt")
    out = command("solve links.txt --problem mrct --max-degree 2 --required built.txt --forbidden barred.csv --json")[1]
    assert json.loads(out)["edges"] == [["a", "b"], ["a", "c"], ["c", "d"]]
    assert "lacks the required edge a-c" in command("check links.txt free.txt --problem mrct --required built.txt")[1]
    assert "has the forbidden edge b-c" in command("check links.txt free.txt --problem mrct --forbidden barred.csv")[1]
