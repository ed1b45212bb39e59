"""The search and the heuristics for least routing cost."""

import itertools
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import gpu_trees as gt
from gpu_trees.backends.interpreted import as_views
from gpu_trees.problems.mrct.search import RoutingPrepared
from naive import edge_set, edges_of, objective, random_parents, spanning_tree
from searching import graphs, seeds
from tree_kernels.arrays import INFINITE
from tree_kernels.mrct.exchanges import price_chord
from tree_kernels.mrct.packed import Packed, bits_for, exchange_packed, pack, packed_cost
from tree_kernels.tree import Sides


@pytest.mark.parametrize("rule", ["w", "n", "w/n"])
def test_the_third_phase_of_the_core_heuristic_improves_on_the_second(rule):
    graph = gt.generate("beasley", nodes=80, edges=160)
    second, third = (
        gt.solve(graph, "mrct", gt.algorithm("core", rule=rule, improve=flag)).objective for flag in (False, True)
    )
    assert third < second and third < 1.06 * gt.solve(graph, "mrct", iterations=5).objective


@given(graph=graphs, seed=seeds)
@settings(max_examples=40)
def test_a_chord_is_priced_as_the_best_of_its_exchanges_recomputed(graph, seed):
    ops, n, parent = gt.Operators(graph, "mrct", backend="numpy"), len(graph), random_parents(graph, seed)
    tree, sides = spanning_tree(graph, edges_of(parent)), Sides([0] * n, [0] * n, [0] * n)
    net, work = as_views(ops.net), SimpleNamespace(tree=Packed(sides, [0] * n))
    pack(net, parent, work.tree, bits := bits_for(n))
    assert max(work.tree.words) < 2**63
    u, v, weight = next(edge for edge in graph.edges(data="weight") if not tree.has_edge(*edge[:2]))
    costs = [
        objective(spanning_tree(graph, [*map(tuple, edge_set(tree.edges) - edge_set([dropped])), (u, v)]), "mrct")
        for dropped in itertools.pairwise(nx.shortest_path(tree, u, v))
    ]
    change, move, _ = price_chord(net, work, bits, u, v, weight << ops.prepared.scale.bits, 0, INFINITE)
    assert change == (min(costs) - objective(tree, "mrct")) << ops.prepared.scale.bits
    exchange_packed(parent, work.tree.words, bits, move)
    assert packed_cost(n, work.tree.words, bits) == min(costs) << ops.prepared.scale.bits
    assert objective(spanning_tree(graph, edges_of(parent)), "mrct") == min(costs)


@given(graph=graphs)
def test_shortest_path_trees_and_cut_vertices(graph):
    ops = gt.Operators(graph, "mrct")
    trees = ops.search.shortest_path_trees(np.arange(len(graph)))
    for root, parent in enumerate(trees.parents()):
        distances = nx.single_source_dijkstra_path_length(graph, root)
        assert nx.single_source_dijkstra_path_length(spanning_tree(graph, edges_of(parent)), root) == distances
    assert ops.prepared.pieces.tolist() == [
        nx.number_connected_components(graph.subgraph(set(graph) - {v})) for v in graph
    ]


def test_local_search_finds_long_edges_that_are_not_listed_and_heeds_the_forbidden(monkeypatch):
    points = gt.Graph.from_points(np.random.default_rng(5).random((280, 2)))
    on_all_edges = gt.solve(points, "mrct", iterations=15)
    monkeypatch.setattr(RoutingPrepared, "most_listed", 5)
    found = gt.solve(points, "mrct", iterations=15)
    assert found.objective < 1.002 * on_all_edges.objective
    without = gt.solve(points, "mrct", iterations=5, forbidden=(barred := found.edges[::2]))
    assert not edge_set(without.edges) & edge_set(barred) and without.objective < 1.03 * found.objective


@pytest.mark.parametrize("nodes", [16, 17, 31, 64])
def test_an_edge_that_is_nearly_all_of_the_weight_fits_its_word(nodes):
    """The scale then leaves the least room, most of all where n is a power of two."""
    graph = nx.cycle_graph(nodes - 1)
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) % 3 for edge in graph.edges}, "weight")
    graph.add_edge(0, nodes - 1, weight=2**20 - 200)
    trees = [nx.restricted_view(graph, [], [edge]) for edge in nx.find_cycle(graph)]
    ops = gt.Operators(graph, "mrct")
    improved = ops.improve(ops.random(4), 1)
    assert set(improved.values >> ops.prepared.scale.bits) == {min(objective(tree, "mrct") for tree in trees)}
