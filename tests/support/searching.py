"""Searches opened for tests of single operators."""

from unittest import mock

from hypothesis import strategies as st

import gpu_trees as gt
from gpu_trees.problems.shared import centre
from naive import edge_set, edges_of, objective, random_graph, spanning_tree, within_its_limit

seeds = st.integers(0, 10**6)
graphs = st.builds(
    random_graph, seeds, st.integers(3, 22), st.sampled_from([1, 4, 15, 300]), st.sampled_from([(0, 3), (1, 1000)])
)


def by_trunks():
    """Has `auto` treat every sparse graph as a large one."""
    return mock.patch.object(centre, "LARGE", 0)


def assert_sound(ops, graph, trees):
    """Spanning trees, whose values, which local search updates move by move, equal a full recomputation."""
    name, scale, limits = ops.problem.name, ops.prepared.network.scale, ops.prepared.limit
    for parent, value, excess in zip(trees.parents(), trees.values, trees.excess, strict=True):
        tree = spanning_tree(graph, edges_of(parent))
        assert abs(int(value)) == objective(tree, name) << (scale.bits if scale else 0)
        if limits is None:
            assert (excess == 0) == within_its_limit(tree, graph, name)
        else:
            assert excess == sum(max(degree - limits[v], 0) for v, degree in tree.degree)


def assert_finds_the_lightest(graph, problem, allowed, **rules):
    """`allowed` has the weight of every feasible tree, by its set of edges."""
    found, proven = (gt.solve(graph, problem, method, iterations=20, **rules) for method in ("auto", "exact"))
    assert found.objective == proven.objective == min(allowed.values(), default=None)
    if allowed:
        assert allowed[frozenset(edge_set(found.edges))] == found.objective >= found.bound
        assert proven.optimal
    else:
        assert proven.stop == "infeasible"
