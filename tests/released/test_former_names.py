"""A program could treat the operators, the search and its run as one object, and subclass the search."""

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.problems.mrct.search import RoutingSearch
from naive import random_graph

GRAPH = random_graph(1, 9, 6)


def test_the_operators_answer_to_the_names_of_their_parts():
    ops = gt.Operators(GRAPH, "mrct", backend="cpu")
    assert len(ops.best) == 0 and ops.initial is None and ops.run is ops.runs.only and ops.width == ops.device.width
    trees = ops.decode(ops.draw_genes(3)) + ops.founders(2) + ops.quick_tree()
    assert len(trees) == 6 and ops.best.values.tolist() == [ops.best_value] == [trees.values.min()]
    assert ops.centre is ops.prepared.centre and ops.in_regions is False and ops.scale is ops.prepared.network.scale
    assert ops.assess(trees.parents()) == trees.objectives.tolist()
    for name in ("nothing", "_portfolio"):
        with pytest.raises(AttributeError, match=f"'Operators' object has no attribute '{name}'"):
            getattr(ops, name)


def test_a_problems_methods_take_a_plain_graph():
    assert gt.MRCT(1).excesses(gt.Graph.from_networkx(nx.path_graph(4)), np.array([[-1, 0, 1, 2]])).tolist() == [2]


def with_search(kind):
    return type("Own", (gt.MRCT,), {"search_type": lambda _: kind})()


def test_a_search_may_override_what_its_parts_now_do():
    calls = []

    class Noting(RoutingSearch):
        def choose_edges(self):
            return calls.append("edges") or super().choose_edges()

        def mutate(self, trees, exchanges=1):
            return calls.append("mutate") or super().mutate(trees, exchanges)

        def evaluate(self, trees):
            return calls.append("evaluate") or super().evaluate(trees)

    ops = gt.Operators(GRAPH, with_search(Noting), backend="cpu")
    trees = ops.search.decode(ops.search.draw_genes(2)) + ops.search.construct(1)
    assert set(calls) == {"edges", "evaluate"} and len(ops.search.improve(ops.mutate(trees))) == 3 and "mutate" in calls
    assert 0 <= ops.search.key() != ops.search.key() and ops.search.rng is ops.rng


def test_a_search_may_have_the_constructor_of_six_arguments_also_in_two_layers():
    class Inner(RoutingSearch):
        def __init__(self, problem, graph, device, run, seed, initials):
            super().__init__(problem, graph, device, run, seed, initials)
            seen.append((problem.name, graph.num_nodes, device.n, run is self.run, seed, initials))

    class Outer(Inner):
        def __init__(self, problem, graph, device, run, seed, initials=None):
            super().__init__(problem, graph, device, run, seed, initials)

    seen, plain = [], gt.solve(GRAPH, "mrct", seed=7, iterations=2)
    assert gt.solve(GRAPH, with_search(Outer), seed=7, iterations=2).edges == plain.edges
    assert seen == [("mrct", 9, 9, True, 7, None)]
