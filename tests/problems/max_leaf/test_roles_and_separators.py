"""What is known of the inner vertices before any search."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import gpu_trees as gt
from gpu_trees.backends.carving import Carving
from gpu_trees.problems.max_leaf import search
from naive import random_graph
from tree_kernels.max_leaf.backbone import BARRED, FORCED, FREE
from tree_kernels.max_leaf.separators import COUNT, LEADS_ON, bound_inner, layerings_of


def roles(edges, required=""):
    graph = nx.Graph(map(tuple, edges.split()))
    ops = gt.Operators(graph, "max-leaf", backend="cpu", required=[*map(tuple, required.split())])
    return "".join({FORCED: "F", BARRED: "-", FREE: "?"}[role] for role in ops.prepared.roles)


def test_a_cut_vertex_is_inner_and_one_that_a_neighbour_outdoes_is_not():
    assert roles("ab bc cd da de") == "???F-"
    assert roles("ab bc cd da ac") == "?---"
    assert roles("ab bc cd da ac", "bc") == "???-"
    assert roles("ab bc cd da de", "ab bc de") == "?F?F-"


def relaxation(graph):
    """The bounds on the leaves, slice by slice; and the separators that they go by, as sets of free vertices."""
    ops, launches = gt.Operators(graph, "max-leaf", backend="cpu"), []
    launch = ops.device.launch
    ops.device.launch = lambda *arguments, **options: (
        launches.append((arguments, options)),
        launch(*arguments, **options),
    )
    climb = [ops.runs.only.bound for _ in ops.search.bounds()]
    (_, _, state, net, roles, leads, _), options = launches[-1]
    work = Carving.of(bound_inner).carve(*(room[0] for room in options["kept"]), Carving.stride(ops.n))
    separators = [set() for _ in range(state[0, COUNT])]
    for v in range(ops.n):
        arcs = slice(*net.first[v : v + 2])
        separators[v] = {u for u in net.neighbour[arcs][leads[arcs] & LEADS_ON > 0].tolist() if roles[u] == FREE}
        for layer in work.layers[v * layerings_of(net) :][: work.held[v]]:
            separators[layer].add(v)
    return climb, [each for each, size in zip(separators, work.size, strict=False) if size], roles


@pytest.mark.parametrize("most_squared", [0, 10**6])
@pytest.mark.parametrize("seed", range(3))
def test_every_separator_parts_the_graph(seed, most_squared, monkeypatch):
    monkeypatch.setattr(search, "MOST_SQUARED", most_squared)
    _, separators, roles = relaxation(graph := random_graph(seed, 25, 20))
    inner = {v for v in graph if roles[v] != BARRED}
    assert len(separators) > 15 and nx.is_connected_dominating_set(graph, inner)
    assert not any(inner - each and nx.is_connected_dominating_set(graph, inner - each) for each in separators)


@pytest.mark.parametrize("seed", range(3))
def test_the_bounds_rise_to_the_linear_optimum_rounded_up(seed, monkeypatch):
    monkeypatch.setattr(search, "ENTRIES_A_SLICE", 20_000)
    climb, separators, roles = relaxation(graph := random_graph(seed, 90, 50))
    matrix = np.array(
        [*([v in each for v in range(90)] for each in separators), [graph.degree[v] - 1 for v in range(90)]]
    )
    limits = [(role == FORCED, role != BARRED) for role in roles]
    least = linprog(np.ones(90), -matrix, -np.append(np.ones(len(separators)), 88), bounds=limits).fun
    assert climb == sorted(climb, reverse=True) and climb[0] > climb[-1] == 90 - np.ceil(least - 1e-6)
