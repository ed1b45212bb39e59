"""What several problems' searches share, against plain references."""

import itertools
from types import SimpleNamespace
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.algorithms import highs
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.mrct.bounds import bound_at_once, projected_sum, spread
from gpu_trees.problems.shared import candidates, reduction
from gpu_trees.problems.shared.arc_model import ArcModel
from gpu_trees.problems.shared.flow_model import flows_fit, strip_pendants
from gpu_trees.problems.shared.graph_distances import distance_rows, straight_share
from gpu_trees.problems.shared.networks import among_the_wanted
from gpu_trees.problems.shared.trunk_moves import most_central
from naive import edge_set, random_graph

PLACES = np.random.default_rng(5).random((40, 3)) * 1000


def among_points(places, metric="euclidean"):
    return Instance.of(gt.Graph.from_points(places, metric, range(len(places))))


def pairs(*choices):
    return edge_set(pair for u, v in choices for pair in zip(u.tolist(), v.tolist(), strict=True) if pair[0] != pair[1])


def opened(graph, problem, **fixed):
    return gt.Operators(graph, problem, backend="cpu", **fixed)


@pytest.mark.parametrize("price", [None, np.arange(40) * 9.0])
@pytest.mark.parametrize("as_matrix", [False, True])
def test_the_nearest_few_by_distance_and_price(as_matrix, price, monkeypatch):
    monkeypatch.setattr(candidates, "BLOCK_CELLS", 200)
    distance, among = np.linalg.norm(PLACES[:, None] - PLACES, axis=2), np.arange(1, 40, 2)
    graph = Instance.of(gt.Graph.from_matrix(distance)) if as_matrix else among_points(PLACES)
    expected = among[(distance + (0 if price is None else price))[:, among].argsort()[:, :4]]
    assert np.sort(candidates.nearest(graph, 3, among, price)[1].reshape(40, 4)).tolist() == np.sort(expected).tolist()


def test_of_equally_near_ones_the_first_are_taken():
    assert candidates._least(np.array([[5, 2, 5, 1, 5], [3, 3, 3, 3, 0]]), 3).tolist() == [[0, 1, 3], [0, 1, 4]]


@pytest.mark.parametrize(
    "places", [PLACES, PLACES[:, :2], PLACES[:, :1] * [1, 2], PLACES[:, :2] @ [[1, 0, 1], [0, 1, 1]]]
)
def test_a_neighbourhood_holds_the_lightest_tree_also_of_points_in_a_line_or_a_plane(places):
    graph = among_points(places)
    lightest = edge_set(nx.minimum_spanning_edges(graph.to_networkx(), data=False))
    assert lightest <= pairs(*candidates.neighbourhood(graph, 1, np.inf)[2:])


def test_a_triangulation_is_left_out_where_there_is_no_time_for_it():
    graph = among_points(np.random.default_rng(1).random((3000, 2)))
    assert [len(candidates.neighbourhood(graph, 1, seconds)) for seconds in (0.019, 0.021)] == [2, 3]


def test_points_that_coincide_do_not_all_get_the_same_neighbours():
    graph = among_points(np.repeat([[0, 0], [5000, 0]], 50, axis=0))
    tails, heads = candidates.nearest(graph, 3)
    assert np.bincount(heads).max() < 12 and ((tails < 50) == (heads < 50)).all()


def test_a_union_has_the_required_edges_and_is_mended_where_forbidden_ones_part_it():
    graph = opened(among_points(PLACES[:6]), "mrct", required=[(0, 5)], forbidden=[(1, 2), (3, 4)]).graph
    found = pairs(candidates.union(graph, candidates.path(np.arange(6)))[:2])
    assert found >= edge_set([(0, 1), (2, 3), (4, 5), (0, 5)]) and not found & edge_set([(1, 2), (3, 4)])
    assert nx.is_connected(nx.Graph(map(tuple, found)))


