"""Centres, and first trees that hold the required edges."""

import itertools

import networkx as nx
import pytest

import gpu_trees as gt
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.depth.hops import layers_round_a_centre
from naive import edge_set, edges_of, random_graph


def layers(graph, diameter):
    return layers_round_a_centre(Instance.of(gt.Graph.from_networkx(graph)), diameter, bool)


def test_the_clock_can_end_the_search_for_a_centre():
    def expired():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        layers_round_a_centre(Instance.of(gt.Graph.from_networkx(nx.path_graph(9))), 8, expired)


@pytest.mark.parametrize("seed", range(12))
def test_a_centre_is_found_just_if_a_node_or_an_edge_is_near_enough_to_all(seed):
    graph = random_graph(seed, 25, seed)
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    for diameter in range(2, 14):
        centres = graph.edges if diameter % 2 else zip(graph, graph, strict=True)
        exists = any(all(min(hops[a][v], hops[b][v]) <= diameter // 2 for v in graph) for a, b in centres)
        found = layers(graph, diameter)
        assert isinstance(found, str) != exists
        assert not exists or (found.max() <= (diameter + 1) // 2 and (found == 0).sum() == 1)


def test_why_there_is_no_centre():
    assert layers(nx.path_graph(5), 3) == "Nodes 4 and 0 are 4 edges apart, over the diameter of 3."
    assert layers(nx.cycle_graph(6), 4).startswith("A diameter of 4 needs a centre within 2 edges of all nodes")
    assert layers(nx.cycle_graph(18), 16).count(", ") == 1 + 8 and layers(nx.cycle_graph(18), 16).endswith(", ....")


@pytest.mark.parametrize(("seed", "height"), list(itertools.product(range(3), (3, 4))))
@pytest.mark.parametrize("kind", ["even", "odd", "hops"])
def test_a_planted_tree_with_half_its_edges_required_is_matched_before_any_search(kind, height, seed):
    planted = nx.balanced_tree(3, height)
    if kind == "odd":
        planted = nx.disjoint_union(planted, planted)
        planted.add_edge(0, len(planted) // 2)
    graph = nx.compose(planted, nx.gnm_random_graph(len(planted), len(planted) // 2, seed))
    required = list(planted.edges)[seed::2]
    problem = gt.HopMST(height) if kind == "hops" else gt.BDMST(nx.diameter(planted))
    tree = nx.Graph(edges_of(gt.Operators(graph, problem, backend="cpu", required=required).prepared.seed[0]))
    assert nx.is_tree(tree) and edge_set(required) <= edge_set(tree.edges) <= edge_set(graph.edges)
    assert nx.eccentricity(tree, 0) <= height if kind == "hops" else nx.diameter(tree) <= problem.max_diameter
