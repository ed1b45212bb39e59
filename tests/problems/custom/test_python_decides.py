"""An objective means what its Python means: the compiled one has that value, or the run stops."""

import itertools
import math
import time
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.problems.custom import problem as custom
from gpu_trees.problems.custom.python import agrees

GRAPH = gt.Graph.from_edges([("a", "b", 2.0), ("b", "c", 4.0), ("c", "d", 8.0), ("a", "c", 7.0), ("b", "d", 9.0)])
PATH = np.array([-1, 0, 1, 2])


def halved(tree):
    return sum(tree.weight[v] * 2 ** -int(tree.depth[v]) for v in tree.order)


def shifted(tree):
    tree.scratch[:] = tree.weight
    tree.scratch[1:] = tree.scratch[:-1]
    return tree.scratch.sum() + 1


def flagged(tree):
    return np.sum((tree.size > 0) + (tree.degree > 0))


def huge(tree):
    return math.prod(int(size) * 10**6 for size in tree.size)


def huge_in_numpy(tree):
    return tree.size[0] * 10**10 * 10**10


def least_heavy(tree):
    return min(weight for weight in tree.weight if weight > 50)


def tolled(tree, toll=(5.0, 6.0, 7.0, 8.0, 9.0)):
    return sum(toll[tree.edge[v]] for v in tree.order[1:])


@pytest.mark.parametrize(("function", "value"), [(halved, 3), (shifted, 7), (flagged, 4), (huge, 24e24)])
def test_the_numpy_back_end_runs_the_function_as_written(function, value):
    assert gt.evaluate(GRAPH, gt.objective(function), PATH, backend="numpy") == pytest.approx(value)


def test_a_negative_power_of_a_whole_number_is_a_fraction():
    assert gt.evaluate(GRAPH, gt.objective(halved), PATH, backend="cpu") == 2 / 2 + 4 / 4 + 8 / 8


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (shifted, r"gives 1\.0 for a tree, but Python gives 7\.0\. The tree was a-b, b-c, c-d"),
        (flagged, r"gives 8\.0 for a tree, but Python gives 4\.0"),
        (huge, r"Python gives 2\.4e\+25"),
        (huge_in_numpy, "passed 64 bits"),
        (least_heavy, "ValueError: min"),
        (tolled, "gt.by_edge"),
    ],
)
def test_what_compiles_to_something_else_is_refused(function, said):
    with pytest.raises(gt.InputError, match=said):
        gt.evaluate(GRAPH, gt.objective(function), PATH, backend="cpu")


def test_a_run_stops_at_its_first_trees():
    with pytest.raises(gt.InputError, match="but Python gives") as caught:
        gt.solve(GRAPH, gt.objective(flagged), iterations=10**9, backend="cpu")
    assert len(caught.value.edges) == 3 and not hasattr(caught.value, "result")


def weight(tree):
    return tree.weight.sum()


@pytest.mark.parametrize(
    ("wrong", "search"),
    [
        (14, lambda own: gt.solve(GRAPH, own, iterations=3, backend="numpy")),
        (15, lambda own: gt.solve(GRAPH, own, iterations=3, keep=2, backend="numpy")),
        (15, lambda own: gt.solve_front(GRAPH, [own, "max-leaf"], iterations=3, backend="numpy")),
    ],
)
def test_each_tree_that_becomes_a_result_is_scored_in_python(wrong, search, monkeypatch):
    monkeypatch.setattr(custom.Objective, "confirm_the_first", lambda *_: None)
    monkeypatch.setattr(custom, "agrees", lambda compiled, *_: compiled != wrong)
    with pytest.raises(gt.InputError, match=f"gives {wrong}.0 for a tree"):
        search(gt.objective(weight))


def test_python_scores_only_the_first_trees_and_the_last(monkeypatch):
    monkeypatch.setattr(custom, "call_in_python", calls := mock.Mock(wraps=custom.call_in_python))
    assert len(gt.solve(gt.generate("beasley", nodes=40), gt.objective(halved), iterations=9).history) > 1
    assert calls.call_count == 3


def test_rounding_is_no_disagreement_but_a_limit_is():
    assert agrees(0.3, 0.1 + 0.2, 1e-16) and agrees(math.inf, 5, 2) and agrees(math.inf, math.inf, 0)
    assert not (agrees(math.inf, 5, 0) or agrees(5, 5, 2) or agrees(5, 5.0001, 0) or agrees(5, math.inf, 0))


def test_no_call_begins_or_runs_once_a_run_has_returned(folder):
    log = str(folder / "calls")

    def slow(tree):
        for mark in "()":
            with open(log, "a") as file:
                file.write(mark)
            time.sleep(0.1)
        return float(tree.weight.sum())

    problem = gt.objective(slow, compiled=False)
    ops = gt.Operators(gt.generate("beasley", nodes=12, edges=40), problem, backend="numpy")
    parents = gt.Operators(ops.graph, "mrct").random(30).parents()
    late = itertools.chain([False], itertools.repeat(True))  # once two calls have been handed over
    ops.problem.caller.learn(ops.graph, dict(enumerate(parents)), 2, lambda: next(late))
    made = Path(log).read_text()
    time.sleep(1)
    assert Path(log).read_text() == made and made.count("(") == made.count(")") == len(ops.problem.caller.known) == 2
