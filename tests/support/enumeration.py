"""All networks of a small graph, and small cases to try them on."""

import itertools
import math
import random

import networkx as nx
import pytest

import gpu_trees as gt
from naive import edge_set, random_graph

EXACT = gt.algorithm("exact", warm_up=0)


def networks(graph, roots, terminals, required=(), forbidden=()):
    """Each that joins the terminals to the roots, or to one another."""
    usable = [edge for edge in graph.edges if edge_set([edge]).isdisjoint(edge_set(forbidden))]
    for edges in itertools.chain.from_iterable(itertools.combinations(usable, size) for size in range(len(graph))):
        for alone in [[]] if edges or roots or terminals else [[v] for v in graph]:
            network = nx.empty_graph([*roots, *terminals, *alone])
            network.add_edges_from((u, v, graph[u][v]) for u, v in edges)
            if is_sound(network, roots) and edge_set(required) <= edge_set(edges):
                yield network


def is_sound(network, roots):
    parts = list(nx.connected_components(network))
    return nx.is_forest(network) and (all(len(part & set(roots)) == 1 for part in parts) if roots else len(parts) == 1)


def network_of(result, graph, roots, terminals, required=(), forbidden=()):
    network = nx.empty_graph(result.nodes)
    network.add_edges_from((u, v, graph[u][v]) for u, v in result.edges)
    assert is_sound(network, roots) and {*roots, *terminals} <= set(network) == set(result.nodes)
    assert edge_set(required) <= edge_set(result.edges) and edge_set(forbidden).isdisjoint(edge_set(result.edges))
    return network


def drawn(seed):
    """A graph, sometimes in pieces; its roots and terminals; and constraints."""
    rng, graph = random.Random(seed), random_graph(seed, 7, 3, (0, 9) if seed % 2 else (0.1, 9.0))
    tree = nx.random_spanning_tree(graph, seed=seed)
    roots, terminals = rng.sample(range(7), seed % 3), rng.sample(range(7), 1 + seed % 4)
    spare = [edge for edge in tree.edges if not set(edge) <= set(roots)]
    rules = {"required": rng.sample(spare, seed % 5 == 0), "forbidden": []}
    rules["forbidden"] = rng.sample([edge for edge in graph.edges if not tree.has_edge(*edge)], seed % 2)
    if seed % 4 == 0:
        graph.add_edge(7, 8, weight=1)
    for v in graph:
        graph.nodes[v]["pos"] = rng.randrange(1000), rng.randrange(1000)
    return rng, graph, roots, terminals, rules


def assert_best(graph, problem, best, value_of, roots, terminals, rules):
    for method in ("auto", EXACT):
        result = gt.solve(graph, problem, method, iterations=20 if method == "auto" else 10**6, **rules)
        if best == math.inf:
            assert result.objective is None and (method == "auto" or result.stop == "infeasible")
            continue
        assert value_of(network_of(result, graph, roots, terminals, **rules)) == pytest.approx(best)
        assert result.objective == pytest.approx(best) and result.bound <= best * (1 + 1e-9)
        is_below_tolerance = isinstance(best, float) and best > 1e9 and 0 < (result.gap or 0) < 1e-7
        assert method == "auto" or result.optimal or is_below_tolerance
