import networkx as nx
import pytest

import gpu_trees as gt
from gpu_trees.engine.scale import Scale
from gpu_trees.problems.mrct.search import RoutingSearch
from gpu_trees.problems.shared import trunks
from naive import demands_among, edge_set, objective, random_graph, spanning_tree
from searching import by_trunks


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


def test_trunks_of_a_huge_graph_move_although_the_searchs_scale_has_lost_the_weights(monkeypatch):
    graph = random_graph(3, 70, 60)
    best = gt.solve(graph, "mrct", iterations=20).objective
    monkeypatch.setattr(trunks, "HUGE", 0)
    monkeypatch.setattr(RoutingSearch, "choose_scale", lambda _: Scale(-5, True))
    with by_trunks():
        assert gt.solve(graph, "mrct", iterations=40).objective < 1.01 * best
