import itertools
import pickle
from collections import Counter
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

import gpu_trees as gt
from naive import PROBLEMS, all_trees, edge_set, objective, problem_named, random_graph, spanning_tree
from tree_kernels.arrays import Batch, Marks
from tree_kernels.team import serial_kernel

GRAPH = random_graph(5, 14, 12)


@pytest.mark.parametrize("name", PROBLEMS)
def test_objectives_are_the_users_and_never_out_of_date_on_either_back_end(name):
    def course(backend):
        ops = gt.Operators(GRAPH, problem_named(name, 13, GRAPH), seed=4, backend=backend)
        trees = ops.mutate(ops.cross(ops.random(3) + ops.construct(1), [0, 1, 2], [1, 2, 3]), 2)
        assert trees.objectives.tolist() == [
            objective(spanning_tree(GRAPH, edges, name), name) for edges in trees.edges()
        ]
        return ops.improve(trees).edges()

    assert course("cpu") == course("numpy")


def test_random_trees_are_uniform():
    graph = random_graph(1, 5, 3)
    counts = Counter(frozenset(edge_set(edges)) for edges in gt.Operators(graph, "mrct").random(6000).edges())
    assert len(counts) == len(list(all_trees(graph)))
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_a_pickled_batch_can_be_joined_and_taken_up_again():
    ops = gt.Operators(GRAPH, "mrct")
    trees = ops.improve(ops.random(4))
    copy = pickle.loads(pickle.dumps(trees))
    assert (trees[:1] + copy[1:]).edges() == trees.edges()
    assert gt.solve(GRAPH, "mrct", gt.GA(2, effort=0), iterations=1, initial=copy).objective <= trees.objectives.min()


@pytest.mark.parametrize(
    "row", [[-1, 0, 1, -1], [-1, 2, 1, 2], [-1, 0, 1, 9], [-1, 0, 0, 2]], ids=["forest", "cycle", "range", "no edge"]
)
def test_upload_names_the_row_that_is_no_spanning_tree(row):
    with pytest.raises(gt.InputError, match=r"[Rr]ow 1"):
        gt.Operators(nx.cycle_graph(4), "max-leaf").upload(np.array([[-1, 0, 1, 2], row]))


@serial_kernel
def make_a_star(row: int, work: Marks, trees: Batch) -> None:
    for v in range(len(trees.parent[row])):
        trees.parent[row, v] = 0 if v else -1


@dataclass(frozen=True)
class Cheat(gt.Algorithm):
    kernels = (make_a_star,)

    def generations(self, ops):
        trees = ops.random(2)
        ops.launch(make_a_star, len(trees), trees.batch)
        yield ops.evaluate(trees)


def test_a_kernel_that_breaks_a_tree_is_named():
    with pytest.raises(gt.InputError, match="make_a_star"):
        gt.solve(GRAPH, "max-leaf", Cheat(), iterations=1)


def test_alternatives_are_good_and_far_enough_apart():
    graph = gt.generate("beasley", nodes=200, edges=400)
    result = gt.solve(graph, "mrct", iterations=10, keep=5, apart=10)
    assert len(result.alternatives) == 5
    assert all(each.objective <= 1.01 * result.objective for each in result.alternatives)
    pairs = itertools.combinations((edge_set(each.edges) for each in result.alternatives), 2)
    assert min(len(one - other) for one, other in pairs) >= 10
