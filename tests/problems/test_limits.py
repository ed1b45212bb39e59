"""The kernels and the host draw each limit exactly where the reference does."""

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from assorted import assorted
from naive import PROBLEMS, all_trees, keeps, parents_of, problem_named, random_graph, within_its_limit

GRAPH = random_graph(2, 7, 8)
TREES = list(all_trees(GRAPH))
PARENTS = np.array([parents_of(tree.edges, 7, at % 7) for at, tree in enumerate(TREES)])


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_tree_is_feasible_just_if_it_keeps_the_limits(name):
    limits = [3] * 7 if name == "dcmst" else None
    expected = [keeps(tree, limits) and within_its_limit(tree, GRAPH, name) for tree in TREES]
    ops = gt.Operators(GRAPH, problem_named(name, graph=GRAPH))
    trees = ops.upload(PARENTS)
    assert trees.feasible.tolist() == expected
    assert [ops.problem.violation(ops.graph, parent) is None for parent in PARENTS] == expected
    if not all(expected) and name != "dcmst":  # which lets the others compete, at a price
        assert ops.costs(trees)[trees.feasible].max() < ops.costs(trees)[~trees.feasible].min()


@pytest.mark.parametrize("name", PROBLEMS)
def test_kernel_and_host_agree_on_what_is_feasible_under_assorted_limits(name):
    compared = 0
    for case in range(40):
        graph, posed, fixed = assorted(name, case)
        try:
            ops = gt.Operators(graph, posed, **fixed)
        except gt.InputError:  # some are infeasible on their face
            continue
        built = ops.construct(6)
        trees = built + ops.mutate(built.copy(), 2) + ops.random(6)
        kept = [ops.problem.violation(ops.graph, parent) is None for parent in trees.parents()]
        assert trees.feasible.tolist() == kept, case
        compared += 1
    assert compared >= 25


@pytest.mark.parametrize("problem", [gt.CMST(6, 0, max_branches=2), gt.Cables([(6, 1)], 0, max_branches=2)], ids=str)
def test_a_root_may_have_just_as_many_branches_as_its_limit(problem):
    expected = [tree.degree[0] <= 2 for tree in TREES]
    assert gt.Operators(GRAPH, problem).upload(PARENTS).feasible.tolist() == expected
    assert any(expected) and not all(expected)


def test_a_tree_that_a_kernel_has_robbed_of_a_required_edge_is_not_feasible():
    ops = gt.Operators(nx.cycle_graph(4), "max-leaf", required=[(0, 3)])
    trees = ops.random(2)
    trees.batch.parent[1] = [-1, 0, 1, 2]
    assert trees.feasible.tolist() == [True, False]
