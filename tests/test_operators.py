"""Seeded properties of the operators, against NetworkX."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpu_trees as gt
from gpu_trees.backends import open_backend
from gpu_trees.backends.interpreted import as_views
from gpu_trees.population import Device
from gpu_trees.problems import as_problem, nearness
from gpu_trees.run import Limits, Run
from naive import PROBLEMS, edge_set, edges_of, objective, problem_named, random_graph, random_parents, spanning_tree
from tree_kernels import chance
from tree_kernels.routing import price_chord
from tree_kernels.tree import Sides, exchange, measure

seeds = st.integers(0, 10**6)
graphs = st.builds(
    random_graph, seeds, st.integers(3, 22), st.sampled_from([1, 4, 15, 300]), st.sampled_from([(0, 3), (1, 1000)])
)


class Endless(Run):
    def check(self):
        pass


def open_search(graph, problem, seed=1, backend="cpu"):
    graph, problem = gt.Graph.from_networkx(graph), as_problem(problem)
    device, run = Device(open_backend(backend), graph.num_nodes), Endless(Limits(), problem.maximise, 0)
    run.refute = lambda reason: None
    search = problem.search_type()(problem, graph, device, run, seed, None)
    search.first_bound()
    return search


def assert_sound(search, graph, trees):
    """Spanning trees, whose values, which local search updates move by move, equal a full recomputation."""
    name = search.problem.name
    for parent, value, excess in zip(trees.parents(), trees.values, trees.excess, strict=True):
        tree = spanning_tree(graph, edges_of(parent))
        assert abs(int(value)) == objective(tree, name) << (search.scale.bits if search.scale else 0)
        assert excess == (name == "dcmst") * sum(
            max(d - getattr(search.problem, "max_degree", 0), 0) for _, d in tree.degree
        )


@pytest.mark.parametrize("problem", [*map(problem_named, PROBLEMS), gt.DCMST(2)], ids=str)
@given(graph=graphs, seed=seeds)
@settings(max_examples=40)
def test_every_operator_returns_spanning_trees_with_true_values(problem, graph, seed):
    search = open_search(graph, problem, seed)
    assert_sound(search, graph, trees := search.construct(2))
    trees += search.upload(np.array([random_parents(graph, seed + i) for i in range(2)]))
    children = search.cross(trees, np.array([0, 2, 3]), np.array([1, 3, 0]))
    assert_sound(search, graph, search.evaluate(children))
    assert_sound(search, graph, search.evaluate(search.mutate(children, 3)))
    assert_sound(search, graph, search.improve(children + trees, 2))


def test_local_search_knows_every_weight_of_a_dense_graph_that_is_not_complete():
    search = open_search(graph := random_graph(1, 40, 500, (1, 1000)), gt.DCMST(2))
    trees = search.upload(np.array([random_parents(graph, seed) for seed in range(8)]))
    assert_sound(search, graph, search.improve(trees, 1))


@given(graph=graphs, seed=seeds)
def test_a_child_has_only_its_parents_edges_and_all_that_they_share(graph, seed):
    search, parents = open_search(graph, "mrct", seed), [random_parents(graph, seed + i) for i in range(2)]
    mother, father = (edge_set(edges_of(parent)) for parent in parents)
    for child in search.cross(search.upload(np.array(parents)), np.zeros(4), np.ones(4)).parents():
        assert mother & father <= edge_set(edges_of(child)) <= mother | father


@given(graph=graphs, seed=seeds, exchanges=st.integers(1, 4))
def test_a_mutation_exchanges_at_most_so_many_edges(graph, seed, exchanges):
    search, parent = open_search(graph, "mrct", seed), random_parents(graph, seed)
    mutants = search.mutate(search.upload(np.array([parent] * 20)), exchanges).parents()
    assert 1 <= max(len(edge_set(edges_of(row)) - edge_set(edges_of(parent))) for row in mutants) <= exchanges


@given(graph=graphs, seed=seeds)
def test_distances_and_hashes_see_edges_and_not_roots(graph, seed):
    parents = [random_parents(graph, seed + i) for i in range(3)]
    above = dict(nx.bfs_predecessors(nx.Graph(edges_of(parents[0])), seed % len(graph)))
    parents.append([above.get(v, -1) for v in graph])
    trees, sets = (open_search(graph, "mrct").upload(np.array(parents)), [edge_set(edges_of(p)) for p in parents])
    distances, hashes = trees.distances(np.arange(4)[:, None], np.arange(4)), trees.hashes()
    for i, j in itertools.product(range(4), repeat=2):
        assert distances[i, j] == len(sets[i] - sets[j])
        assert (hashes[i] == hashes[j]) == (sets[i] == sets[j])


@given(graph=graphs, seed=seeds)
@settings(max_examples=40)
def test_a_chord_is_priced_as_the_best_of_its_exchanges_recomputed(graph, seed):
    search, n, parent = open_search(graph, "mrct", backend="numpy"), len(graph), random_parents(graph, seed)
    tree, sides = spanning_tree(graph, edges_of(parent)), Sides([0] * n, [0] * n, [0] * n)
    measure(as_views(search.net), parent, sides)
    u, v, weight = next(edge for edge in graph.edges(data="weight") if not tree.has_edge(*edge[:2]))
    costs = [
        objective(spanning_tree(graph, [*map(tuple, edge_set(tree.edges) - edge_set([dropped])), (u, v)]), "mrct")
        for dropped in itertools.pairwise(nx.shortest_path(tree, u, v))
    ]
    change, move, _ = price_chord(parent, sides, n, u, v, weight << search.scale.bits)
    assert change == (min(costs) - objective(tree, "mrct")) << search.scale.bits
    exchange(parent, sides, move)
    assert objective(spanning_tree(graph, edges_of(parent)), "mrct") == min(costs)


@given(graph=graphs)
def test_shortest_path_trees_and_cut_vertices(graph):
    search = open_search(graph, "mrct")
    trees, totals = search.shortest_path_trees(np.arange(len(graph)))
    for root, parent in enumerate(trees.parents()):
        distances = nx.single_source_dijkstra_path_length(graph, root)
        assert nx.single_source_dijkstra_path_length(spanning_tree(graph, edges_of(parent)), root) == distances
        assert totals[root] == sum(distances.values()) << search.scale.bits
    assert search.pieces.tolist() == [nx.number_connected_components(graph.subgraph(set(graph) - {v})) for v in graph]


@given(graph=graphs, seed=seeds)
def test_bottlenecks_are_the_heaviest_edges_on_tree_paths(graph, seed):
    parent = np.array(random_parents(graph, seed))
    tree, (u, v) = spanning_tree(graph, edges_of(parent)), np.triu_indices(len(graph), 1)
    uplink = np.array([graph[x][above]["weight"] if above >= 0 else 0 for x, above in enumerate(parent)])
    paths = (itertools.pairwise(nx.shortest_path(tree, a, b)) for a, b in zip(u, v, strict=True))
    assert nearness.bottlenecks(parent, uplink, u, v).tolist() == [
        max(tree.edges[e]["weight"] for e in p) for p in paths
    ]


@pytest.mark.parametrize("rise", [100, 1000, 3000])
def test_the_metropolis_rule_accepts_with_the_right_probability(rise):
    accepted = np.mean([chance.tolerates(rise, 1000, 12345, i) for i in range(20_000)])
    assert accepted == pytest.approx(math.exp(-rise / 1000), abs=0.012)


def test_genes_are_standard_normal():
    genes = np.array([chance.normal(99, i) for i in range(5000)]) / chance.UNIT
    assert (genes.mean(), genes.std()) == pytest.approx((0, 1), abs=0.04)
