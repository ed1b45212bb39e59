"""Steiner's moats, reductions and proofs, against enumeration and against HiGHS."""

import random

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from enumeration import EXACT, assert_best, drawn, network_of, networks
from gpu_trees.problems.steiner import search, subsets
from naive import random_graph


def with_costs(seed):
    rng, graph, roots, terminals, rules = drawn(seed)
    prizes = {v: rng.choice([0, rng.randint(-6, 14), rng.uniform(-6, 14) if seed % 3 else 4]) for v in graph}

    def value_of(network):
        return network.size("weight") + sum(abs(p) for v, p in prizes.items() if (v in network) == (p < 0))

    return graph, prizes, roots, terminals[: seed % 2], rules, value_of


@pytest.mark.parametrize("seed", range(30))
def test_nodes_with_costs_equal_enumeration(seed, monkeypatch):
    monkeypatch.setattr(search, "SMALL", 150 * (seed % 2))  # so that reductions narrow the search here too
    graph, prizes, roots, terminals, rules, value_of = with_costs(seed)
    best, problem = (
        min(map(value_of, networks(graph, roots, terminals, **rules))),
        gt.Steiner(terminals, prizes, roots or None),
    )
    assert_best(graph, problem, best, value_of, roots, terminals, rules)
    quick = gt.solve(graph, problem, "gw", **rules)
    assert value_of(network_of(quick, graph, roots, terminals, **rules)) == pytest.approx(quick.objective)


@pytest.mark.parametrize("seed", range(12))
def test_branching_agrees_with_the_flow_model(seed, monkeypatch):
    monkeypatch.setattr(subsets, "MOST_TERMINALS", subsets.MOST_TERMINALS * (seed % 2))
    rng, graph = random.Random(seed), nx.convert_node_labels_to_integers(nx.hypercube_graph(5))
    for _, _, data in graph.edges(data=True):
        data["weight"] = rng.uniform(10, 12) if seed % 4 < 2 else 2 * rng.randint(5, 6)
    ends = rng.sample([v for v in graph if v.bit_count() % 2], 9)
    problem = gt.Steiner(ends) if seed % 3 else gt.Steiner(prizes={v: rng.randint(15, 30) for v in ends})
    rules = {"required": rng.sample(list(graph.edges), seed % 5 == 0), "iterations": 10**6}
    ours, theirs = (gt.solve(graph, problem, method, **rules) for method in (EXACT, "milp"))
    assert ours.optimal and ours.objective == pytest.approx(theirs.objective)


def test_moats_reach_a_far_cluster_that_pays_only_together():
    graph = nx.Graph([(0, 1, {"weight": 30}), *((1, v, {"weight": 1}) for v in range(2, 12))])
    graph.add_edge(2, 3, weight=5)
    problem = gt.Steiner([0], dict.fromkeys(range(2, 12), 5))
    assert gt.solve(graph, problem, gt.algorithm("gw", polish=0)).objective == 40


def test_moats_keep_their_guarantee_and_the_polish_gains():
    gains = []
    for seed in range(4):
        graph = random_graph(seed, 300, 500, (1, 40))
        problem = gt.Steiner(prizes=dict(enumerate(np.random.default_rng(seed).integers(0, 25, 300).tolist())))
        plain, polished = (gt.solve(graph, problem, gt.algorithm("gw", polish=k), iterations=1) for k in (0, 4))
        best = gt.solve(graph, problem, iterations=50)
        assert best.optimal and best.objective <= polished.objective <= plain.objective <= 2 * best.objective
        gains.append(plain.objective - polished.objective)
    assert any(gains)


def test_prizes_of_absent_nodes_are_skipped_only_on_request():
    graph, prizes = nx.path_graph("abc"), {"a": 5, "c": 5, "elsewhere": 9}
    with pytest.raises(gt.InputError, match="elsewhere"):
        gt.solve(graph, gt.Steiner(prizes=prizes))
    assert gt.solve(graph, gt.Steiner(prizes=prizes, skip_absent=True)).objective == 2
