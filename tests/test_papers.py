"""The papers' worked examples, the guarantees of their heuristics, and their generators."""

import itertools

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.generators import FAMILIES
from gpu_trees.population import Trees
from gpu_trees.problems.penalty import Penalty
from naive import edge_set, edges_of, most_leaves, objective, optimum, random_graph, random_parents, spanning_tree
from test_operators import open_search
from tree_kernels.leaf_paths import Couples, combine_paths, improve_leaves, join_twin_leaves
from tree_kernels.pruefer import decode_codes, encode_trees


def decoded(code):
    device = open_search(nx.complete_graph(len(code) + 2), "min-leaf").device
    trees, again = Trees.blank(device, 1), device.rows(1, len(code))
    device.launch(decode_codes, 1, device.ints([code]), trees.batch)
    device.launch(encode_trees, 1, trees.batch.parent, again)
    assert again[0].tolist() == list(code)
    return edge_set(edges_of(trees.parents()[0]))


def from_one(text):
    """Edges such as "14 17", between vertices that count from 1."""
    return [(int(u) - 1, int(v) - 1) for u, v in text.split()]


def test_krishnamoorthys_pruefer_examples():
    assert decoded([int(digit) - 1 for digit in "9817817"]) == edge_set(from_one("14 17 18 29 38 57 68 79"))
    assert decoded([int(digit) - 1 for digit in "2463215"]) == edge_set(from_one("72 84 46 63 32 21 15 95"))


def test_every_pruefer_code_decodes_as_in_networkx():
    for code in itertools.product(range(5), repeat=3):
        assert decoded(code) == edge_set(nx.from_prufer_sequence(code).edges)


def test_the_penalty_rises_by_a_tenth_and_falls_to_a_third():
    penalty = Penalty(90, 0, 1000)
    penalty.adapt(np.ones(20))
    assert penalty.multiplier == pytest.approx(99)
    penalty.adapt(np.arange(20))
    assert penalty.multiplier == pytest.approx(33)


def parents_of(edges, n):
    above = dict(nx.bfs_predecessors(nx.Graph(edges), 0))
    return [above.get(v, -1) for v in range(n)]


def test_kardams_combination_example():
    mother, father = from_one("53 31 14 12 17 36"), from_one("52 21 17 74 13 36")
    search = open_search(nx.complete_graph(7), "min-leaf")
    parents, child = (
        search.device.ints([parents_of(tree, 7) for tree in (mother, father)]),
        Trees.blank(search.device, 1),
    )
    couples = Couples(*(search.device.ints([row]) for row in (0, 1, 4, 3)))
    search.launch(combine_paths, 1, search.net, parents, couples, child.batch)
    assert edge_set(edges_of(child.parents()[0])) == edge_set(from_one("53 31 14 25 36 47"))


def test_kardams_first_improvement_joins_the_leaves_4_and_7():
    tree = from_one("14 17 12 25 13 36")
    graph, parent = nx.empty_graph(7), parents_of(tree, 7)
    graph.add_edges_from([*tree, (3, 6)])
    join_twin_leaves(open_search(graph, "min-leaf").net, parent, [parent.count(v) + (v > 0) for v in range(7)])
    assert edge_set(edges_of(parent)) - edge_set(tree) == edge_set([(3, 6)])


@pytest.mark.parametrize("seed", range(20))
def test_kardams_improvements_take_leaves_off_a_random_tree(seed):
    search = open_search(graph := random_graph(seed, 30, 20), "min-leaf")
    before = (trees := search.upload(np.array([random_parents(graph, seed)]))).values[0]
    search.launch(improve_leaves, 1, search.net, trees.batch)
    assert objective(spanning_tree(graph, edges_of(trees.parents()[0])), "min-leaf") < before


@pytest.mark.parametrize(("rows", "columns", "best"), [(3, 3, 6), (4, 4, 9), (6, 8, 30), (7, 7, 29)])
def test_brueggemanns_ga_reaches_the_optima_of_their_grids(rows, columns, best):
    grid = gt.generate("grid", rows=rows, columns=columns)
    assert gt.solve(grid, "max-leaf", "brueggemann-ga").objective == best
    assert gt.solve(grid, "max-leaf", "bfs").objective <= gt.solve(grid, "max-leaf", "max-priority-bfs").objective


def test_the_approximations_keep_their_guarantees():
    for seed in range(200):
        graph = random_graph(seed, 4 + seed % 9, 1 + seed % 11)
        best = most_leaves(graph)
        for name, ratio in (("liao-lu", 2), ("lu-ravi", 3)):
            assert best / ratio <= gt.solve(graph, "max-leaf", name).objective <= best
        graph = random_graph(seed, 4 + seed % 4, 1 + seed % 3)
        assert gt.solve(graph, "mrct", "wong").objective <= 2 * optimum(graph, "mrct")


@pytest.mark.parametrize("seed", range(10))
def test_heuristics_equal_their_definitions(seed):
    graph = random_graph(seed, 20, 25, (1.0, 2.0))
    paths = (
        [(v, p[0]) for v, p in nx.dijkstra_predecessor_and_distance(graph, root)[0].items() if p] for root in graph
    )
    assert gt.solve(graph, "mrct", "wong").objective == pytest.approx(
        min(objective(spanning_tree(graph, p), "mrct") for p in paths)
    )
    searches = (spanning_tree(graph, list(nx.bfs_edges(graph, root, sort_neighbors=sorted))) for root in graph)
    assert gt.solve(graph, "max-leaf", "bfs").objective == max(objective(tree, "max-leaf") for tree in searches)
    assert edge_set(gt.solve(graph, gt.DCMST(20), "prim").edges) == edge_set(nx.minimum_spanning_tree(graph).edges)


@pytest.mark.parametrize("rule", ["w", "n", "w/n"])
def test_the_third_phase_of_the_core_heuristic_improves_on_the_second(rule):
    graph = gt.generate("beasley", nodes=80, edges=160)
    second, third = (
        gt.solve(graph, "mrct", gt.algorithm("core", rule=rule, improve=flag)).objective for flag in (False, True)
    )
    assert third < second and third < 1.06 * gt.solve(graph, "mrct", iterations=5).objective


def test_prescribed_leaves_are_possible_just_when_brute_force_says_so():
    graph = random_graph(2, 7, 3)
    leaf_sets = [{v for v, degree in tree.degree if degree == 1} for tree in nx.SpanningTreeIterator(graph)]
    for wanted in (chosen for size in range(8) for chosen in itertools.combinations(graph, size)):
        result = gt.solve(graph, "max-leaf", gt.algorithm("prescribed-leaves", leaves=wanted))
        assert (result.stop != "infeasible") == any(leaves >= set(wanted) for leaves in leaf_sets)
        assert not set(wanted) & set(result.inner_vertices)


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
