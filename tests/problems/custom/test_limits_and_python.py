import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_trees as gt
from naive import all_forests, random_graph, random_parents

PRICES = [1.0, 2.0, 4.0]


@gt.objective
def capped(tree, capacity=2):
    cost = over = 0.0
    for v in tree.order[tree.roots :]:
        cost += tree.weight[v]
        over += max(tree.size[v] - capacity, 0)
    return cost, over


@pytest.mark.parametrize("roots", [[0], [2, 5]])
@pytest.mark.parametrize("seed", range(3))
def test_a_cost_and_a_violation_equal_enumeration(seed, roots):
    graph = random_graph(seed, 7, 11)
    best = min(
        forest.size("weight")
        for forest in all_forests(graph, roots)
        if max(map(len, nx.connected_components(forest.subgraph(set(graph) - set(roots))))) <= 3
    )
    assert gt.solve(graph, capped.using(root=roots, capacity=3), iterations=10).objective == best


def test_without_a_tree_the_reason_says_how_near_the_search_came():
    result = gt.solve(nx.cycle_graph(7), capped, iterations=3)
    assert result.objective is None
    assert "violation of 2." in result.reason


def weight(tree, load):
    tree.scratch[:] = load
    for v in reversed(tree.order[1:]):
        tree.scratch[tree.parent[v]] += tree.scratch[v]
        tree.scratch2[v] = PRICES[tree.depth[v] % 3]
    carried = sum(tree.weight[v] * tree.scratch[v] * tree.scratch2[v] for v in tree.order[1:])
    return carried + tree.degree.max() - np.min(tree.size)


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_ordinary_python_means_what_it_says(backend):
    graph = random_graph(1, 9, 6)
    parents = random_parents(graph, 2)
    tree = nx.bfs_tree(nx.Graph((v, above) for v, above in enumerate(parents) if above >= 0), 0)
    depths = nx.shortest_path_length(tree, 0)
    expected = sum(
        graph[u][v]["weight"] * sum(w + 1 for w in {v, *nx.descendants(tree, v)}) * PRICES[depths[v] % 3]
        for u, v in tree.edges
    )
    problem = gt.objective(weight, load={v: v + 1 for v in graph})
    assert gt.evaluate(graph, problem, parents, backend=backend) == expected + max(dict(tree.degree).values()) - 1


def toll(tree, price):
    return sum(price[tree.edge[v]] for v in tree.order[1:])


def test_data_by_edge_land_on_their_edges():
    graph = random_graph(2, 12, 14)
    prices = {(v, u): (u * 7 + v * 3) % 11 for u, v in graph.edges}
    priced = nx.Graph([(u, v, {"weight": price}) for (u, v), price in prices.items()])
    result = gt.solve(graph, gt.objective(toll, price=gt.by_edge(prices)), iterations=5)
    assert result.objective == nx.minimum_spanning_tree(priced).size("weight")


def logarithms(tree):
    total = 0.0
    for v in tree.order:
        total += math.log(tree.weight[v])
    return total


def test_the_weight_of_the_root_is_named_as_the_cause():
    with pytest.raises(gt.InputError, match="root"):
        gt.solve(random_graph(1, 6, 3), gt.objective(logarithms), iterations=2)


def test_two_values_for_one_node_are_refused():
    with pytest.raises(gt.InputError, match=r"\bb\b"):
        gt.solve(nx.cycle_graph("abc"), gt.CMST(9, loads=pd.Series([1, 2, 3], index=list("abb"))))


def test_a_list_by_number_is_refused_where_the_nodes_came_in_another_order():
    with pytest.raises(gt.InputError, match="order"):
        gt.solve(nx.Graph([(2, 0), (0, 1), (1, 2)]), gt.DCMST([2, 1, 1]))


def idioms(tree):
    tree.scratch.fill(2)
    tree.scratch[1:] += tree.weight[1:]
    total = tree.weight @ tree.size + np.dot(tree.scratch, tree.depth) + (tree.size > 2).sum()
    total += max((w for w in tree.weight if w < 0), default=11) + len([d for d in tree.degree if d in [1, 3]])
    for factor in [2, 3]:
        total = total * factor + min([tree.size[1], tree.size[2]]) + sum([factor, tree.depth[3]])
    for v in reversed(range(1, 8, 3)):
        total = total / 2 + tree.weight[v]
    return total


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_rewritten_idioms_give_what_python_gives(backend):
    graph = random_graph(1, 9, 6)
    parents = random_parents(graph, 2)
    plain = gt.evaluate(graph, gt.objective(idioms, compiled=False), parents)
    assert gt.evaluate(graph, gt.objective(idioms), parents, backend=backend) == pytest.approx(plain)
