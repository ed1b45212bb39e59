"""The bound from the branches at a centroid."""

import itertools

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends.carving import Carving
from gpu_trees.backends.interpreted import as_views
from gpu_trees.problems.mrct import centroids
from gpu_trees.problems.mrct.bounds import bounds_by_distances
from naive import objective, optimum, random_graph
from tree_kernels.mrct import centroids as kernels

WEIGHTS = (0, 2), (1, 1000), (0.0, 1e-200), (1e280, 1e289)


def final_bound(graph, backend="cpu"):
    ops = gt.Operators(graph, "mrct", backend=backend)
    list(ops.search.bounds())
    return ops.runs.only.bound


def workspace(n):
    carving = Carving.of(kernels.split_at_centroids)
    return carving.carve(*(np.zeros(cells, kind).data for kind, cells in carving.lengths(n).items()), Carving.stride(n))


@pytest.mark.parametrize(("sizes", "backend"), [(2, "numpy"), (3, "numpy"), (kernels.SIZES, "cpu")])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_no_tree_costs_less(monkeypatch, weights, sizes, backend):
    if backend == "numpy":
        monkeypatch.setattr(kernels, "sizes_for", lambda n: min(sizes, n // 2))
    monkeypatch.setattr(centroids, "WORK_A_SLICE", 4000)
    for seed, (nodes, chords) in enumerate([(2, 0), (3, 1), (4, 3), (5, 6), (7, 4), (8, 3), (11, 3), (14, 2), (19, 1)]):
        graph = random_graph(seed, nodes, chords, weights)
        assert final_bound(graph, backend) <= optimum(graph, "mrct")


@pytest.mark.parametrize("seed", range(6))
def test_a_tree_alone_is_bounded_closely_and_never_passed(seed):
    """Nothing is lost to detours here, so an error of interpolation has nowhere to hide."""
    tree = random_graph(seed, 70 + seed, 0) if seed % 2 else nx.balanced_tree(2 + seed // 2, 5 - seed // 2)
    search, cost = gt.Operators(tree, "mrct", backend="cpu").search, objective(tree, "mrct")
    list((work := centroids.Centroids(search)).bounds())
    assert 0.97 * cost < search.prepared.bound_from(int(work._bounds.min())) <= cost


@pytest.mark.parametrize("power", [1, 3, 9])
def test_lines_between_the_least_sums_stay_under_the_true_ones(power):
    rng, n, work = np.random.default_rng(power), 90, workspace(90).sorting
    sizes, within = [kernels.size_at(n, j) for j in range(kernels.SIZES)], np.zeros(kernels.SIZES, np.int64)
    for _ in range(40):
        away = (rng.normal(size=n) ** power * 1000).astype(np.int64) * 2
        kernels.price_mates(work, n, 0, *as_views((away, 0 * away, within)))
        true, lines = np.append(0, np.sort(away[1:]).cumsum())[: n // 2], 2 * np.interp(range(1, 46), sizes, within)
        assert (lines <= true + 1e-3).all()
        assert power > 1 or (true - lines).max() < 0.05 * np.abs(true).max()


@pytest.mark.parametrize("sizes", [[1, 2, 3, 4], [1, 4]])
def test_no_split_among_the_branches_costs_less(monkeypatch, sizes):
    monkeypatch.setattr(kernels, "sizes_for", lambda n: len(sizes))
    rng, gains, work = np.random.default_rng(2), [], workspace(24)
    for branches in (2, 2, 2, 3, 3):
        shares = rng.integers(-999, 999, (branches, 8, kernels.SIZES))
        least = shares[..., : len(sizes)].min(axis=(0, 2))
        np.asarray(work.shares)[: shares.size], np.asarray(work.least)[:8] = shares.ravel(), least
        splits = (s for s in itertools.product(range(branches), repeat=7) if max(map(s.count, s)) <= 4)
        true = min(
            sum(np.interp(s.count(b), sizes, shares[b, v, : len(sizes)]) for v, b in enumerate(s)) for s in splits
        )
        bound = kernels.least_partition(work, 8, 7, branches)
        assert bound <= true + 1e-9
        gains.append(bound - least[:7].sum())
    assert min(gains) > 0 and kernels.least_partition(work, 8, 7, 1) == kernels.INFINITE


@pytest.mark.parametrize("edges", [299, 380, 1100])
def test_the_kernel_and_the_host_find_the_sum_of_the_distances(edges):
    ops = gt.Operators(gt.generate("beasley", nodes=300, edges=edges), "mrct", backend="cpu")
    true, work = nx.floyd_warshall_numpy(ops.graph.to_networkx()).sum() / 2, centroids.Centroids(ops.search)
    sums = [ops.prepared.bound_from(int(work._sums[0]) // 2) for _ in work.bounds()]
    assert 0.4 * true < sums[0] < sums[-1] == true == max(bounds_by_distances(ops.graph))


@pytest.mark.parametrize(("family", "options"), [("beasley", {"nodes": 150, "edges": 190}), ("crd", {"nodes": 30})])
def test_it_closes_much_of_the_gap_that_the_distances_leave(family, options):
    graph = gt.generate(family, **options)
    best, distances = gt.solve(graph, "mrct", iterations=10).objective, nx.floyd_warshall_numpy(graph.to_networkx())
    assert 0 <= best - final_bound(graph) < 0.6 * (best - distances.sum() / 2)
