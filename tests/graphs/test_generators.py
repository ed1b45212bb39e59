"""The papers' families of graphs."""

import networkx as nx
import pytest

import gpu_trees as gt
from gpu_trees.graphs.generators import FAMILIES


@pytest.mark.parametrize("name", FAMILIES)
def test_generators_are_seeded_and_connected(name):
    settings = {"missing": 20} if name == "grid" else {"nodes": 40}
    one, same, other = (gt.generate(name, seed=seed, **settings).to_networkx() for seed in (1, 1, 2))
    assert nx.is_connected(one) and nx.utils.graphs_equal(one, same) and not nx.utils.graphs_equal(one, other)


def test_generators_make_what_they_promise():
    assert gt.generate("type1", nodes=500, k=1).num_edges == 499 + 34
    assert gt.generate("type2", nodes=50).num_edges == 96
    assert gt.generate("grid", rows=4, columns=5, missing=12).num_edges == 19
    assert {degree for _, degree in gt.generate("regular", degree=5).to_networkx().degree} == {5}
    assert {w for _, _, w in gt.generate("beasley").to_networkx().edges(data="weight")} == set(range(1, 11))
    assert all(1 <= w - 20 * (u - 1) <= 18 for u, _, w in gt.generate("shrd").to_networkx().edges(data="weight"))
    with pytest.raises(gt.InputError, match="at most 12 edges missing"):
        gt.generate("grid", rows=4, columns=5, missing=13)


def test_dense_graphs_are_drawn_and_hopelessly_sparse_ones_refused():
    assert gt.generate("beasley", nodes=150, edges=11_175).num_edges == 11_175
    assert set(dict(gt.generate("regular", nodes=80, degree=74).to_networkx().degree).values()) == {74}
    with pytest.raises(gt.InputError, match="denser"):
        gt.generate("random", nodes=200_000, density=1e-5)
