"""Demands in every form, and the moves of ocst."""

import itertools
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import gpu_trees as gt
from naive import demands_among, edges_of, objective, random_graph, random_parents, spanning_tree
from searching import graphs, seeds

PATH = gt.Graph.from_edges([("a", "b", 2), ("b", "c", 3), ("c", "d", 5)])
ROWS, COST = [("a", "c", 1), ("c", "a", 2), ("b", "d", 10)], 3 * 5 + 10 * 8
MATRIX = [[0, 0, 1, 0], [0, 0, 0, 10], [2, 0, 0, 0], [0, 0, 0, 0]]


@pytest.mark.parametrize(
    "demands",
    [
        ROWS,
        {(u, v): amount for u, v, amount in ROWS},
        np.array(MATRIX),
        pd.DataFrame(ROWS, columns=["origin", "destination", "trips"]),
        pd.DataFrame(MATRIX, list("abcd"), list("abcd")).iloc[::-1],
    ],
    ids=["rows", "mapping", "matrix", "frame", "labelled"],
)
def test_each_form_of_demands_counts_both_directions(demands):
    assert gt.solve(PATH, gt.OCST(demands)).objective == COST


@pytest.mark.parametrize(
    "content", ["from;to;Mbps\na;c;1\nc;a;2\nb;d;10\n", "a c 1\nc a 2\nb d 10\n", ",d,c,a\na,,1,\nb,10,,\nc,0,0,2\n"]
)
def test_a_file_of_demands(folder, content):
    Path("links.txt").write_text("a b 2\nb c 3\nc d 5\n")
    Path("traffic.csv").write_text(content)
    assert gt.solve(gt.read("links.txt", demands="traffic.csv"), "ocst").objective == COST


@given(graph=graphs, seed=seeds)
@settings(max_examples=40)
def test_local_search_ranks_trees_by_their_true_cost(graph, seed):
    ops = gt.Operators(graph, gt.OCST(demands_among(graph)), seed=seed)
    start = ops.upload(np.array([random_parents(graph, seed + i) for i in range(3)]))
    trees = start + ops.improve(start.copy(), 2)
    costs = np.array([objective(spanning_tree(graph, edges_of(row)), "ocst") for row in trees.parents()])
    assert trees.values / max(trees.values.max(), 1) == pytest.approx(costs / max(costs.max(), 1), abs=1e-9)


def test_equal_demands_give_the_routing_cost():
    graph = random_graph(1, 40, 40)
    everyone = gt.OCST(dict.fromkeys(itertools.combinations(graph, 2), 1))
    assert gt.solve(graph, everyone, iterations=15).objective == gt.solve(graph, "mrct", iterations=15).objective


def test_the_picture_shows_each_load():
    figure = gt.solve(nx.Graph(PATH.to_networkx()), gt.OCST(ROWS)).plot()
    assert sorted(text.get_text() for text in figure.axes[0].texts) == ["10", "13", "3", *"abcd"]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("weights", [(0, 3), (1, 1000)])
def test_descent_on_a_dense_graph_passes_over_no_chord_that_would_gain(seed, weights):
    graph = random_graph(seed, 14, 300, weights)
    ops = gt.Operators(graph, gt.OCST(demands_among(graph)), seed=seed)
    (parent,) = ops.search.descend(ops.random(1)).parents()
    edges = list(edges_of(parent))
    trees = (nx.Graph([*edges[:at], *edges[at + 1 :], chord]) for at in range(len(edges)) for chord in graph.edges)
    others = (tree for tree in trees if len(tree) == len(graph) and nx.is_tree(tree))
    least = min(objective(spanning_tree(graph, tree.edges), "ocst") for tree in others)
    assert objective(spanning_tree(graph, edges), "ocst") == least