def test_few_terminals_are_all_candidates_for_each_other(monkeypatch):
    graph, wanted = among_points(PLACES), np.arange(0, 40, 2)
    everyone = edge_set(itertools.combinations(wanted.tolist(), 2))
    for most, expected in ((20, True), (19, False)):
        monkeypatch.setattr("gpu_trees.problems.shared.networks.ALL_PAIRED", most)
        assert (pairs(*among_the_wanted(graph, wanted)) >= everyone) == expected


@pytest.mark.parametrize("seed", range(4))
def test_an_edge_is_a_detour_just_if_terminals_cut_a_walk_around_it_into_lighter_stretches(seed):
    graph, terminals = random_graph(seed, 60, 90, (1, 10**6)), list(range(0, 60, 2 + seed))
    away, ways = nx.multi_source_dijkstra(graph, terminals)
    between = nx.MultiGraph(
        (ways[u][0], ways[v][0], {"weight": away[u] + w + away[v]}) for u, v, w in graph.edges(data="weight")
    )
    tree = nx.Graph(nx.minimum_spanning_tree(between))

    def longest_stretch(u, v):
        walk = nx.shortest_path(tree, ways[u][0], ways[v][0])
        return max(away[u], away[v], *(tree.edges[edge]["weight"] for edge in itertools.pairwise(walk)))

    kept = edge_set((u, v) for u, v, w in graph.edges(data="weight") if w <= longest_stretch(u, v))
    posed = opened(graph, gt.Steiner(terminals)).graph
    assert pairs(reduction.without_detours(posed, posed.edges())[:2]) == kept != edge_set(graph.edges)


def test_dead_ends_go_up_to_a_wanted_node_or_a_cycle():
    edges = Edges(*np.array([(0, 1, 1), (1, 2, 1), (0, 2, 1), (2, 3, 1), (3, 4, 1), (0, 5, 1), (5, 6, 1)]).T)
    assert pairs(reduction.without_dead_ends(edges, np.arange(7) == 5)[:2]) == edge_set(
        [(0, 1), (1, 2), (0, 2), (0, 5)]
    )


def test_pendant_trees_hang_from_the_core_and_add_no_flows(monkeypatch):
    graph = Instance.of(gt.Graph.from_networkx(nx.Graph([(0, 1), (1, 2), (2, 3), (3, 1), (3, 4), (4, 5)])))
    kept, anchor = strip_pendants(graph)
    assert (pairs(graph.edges().subset(kept)[:2]), anchor.tolist()) == (
        edge_set([(1, 2), (2, 3), (1, 3)]),
        [1, 1, 2, 3, 3, 3],
    )
    for most, fits in ((27, True), (26, False)):
        monkeypatch.setattr("gpu_trees.problems.shared.flow_model.MOST_FLOWS", most)
        assert flows_fit(graph) == fits


@pytest.mark.parametrize("metric", ["euclidean", "rounded", "ceiling", "att"])
def test_distances_from_below_are_close_and_never_over(metric, monkeypatch):
    monkeypatch.setattr("gpu_trees.problems.shared.graph_distances.MOST_ROUNDED", 0)
    monkeypatch.setattr("gpu_trees.problems.shared.graph_distances.ARCS_A_SLICE", 130)
    graph = among_points(PLACES[:, :2], metric)
    sources, rows = zip(*distance_rows(graph, np.arange(40)), strict=True)
    true = nx.floyd_warshall_numpy(graph.to_networkx(), range(40))
    assert [*map(len, sources)] == [3] * 13 + [1]
    assert (np.vstack(rows) <= true + 1e-9).all() and np.vstack(rows).sum() > (
        0.9 if metric == "rounded" else 0.99
    ) * true.sum()


def test_rounding_shortens_a_path_most_where_points_are_near():
    assert straight_share(among_points([[0, 0], [0, 0], [2.4, 0], [9, 9]], "rounded").weights) == 2 / 2.5


