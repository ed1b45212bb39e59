"""The bound from the branches at a centroid."""

import itertools

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.mrct import centroids
from gpu_trees.problems.mrct.bounds import bounds_by_distances
from naive import objective, optimum, random_graph

WEIGHTS = (0, 2), (1, 1000), (0.0, 1e-200), (1e280, 1e289)


def final_bound(graph):
    return max(bounds_by_distances(Instance.of(gt.Graph.from_networkx(graph))))


@pytest.mark.parametrize("sizes", [2, 3, centroids.SIZES])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_no_tree_costs_less(monkeypatch, weights, sizes):
    monkeypatch.setattr(centroids, "SIZES", sizes)
    monkeypatch.setattr(centroids, "CELLS_A_SLICE", 40)
    for seed, (nodes, chords) in enumerate([(2, 0), (3, 1), (4, 3), (5, 6), (7, 4), (8, 3), (11, 3), (14, 2), (19, 1)]):
        graph = random_graph(seed, nodes, chords, weights)
        assert final_bound(graph) <= optimum(graph, "mrct")


@pytest.mark.parametrize("seed", range(6))
def test_a_tree_alone_is_bounded_closely_and_never_passed(seed):
    """Nothing is lost to detours here, so an error of interpolation has nowhere to hide."""
    tree = random_graph(seed, 70 + seed, 0) if seed % 2 else nx.balanced_tree(2 + seed // 2, 5 - seed // 2)
    distance, cost = nx.floyd_warshall_numpy(tree), objective(tree, "mrct")
    assert 0.97 * cost < max(centroids.bounds_by_centroid(Instance.of(gt.Graph.from_networkx(tree)), distance)) <= cost


def test_lines_between_the_least_sums_stay_under_the_true_ones():
    ordered, counts = np.sort(np.random.default_rng(1).normal(size=(200, 30)) ** 3), np.array([0, 1, 2, 9, 11, 24])
    lines = np.array([np.interp(range(25), counts, sums) for sums in centroids.least_sums(ordered, counts)])
    true = np.pad(ordered[:, :24].cumsum(axis=1), ((0, 0), (1, 0)))
    assert (lines <= true + 1e-9).all() and np.allclose(lines[:, :2], true[:, :2])


@pytest.mark.parametrize("sizes", [[1, 2, 3, 4], [1, 4]])
def test_no_split_among_the_branches_costs_less(sizes):
    rng, gains = np.random.default_rng(2), []
    for branches in (2, 2, 2, 3, 3):
        shares = rng.normal(size=(branches, len(sizes), 7))
        splits = (s for s in itertools.product(range(branches), repeat=7) if max(map(s.count, s)) <= 4)
        true = min(sum(np.interp(s.count(b), sizes, shares[b, :, v]) for v, b in enumerate(s)) for s in splits)
        bound = centroids.least_partition(shares, np.array(sizes))
        assert bound <= true + 1e-9
        gains.append(bound - shares.min(axis=(0, 1)).sum())
    assert min(gains) > 0 and centroids.least_partition(shares[:1], np.array(sizes)) == np.inf


@pytest.mark.parametrize(("family", "options"), [("beasley", {"nodes": 150, "edges": 190}), ("crd", {"nodes": 30})])
def test_it_closes_much_of_the_gap_that_the_distances_leave(family, options):
    graph = Instance.of(gt.generate(family, **options))
    best, distances = gt.solve(graph, "mrct", iterations=10).objective, nx.floyd_warshall_numpy(graph.to_networkx())
    assert 0 <= best - max(bounds_by_distances(graph)) < 0.6 * (best - distances.sum() / 2)
