"""Seeded properties of the operators, against NetworkX."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpu_trees as gt
from naive import PROBLEMS, REGISTRY, edge_set, edges_of, parents_of, problem_named, random_parents
from searching import assert_sound, graphs, seeds
from tree_kernels import chance


@pytest.mark.parametrize("name", [*(name for name in PROBLEMS if REGISTRY[name].values_are_scaled_weights), "path"])
@given(graph=graphs, seed=seeds)
@settings(max_examples=40)
def test_every_operator_returns_spanning_trees_with_true_values(name, monkeypatch, graph, seed):
    monkeypatch.setattr("gpu_trees.problems.dcmst.search.refute_if_plain", lambda *_: None)
    ops = gt.Operators(graph, gt.DCMST(2) if name == "path" else problem_named(name, graph=graph), seed=seed)
    assert_sound(ops, graph, trees := ops.construct(2))
    trees += ops.upload(np.array([random_parents(graph, seed + i) for i in range(2)]))
    children = ops.cross(trees, np.array([0, 2, 3]), np.array([1, 3, 0]))
    assert_sound(ops, graph, ops.evaluate(children))
    assert_sound(ops, graph, ops.evaluate(ops.mutate(children, 3)))
    assert_sound(ops, graph, ops.improve(children + trees, 2))


@given(graph=graphs, seed=seeds)
def test_a_child_has_only_its_parents_edges_and_all_that_they_share(graph, seed):
    ops, parents = gt.Operators(graph, "mrct", seed=seed), [random_parents(graph, seed + i) for i in range(2)]
    mother, father = (edge_set(edges_of(parent)) for parent in parents)
    for child in ops.cross(ops.upload(np.array(parents)), np.zeros(4), np.ones(4)).parents():
        assert mother & father <= edge_set(edges_of(child)) <= mother | father


@given(graph=graphs, seed=seeds, exchanges=st.integers(1, 4))
def test_a_mutation_exchanges_at_most_so_many_edges(graph, seed, exchanges):
    ops, parent = gt.Operators(graph, "mrct", seed=seed), random_parents(graph, seed)
    mutants = ops.mutate(ops.upload(np.array([parent] * 20)), exchanges).parents()
    assert 1 <= max(len(edge_set(edges_of(row)) - edge_set(edges_of(parent))) for row in mutants) <= exchanges


@given(graph=graphs, seed=seeds)
def test_distances_and_hashes_see_edges_and_not_roots(graph, seed):
    parents = [random_parents(graph, seed + i) for i in range(3)]
    parents.append(parents_of(edges_of(parents[0]), len(graph), seed % len(graph)))
    trees, sets = (gt.Operators(graph, "mrct").upload(np.array(parents)), [edge_set(edges_of(p)) for p in parents])
    distances, hashes = trees.distances(np.arange(4)[:, None], np.arange(4)), trees.hashes()
    for i, j in itertools.product(range(4), repeat=2):
        assert distances[i, j] == len(sets[i] - sets[j])
        assert (hashes[i] == hashes[j]) == (sets[i] == sets[j])


@pytest.mark.parametrize("rise", [100, 1000, 3000])
def test_the_metropolis_rule_accepts_with_the_right_probability(rise):
    accepted = np.mean([chance.tolerates(rise, 1000, 12345, i) for i in range(20_000)])
    assert accepted == pytest.approx(math.exp(-rise / 1000), abs=0.012)


def test_genes_are_standard_normal():
    genes = np.array([chance.normal(99, i) for i in range(5000)]) / chance.UNIT
    assert (genes.mean(), genes.std()) == pytest.approx((0, 1), abs=0.04)
