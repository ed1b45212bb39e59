import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpu_trees as gt
from gpu_trees.engine.scale import Scale
from gpu_trees.problems.mrct.search import RoutingPrepared
from gpu_trees.problems.shared import central_search, trunk_moves
from naive import (
    demands_among,
    edge_set,
    edges_of,
    keeps,
    objective,
    parents_of,
    random_graph,
    random_parents,
    spanning_tree,
)
from searching import by_trunks, graphs
from tree_kernels.trunks.trials import BLEND, DEMOTE, FOUND, PLACE, RECENTRE, SETTLE


def children_of(graph, parents, kinds, mass=None):
    ops = gt.Operators(graph, "mrct")
    if mass is not None:
        ops.prepared.masses = lambda: mass
    mover = trunk_moves.TrunkMoves(ops.search, ops.prepared, ops.search.descend)
    return mover._children(ops.upload(parents), np.arange(len(kinds)) % len(parents), np.array(kinds))


@settings(deadline=None, max_examples=60)
@given(graphs, st.integers(0, 999), st.booleans())
def test_every_kind_of_trial_gives_a_spanning_tree_also_where_few_vertices_have_mass(graph, seed, uneven):
    mass = np.random.default_rng(seed).integers(0, 2, len(graph)) * 50 + (np.arange(len(graph)) == 1)
    parents = np.array([random_parents(graph, seed + each) for each in range(3)])
    children = children_of(
        graph, parents, [FOUND, SETTLE, PLACE, PLACE, DEMOTE, RECENTRE, BLEND], mass if uneven else None
    )
    costs = [objective(spanning_tree(graph, edges_of(parent)), "mrct") for parent in children.parents()]
    assert children.objectives.tolist() == costs


def test_placing_the_skeleton_moves_a_trunk_that_its_own_discount_holds_in_place():
    graph = nx.disjoint_union(*(nx.balanced_tree(2, 8) for _ in range(2)))
    nx.set_edge_attributes(graph, 1, "weight")
    n, far = len(graph), len(graph) // 2
    slow, quick = [0, *range(n, n + 3), far], [0, *range(n + 3, n + 6), far]
    nx.add_path(graph, slow, weight=100)
    nx.add_path(graph, quick, weight=90)
    stuck, best = (nx.restricted_view(graph, [], [tuple(road[:2])]) for road in (quick, slow))
    children = children_of(graph, np.array([parents_of(stuck.edges, len(graph))]), [PLACE] * 20)
    assert np.count_nonzero(children.objectives <= objective(nx.Graph(best), "mrct")) >= 15


def planar_graph(seed, nodes):
    from scipy.spatial import Delaunay

    points, graph = np.random.default_rng(seed).random((nodes, 2)), nx.empty_graph(nodes)
    for triangle in Delaunay(points).simplices.tolist():
        for u, v in zip(triangle, triangle[1:] + triangle[:1], strict=True):
            graph.add_edge(u, v, weight=1 + int(1000 * np.hypot(*(points[u] - points[v]))))
    return graph


def test_seeds_agree_on_a_large_planar_graph_and_beat_the_search_by_exchanges():
    graph = gt.Graph.from_networkx(planar_graph(1, 4000))
    costs = [gt.solve(graph, "mrct", iterations=80, seed=seed).objective for seed in range(4)]
    assert max(costs) < 1.0005 * min(costs)
    assert max(costs) < gt.solve(graph, "mrct", "memetic", iterations=3).objective


def test_under_a_degree_bound_placed_trunks_give_a_better_start():
    graph = planar_graph(2, 4000)
    placed, plain = (gt.solve(graph, gt.MRCT(3), method, iterations=1) for method in ("auto", "memetic"))
    assert keeps(spanning_tree(graph, placed.edges), dict.fromkeys(graph, 3))
    assert placed.objective < 0.998 * plain.objective


@pytest.mark.parametrize("name", ["mrct", "ocst"])
def test_later_ages_keep_bounds_and_required_edges(name):
    graph = planar_graph(3, 60)
    problem, required = gt.OCST(demands_among(graph), 3) if name == "ocst" else gt.MRCT(3), list(graph.edges)[::40]
    with by_trunks():
        result = gt.solve(graph, problem, iterations=30, required=required)
    assert keeps(spanning_tree(graph, result.edges), dict.fromkeys(graph, 3), required)


@pytest.mark.parametrize("name", ["mrct", "ocst"])
def test_moved_trunks_keep_required_edges_and_beat_every_shortest_path_tree(name):
    graph = random_graph(3, 70, 60)
    problem = gt.OCST(demands_among(graph)) if name == "ocst" else name
    paths = (nx.single_source_dijkstra_path(graph, root).values() for root in graph)
    plain = min(objective(spanning_tree(graph, [path[-2:] for path in each if path[1:]]), name) for each in paths)
    heavy = sorted(graph.edges, key=lambda edge: graph.edges[edge]["weight"])[-2:]
    with by_trunks():
        free, held = (gt.solve(graph, problem, iterations=40, required=required) for required in (None, heavy))
    assert free.objective == objective(spanning_tree(graph, free.edges), name) < plain
    assert edge_set(heavy) <= edge_set(held.edges)


def treat_as_huge_from(nodes, monkeypatch):
    for module in central_search, trunk_moves:
        monkeypatch.setattr(module, "HUGE", nodes)


def test_trunks_of_a_huge_graph_move_although_the_searchs_scale_has_lost_the_weights(monkeypatch):
    graph = random_graph(3, 70, 60)
    best = gt.solve(graph, "mrct", iterations=20).objective
    treat_as_huge_from(0, monkeypatch)
    monkeypatch.setattr(RoutingPrepared, "choose_scale", lambda _: Scale(-5, True))
    with by_trunks():
        assert gt.solve(graph, "mrct", iterations=40).objective < 1.01 * best


def test_the_run_on_a_huge_graph_gets_every_child_that_is_the_best_so_far(monkeypatch):
    treat_as_huge_from(0, monkeypatch)
    ops = gt.Operators(graph := random_graph(3, 200, 300), "mrct")
    mover = trunk_moves.TrunkMoves(ops.search, ops.prepared, ops.search.descend)
    trees = mover.found(4)
    seen = [ops.runs.only.objective]
    for _ in range(12):
        seen.append(gt.evaluate(graph, "mrct", mover.try_moves(trees, 6)[0].parents()).min())
        assert ops.runs.only.objective == min(seen)
    assert min(seen) < seen[0]


@pytest.mark.parametrize("huge", [0, trunk_moves.HUGE])
def test_an_initial_tree_is_among_the_founders(monkeypatch, huge):
    graph = gt.Graph.from_networkx(planar_graph(4, 3000))
    good = gt.solve(graph, "mrct", iterations=40)
    founders, found = [], trunk_moves.TrunkMoves.found
    treat_as_huge_from(huge, monkeypatch)
    monkeypatch.setattr(
        trunk_moves.TrunkMoves, "found", lambda *a, **k: founders.append(found(*a, **k)) or founders[-1].copy()
    )
    for initial in (None, good):
        gt.solve(graph, "mrct", iterations=1, initial=initial)
    plain, helped = (gt.evaluate(graph, "mrct", trees.parents()).min() for trees in founders)
    assert helped < 1.0001 * good.objective < plain
