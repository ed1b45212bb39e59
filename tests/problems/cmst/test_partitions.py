"""Set partitioning alone, with no annealing to make up for it."""

import itertools

import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.problems.cmst.partition import partitions
from naive import carried, edges_of, spanning_tree
from processes import python


@pytest.mark.parametrize("seed", range(3))
def test_each_partition_is_feasible_and_the_best_beats_esau_and_williams(seed):
    rng = np.random.default_rng(seed)
    points = gt.Graph.from_points(rng.integers(0, 1000, (40, 2)), "rounded", range(40))
    loads = dict(enumerate(rng.integers(20, 70, 39).tolist(), 1))
    problem = gt.CMST(100, root=0, loads=loads)
    prepared = gt.Operators(points, problem).prepared
    found = list(itertools.islice(partitions(prepared.pool, rng), 40))
    trees = [prepared.tree_of(branches) for branches in found if branches is not None]
    complete = points.to_networkx()
    forests = [spanning_tree(complete, edges_of(tree)) for tree in trees]
    assert max(load for forest in forests for *_, load in carried(forest, [0], loads)) <= 100
    assert min(forest.size("weight") for forest in forests) < gt.solve(points, problem, "esau-williams").objective
    gains = sum(branches is not None for branches in found[1:12])  # before the first partition can be given up
    weights = [forest.size("weight") for forest in forests]
    assert all(after < before for before, after in itertools.pairwise(weights[: gains + 1]))
    assert gains or weights[0] == min(weights)
    assert len(trees) < len(found) / 2  # a dive that gains nothing offers nothing


def test_the_callers_own_highs_keeps_its_choice_of_threads():
    code = """if True:
        import highspy, numpy as np
        from gpu_trees.problems.cmst.pool import Cover
        for threads in 3, 0:
            (cover := Cover(np.ones(1, bool))).add(np.zeros(1, int), np.zeros((1, 1), int), np.array([7.0]))
            print(cover.prices()[0])
            (own := highspy.Highs()).setOptionValue("output_flag", False)
            own.setOptionValue("threads", threads), own.addVar(0, 1)
            print(own.run().name)
    """
    assert python(code) == ["7.0", "kOk"] * 2
