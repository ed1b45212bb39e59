import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

import gpu_trees as gt
from naive import PROBLEMS, edge_set, edges_of, problem_named, random_graph

GRAPH = random_graph(5, 14, 16)


def pairs(ops):
    return [frozenset(pair) for pair in zip(ops.edges.tails.tolist(), ops.edges.heads.tolist(), strict=True)]


def test_trees_are_as_likely_as_if_edges_were_drawn_by_their_scores():
    ops, scores = gt.Operators(nx.cycle_graph(4), "mrct"), np.array([1, 2, 4, 9]) * 1e-200
    drawn = ops.sample(8000, scores, as_shares=False).edges()
    left_out = Counter(next(iter(set(pairs(ops)) - edge_set(edges))) for edges in drawn)
    chances = np.zeros(4)
    for order in map(list, itertools.permutations(range(4))):
        chances[order[-1]] += np.prod(scores[order] / np.cumsum(scores[order][::-1])[::-1])
    assert chisquare([left_out[pair] for pair in pairs(ops)], 8000 * chances).pvalue > 0.001


@pytest.mark.parametrize(("problem", "ratio"), [("mrct", 0.65), ("min-leaf", 0.8), (gt.DCMST(9), 0.6)], ids=str)
def test_counts_that_are_fed_back_as_scores_lead_downhill(problem, ratio):
    ops = gt.Operators(gt.generate("beasley", 7, nodes=120, edges=400), problem)
    shares, means = np.ones(len(ops.edges.tails)) / 3, []
    for _ in range(40):
        costs = (trees := ops.sample(150, shares)).objectives
        shares += (trees[costs.argsort()[:15]].edge_counts() / 15 + 0.002 - shares) / 3
        means.append(np.median(costs))
    assert means[-1] < ratio * means[0]


@pytest.mark.parametrize("unit", [2.0**-40, 2.0**-3, 2.0**900])
def test_the_unit_of_the_scores_changes_no_tree(unit):
    def drawn(unit):
        ops = gt.Operators(GRAPH, "mrct")
        return ops.sample(50, unit * np.arange(len(ops.edges.tails)) ** 3).parents()

    assert np.array_equal(drawn(unit), drawn(1.0))


def test_scores_of_very_different_sizes_give_the_tree_of_the_highest():
    ops = gt.Operators(gt.generate("beasley", nodes=20, edges=50), "mrct")
    ranks = np.random.default_rng(1).permutation(50)
    best = nx.maximum_spanning_tree(nx.Graph((*pair, {"weight": r}) for pair, r in zip(pairs(ops), ranks, strict=True)))
    found = ops.sample(5, 10.0 ** (6 * ranks)).parents()
    assert all(edge_set((v, up) for v, up in enumerate(row) if up >= 0) == edge_set(best.edges) for row in found)


@pytest.mark.parametrize("name", PROBLEMS)
def test_samples_hold_the_required_edges_and_are_counted_alike_on_either_back_end(name):
    def course(backend):
        ops = gt.Operators(GRAPH, problem_named(name, graph=GRAPH), required=[required], backend=backend)
        trees = ops.sample(9, [0 if pair in edge_set([required, shunned]) else 1 + min(pair) for pair in pairs(ops)])
        held = [edge_set(edges_of(parent)) for parent in trees.parents()]
        assert all(frozenset(required) in each and frozenset(shunned) not in each for each in held)
        assert trees.edge_counts().tolist() == [sum(pair in each for each in held) for pair in pairs(ops)]
        return held

    required, shunned = nx.find_cycle(GRAPH)[:2]
    assert course("cpu") == course("numpy")


@pytest.mark.parametrize(
    ("scores", "cause"), [([1, 2], "each of the 3"), ([1, -1, 1], "from 0 up"), ([1, np.nan, 1], "finite")]
)
def test_wrong_scores_are_named(scores, cause):
    with pytest.raises(gt.InputError, match=cause):
        gt.Operators(nx.cycle_graph(3), "mrct").sample(1, scores)


def test_a_colony_learns():
    graph = gt.generate("beasley", nodes=80, edges=240)

    def last_ants(evaporation):
        gt.solve(graph, "mrct", gt.ACO(effort=0, evaporation=evaporation), iterations=40, progress=(seen := []).append)
        return seen[-1].population.objectives.mean()

    assert last_ants(0.3) < 0.8 * last_ants(0)