def test_the_first_bounds_on_routing_cost():
    places = PLACES[:, :2]
    true = sum(np.linalg.norm(a - b) for a, b in itertools.combinations(places, 2))
    assert 0.998 * true < projected_sum(places) <= true and spread(np.array([7.0, 1, 3])) == 12
    assert projected_sum(np.array([[7.0], [1], [3]])) == 12
    assert [bound_at_once(among_points([[7, 0], [1, 1], [3, 0]], metric)) for metric in ("ceiling", "rounded")] == [
        12,
        0,
    ]
    matrix = gt.Graph.from_matrix([[0, 2, 9], [2, 0, 5], [9, 5, 0]])
    assert bound_at_once(Instance.of(matrix)) == 2 * (2 + 5)


def test_the_middle_of_a_path_is_most_central():
    ops = opened(nx.path_graph(81), "mrct")
    assert sorted(most_central(ops.search, 0.1)) == pytest.approx(range(36, 45), abs=5)
    assert len(most_central(ops.search, 0.5)) == 41 and len(most_central(ops.search, 1)) == 81


@pytest.mark.parametrize(
    ("weights", "answer", "bound"), [((1, 30), 41.2, 42), ((1, 30), -5.0, None), ((1, 30), -np.inf, None)]
)
def test_the_solvers_bound_is_rounded_up_to_a_whole_weight(weights, answer, bound):
    ops = opened(random_graph(1, 9, 9, weights), gt.CMST(3))
    before = ops.runs.only.bound
    ArcModel(ops.search).conclude(highs.Outcome(answer, None, False))
    assert ops.runs.only.bound == (before if bound is None else bound)


def test_arcs_with_a_cycle_make_no_tree():
    model = ArcModel(opened(nx.Graph([(0, 1), (1, 2), (2, 3), (3, 1)]), gt.CMST(3)).search)

    def tree_of(*arcs):
        chosen = [arc in arcs for arc in zip(model.tails.tolist(), model.heads.tolist(), strict=True)]
        return model.tree_in(SimpleNamespace(values=np.array(chosen, float)))

    assert tree_of((0, 1), (1, 3), (3, 2)).tolist() == [-1, 0, 3, 1] and tree_of((1, 2), (2, 3), (3, 1)) is None


@pytest.mark.parametrize("fixed", [{}, {"required": [(0, 1), (7, 30)]}])
def test_the_lightest_tree_of_a_graph_whose_edges_are_not_all_listed(fixed):
    graph = among_points(PLACES, "rounded")
    whole = graph.to_networkx()
    nx.set_edge_attributes(
        whole, nx.get_edge_attributes(whole, "weight") | dict.fromkeys(fixed.get("required", ()), -1), "key"
    )
    with mock.patch.multiple("gpu_trees.problems.shared.lightest", MOST_LISTED=5, NEAREST=1, PRIM_CELLS=400):
        ops = opened(graph, gt.BDMST(30), **fixed)
        slices = list(ops.prepared.lightest_bounds(ops.runs))
    assert not ops.prepared.lists_all and len(slices) == 4
    assert ops.runs.only.bound == nx.minimum_spanning_tree(whole, "key").size("weight")


@pytest.mark.parametrize(
    ("edges", "bounds", "required", "reason"),
    [
        ("ab bc cd da", [1, 1, 1, 2], [], "allow a sum of 5, but the degrees of a spanning tree sum to 6"),
        ("ab ac ad de ec", [1, 9, 9, 9, 9], [], "Node a is a cut vertex that needs degree 2, but its bound is 1"),
        ("ab bc cd da ac bd", [1, 1, 3, 3], ["ab"], "use up the bounds of node a"),
    ],
)
def test_degree_bounds_that_no_tree_can_keep_are_refuted_with_the_reason(edges, bounds, required, reason):
    graph = nx.Graph(map(tuple, edges.split()))
    result = gt.solve(graph, gt.DCMST(bounds), required=[*map(tuple, required)], iterations=1)
    assert result.stop == "infeasible" and reason in result.reason
