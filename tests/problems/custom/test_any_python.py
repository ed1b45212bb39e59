"""Objectives that are called on the host, and libraries in objectives."""

import importlib
import json
import math
import os
import pickle
from pathlib import Path

import networkx as nx
import pytest

import gpu_trees as gt
import power_flow
from naive import all_trees, edge_set, random_graph

GRAPH = random_graph(3, 9, 6)


def as_networkx(tree):
    return nx.Graph((v, int(tree.parent[v]), {"weight": tree.weight[v]}) for v in tree.order[tree.roots :].tolist())


def spread(tree):
    return sum(nx.eccentricity(as_networkx(tree), weight="weight").values())


BEST = min(sum(nx.eccentricity(tree, weight="weight").values()) for tree in all_trees(GRAPH))


@pytest.mark.parametrize("method", ["auto", "ga", "abc", "pss", "scatter", "sa", "aco"])
def test_each_tree_is_called_once_and_counted(method):
    calls = []

    @gt.objective(compiled=False)
    def noted(tree):
        calls.append(frozenset(edge_set(as_networkx(tree).edges)))
        return spread(tree)

    result = gt.solve(GRAPH, noted, method, evaluations=150, required=[next(iter(GRAPH.edges))])
    assert len(calls) == len(set(calls)) == result.evaluations <= 150 and edge_set(result.edges) in calls
    assert result.objective == sum(nx.eccentricity(result.to_networkx(), weight="weight").values())


def test_it_finds_the_optimum_and_ends_when_every_tree_is_known():
    assert gt.solve(GRAPH, gt.objective(spread, compiled=False), evaluations=120).objective == BEST
    result = gt.solve(nx.cycle_graph(4), gt.objective(spread, compiled=False, maximise=True), evaluations=99)
    assert (result.stop, result.evaluations, result.objective) == ("stalled", 4, 10)


def test_limits_terminals_and_any_data():
    @gt.objective(compiled=False, root=0, terminals=[3, 7])
    def modelled(tree, model, toll):
        built = as_networkx(tree)
        assert {v for v, degree in built.degree if degree == 1} <= {0, 3, 7} <= set(built)
        return model["rate"] * built.size("weight") + toll[tree.order].sum(), float(5 in built)

    result = gt.solve(GRAPH, modelled.using(model={"rate": 2}, toll={0: 1}), evaluations=200)
    allowed = GRAPH.subgraph(set(GRAPH) - {5})
    assert result.objective == 2 * gt.solve(allowed, gt.Steiner([0, 3, 7]), "exact").objective + 1


def test_threads_are_processes_and_change_no_tree(folder):
    @gt.objective(compiled=False)
    def elsewhere(tree, place):
        Path(place, str(os.getpid())).touch()
        return spread(tree)

    one, two = (gt.solve(GRAPH, elsewhere.using(place=str(folder)), evaluations=60, threads=count) for count in (1, 2))
    assert (one.edges, one.history) == (two.edges, two.history) and len(os.listdir()) > 1


FRAIL = """
import gpu_trees as gt
calls = []
@gt.objective(compiled=False)
def frail(tree, lasting=7):
    calls.append(tree.weight.sum())
    if len(calls) > lasting:
        raise RuntimeError("no convergence")
    return calls[-1]
"""


def test_an_exception_names_the_tree_and_loses_nothing(command):
    exec(FRAIL, scope := {"__name__": "frail"})
    with pytest.raises(
        gt.InputError, match=r"frail failed with RuntimeError: no convergence. The tree was \d-\d"
    ) as caught:
        gt.solve(GRAPH, scope["frail"], "ga", evaluations=99)
    assert GRAPH.edge_subgraph(caught.value.edges).size("weight") == scope["calls"][-1]
    assert caught.value.result.objective == min(scope["calls"][:-1])
    Path("own.py").write_text(FRAIL)
    nx.write_weighted_edgelist(GRAPH, "graph.txt")
    status, _, said = command("solve graph.txt --problem own.py:frail --using lasting=3 --root 4 --output best.json")
    assert status == 2 and 'own.py", line 8' in said and gt.Result.load("best.json").evaluations == 3


def test_it_can_be_evaluated_pickled_and_put_in_a_front():
    problem = pickle.loads(pickle.dumps(gt.objective(spread, compiled=False)))
    front = gt.solve_front(GRAPH, [problem, "weight"], iterations=3)
    assert front.values[0, 0] == BEST == gt.evaluate(GRAPH, problem, front[0].parents)


def test_a_library_runs_on_numpy_and_elsewhere_the_error_points_to_the_way_out():
    assert gt.solve(GRAPH, gt.objective(spread), evaluations=400, backend="numpy").objective == BEST
    with pytest.raises(gt.InputError, match=r"(?s)cannot be compiled.*compiled=False"):
        gt.solve(GRAPH, gt.objective(spread), iterations=1, backend="cpu")


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_a_helper_in_a_module_gives_its_value(folder, monkeypatch, backend):
    Path("rates.py").write_text(
        "import math\ndef of(load):\n    if load > 1:\n        return math.log(load)\n    return 5.0\n"
    )
    monkeypatch.syspath_prepend(folder)
    rates = importlib.import_module("rates")

    @gt.objective
    def rated(tree):
        return sum(2 * rates.of(tree.size[v]) for v in tree.order)

    assert gt.evaluate(nx.path_graph(3), rated, [-1, 0, 1], backend=backend) == pytest.approx(10 + 2 * math.log(6))


def test_root_and_arguments_are_set_in_a_spec_and_by_the_command(command, address):
    Path("own.py").write_text(
        "import gpu_trees as gt\n@gt.objective\ndef dug(tree, rate=1.0, fee=0):\n"
        "    return fee + sum(tree.weight[v] * (1 + rate * tree.size[v]) for v in tree.order[1:])\n"
    )
    Path("links.csv").write_text("from,to,km\nA,B,3\nB,C,4\n")
    spec = {"instances": "links.csv", "problem": "own.py:dug", "root": "C", "using": {"rate": [0, 2], "fee": 1}}
    runs = gt.run_sweep(spec | {"iterations": 1}, "runs.db", scheduler=address)
    assert dict(zip(runs.rate, runs.objective, strict=True)) == {0: 8, 2: 30}
    assert (
        json.loads(command("solve links.csv --problem own.py:dug --root B --using rate=2 --json")[1])["objective"] == 21
    )
    assert "did you mean 'rate'" in command("solve links.csv --problem own.py:dug --using rat=2")[2]
    assert "of your own" in command("solve links.csv --problem mrct --using rate=2")[2]


def test_the_feeders_best_switches_take_few_calls():
    results = gt.solve_many(power_flow.feeder, power_flow.losses, seeds=10, evaluations=1000, target=139.56)
    assert sum(power_flow.open_switches(result) == [7, 9, 14, 32, 37] for result in results) >= 9
