"""The paper's worked examples."""

import itertools
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.engine.rows import Rows
from gpu_trees.engine.trees import Trees
from gpu_trees.problems.dcmst.penalty import Penalty
from naive import edge_set, edges_of, from_one
from tree_kernels.dcmst.pruefer import decode_codes, encode_trees


def decoded(code):
    device = gt.Operators(nx.complete_graph(len(code) + 2), "min-leaf").device
    trees, again = Trees.blank(device, 1), device.rows(1, len(code))
    device.launch(decode_codes, 1, device.ints([code]), trees.batch)
    device.launch(encode_trees, 1, trees.batch.parent, again)
    assert again[0].tolist() == list(code)
    return edge_set(edges_of(trees.parents()[0]))


def test_krishnamoorthys_pruefer_examples():
    assert decoded([int(digit) - 1 for digit in "9817817"]) == edge_set(from_one("14 17 18 29 38 57 68 79"))
    assert decoded([int(digit) - 1 for digit in "2463215"]) == edge_set(from_one("72 84 46 63 32 21 15 95"))


def test_every_pruefer_code_decodes_as_in_networkx():
    for code in itertools.product(range(5), repeat=3):
        assert decoded(code) == edge_set(nx.from_prufer_sequence(code).edges)


def test_the_penalty_rises_by_a_tenth_and_falls_to_a_third():
    penalty = Penalty(90, 0, 1000)
    penalty.adapt(SimpleNamespace(excess=np.ones(20), rows=Rows.of([20])))
    assert penalty.multiplier == pytest.approx(99)
    penalty.adapt(SimpleNamespace(excess=np.arange(20), rows=Rows.of([20])))
    assert penalty.multiplier == pytest.approx(33)


def test_the_annealer_counts_each_step_and_stops_at_the_limit():
    result = gt.solve(gt.generate("shrd", nodes=15), gt.DCMST(3), "krishnamoorthy-sa", evaluations=5000)
    assert (result.stop, result.evaluations) == ("evaluations", 5000)


def test_the_penalty_ga_repairs_its_greedy_trees_before_it_stalls():
    graph = gt.generate("shrd", nodes=20, seed=4)
    best, found = (gt.solve(graph, gt.DCMST(3), name, iterations=10**5).objective for name in ("exact", "ga-p"))
    assert found < 1.25 * best


@pytest.mark.parametrize(("name", "most"), [("krishnamoorthy-sa", 1.012), ("ga-p", 1.08)])
def test_a_method_ends_about_as_near_the_optimum_as_in_the_paper(name, most):
    graphs = [gt.generate("sym", nodes=50, seed=seed) for seed in range(1, 7)]
    best, found = (
        np.array([gt.solve(graph, gt.DCMST(3), each, iterations=10**5).objective for graph in graphs])
        for each in ("exact", name)
    )
    assert (found / best).mean() < most


def test_the_annealers_first_best_is_the_bounded_greedy_tree():
    graph = gt.generate("sym", nodes=30, seed=2)
    annealed, greedy = (gt.solve(graph, gt.DCMST(3), name, iterations=1) for name in ("krishnamoorthy-sa", "prim"))
    assert annealed.history[0].objective == greedy.objective
