"""The paper's worked examples."""

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.engine.trees import Trees
from naive import edge_set, edges_of, from_one, objective, parents_of, random_graph, random_parents, spanning_tree
from tree_kernels.min_leaf.kardam import Couples, combine_paths, improve_leaves, join_twin_leaves


def test_kardams_combination_example():
    mother, father = from_one("53 31 14 12 17 36"), from_one("52 21 17 74 13 36")
    ops = gt.Operators(nx.complete_graph(7), "min-leaf")
    parents, child = (ops.device.ints([parents_of(tree, 7) for tree in (mother, father)]), Trees.blank(ops.device, 1))
    couples = Couples(*(ops.device.ints([row]) for row in (0, 1, 4, 3)))
    ops.launch(combine_paths, 1, ops.net, parents, couples, child.batch)
    assert edge_set(edges_of(child.parents()[0])) == edge_set(from_one("53 31 14 25 36 47"))


def test_kardams_first_improvement_joins_the_leaves_4_and_7():
    tree = from_one("14 17 12 25 13 36")
    graph, parent = nx.empty_graph(7), parents_of(tree, 7)
    graph.add_edges_from([*tree, (3, 6)])
    join_twin_leaves(gt.Operators(graph, "min-leaf").net, parent, [parent.count(v) + (v > 0) for v in range(7)])
    assert edge_set(edges_of(parent)) - edge_set(tree) == edge_set([(3, 6)])


@pytest.mark.parametrize("seed", range(20))
def test_kardams_improvements_take_leaves_off_a_random_tree(seed):
    ops = gt.Operators(graph := random_graph(seed, 30, 20), "min-leaf")
    before = (trees := ops.upload(np.array([random_parents(graph, seed)]))).values[0]
    ops.launch(improve_leaves, 1, ops.net, trees.batch)
    assert objective(spanning_tree(graph, edges_of(trees.parents()[0])), "min-leaf") < before
