"""What holds for every algorithm on every problem that it fits."""

import functools
import pickle

import pytest

import gpu_trees as gt
from gpu_trees.catalog import ALGORITHMS
from naive import LIMITED, PROBLEMS, objective, problem_named, random_graph, spanning_tree, within_its_limit
from recording import small

PAIRS = [(name, problem) for name, kind in ALGORITHMS.items() for problem in kind.problems or PROBLEMS]
each_pair = pytest.mark.parametrize(("name", "problem"), PAIRS)


@functools.cache
def graph_for(problem):
    """Such that the first bound does not settle it."""
    if problem in LIMITED:
        return gt.generate("crd", nodes=9).to_networkx()
    if problem == "dcmst":
        return gt.generate("shrd", nodes=12).to_networkx()
    return (
        random_graph(8, 14, 9)
        if problem in ("mrct", "ocst", "steiner")
        else gt.generate("type2", nodes=40, seed=2).to_networkx()
    )


def run(name, problem, **options):
    return gt.solve(
        graph_for(problem), problem_named(problem, graph=graph_for(problem)), small(name), **{"iterations": 4} | options
    )


def cost(result):
    return -result.objective if result.problem == "max-leaf" else result.objective


@each_pair
def test_the_tree_is_valid_and_as_reported(name, problem):
    result = run(name, problem)
    tree = spanning_tree(graph_for(problem), result.edges, result.problem)
    assert result.objective == objective(tree, problem) == result.history[-1].objective
    assert problem != "dcmst" or max(degree for _, degree in tree.degree) <= 3
    assert within_its_limit(tree, graph_for(problem), problem)
    assert result.optimal == (result.bound == result.objective)
    assert (result.algorithm, result.problem, result.seed) == (name, problem, 1)


@each_pair
def test_a_result_reproduces_itself_on_another_back_end(name, problem):
    result = run(name, problem, seed=9, iterations=2)
    method = gt.algorithm(result.algorithm, **result.parameters)
    shipped = pickle.loads(pickle.dumps(gt.Graph.from_networkx(graph_for(problem)), protocol=5))  # as to a worker
    again = gt.solve(shipped, problem_named(problem, graph=shipped), method, iterations=2, seed=9, backend="numpy")
    assert (again.history, again.edges, again.bound) == (result.history, result.edges, result.bound)
    assert again.evaluations == result.evaluations


@each_pair
def test_stop_rules(name, problem):
    result = run(name, problem)
    assert result.iterations <= 4
    assert result.stop in ("optimal", "finished") or (result.stop, result.iterations) == ("iterations", 4)
    eager = run(name, problem, target=result.history[0].objective)
    assert eager.stop in ("target", "optimal") and eager.iterations == 0
    late = run(name, problem, time_limit=0)
    assert late.stop in ("time-limit", "optimal") and late.iterations == 0
    spanning_tree(graph_for(problem), late.edges, late.problem)


@each_pair
def test_a_warm_start_never_ends_worse(name, problem):
    start = run("auto", problem, iterations=10)
    assert cost(run(name, problem, initial=start, iterations=1, seed=3)) <= cost(start)


@pytest.mark.parametrize("name", [name for name, kind in ALGORITHMS.items() if 0 < len(kind.problems) < len(PROBLEMS)])
def test_a_method_refuses_a_problem_that_it_does_not_fit(name):
    problem = next(problem for problem in PROBLEMS if problem not in ALGORITHMS[name].problems)
    with pytest.raises(gt.InputError, match=f"{name} is a method for .* not for {problem}"):
        run(name, problem)


@each_pair
@pytest.mark.parametrize("nodes", [1, 2, 3, 4])
def test_tiny_graphs(name, problem, nodes):
    graph = random_graph(1, nodes, 9, weights=(0, nodes % 2))
    result = gt.solve(graph, problem_named(problem, graph=graph), small(name), iterations=3, backend="numpy")
    assert result.objective == objective(spanning_tree(graph, result.edges, result.problem), problem)
