"""How a user's data reach the function, what a sweep knows it by, and what its search learns."""

import math

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.custom.on_host.calls import Caller
from gpu_trees.problems.custom.on_host.forecast import Forecast
from gpu_trees.problems.custom.on_host.neighbours import features_of, fingerprints, neighbours_of
from gpu_trees.sweep.spec.job import Case
from gpu_trees.sweep.store import aliases
from naive import edge_set, edges_of

SQUARE = Instance.of(gt.Graph.from_networkx(nx.Graph([(*ends, {"weight": 2}) for ends in ("ab", "bc", "cd", "da")])))
PATH = np.array([-1, 0, 1, 2])


def priced(tree, data=1):
    return tree.weight.sum()


def handed_over(value, **settings):
    return gt.objective(priced, data=value, **settings).posed_on(SQUARE).arguments[0]


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (np.float32(0.5), 0.5),
        ([True, False], [1, 0]),
        (np.array([[1, 2]], np.float32), [[1.0, 2.0]]),
        ({"c": 3}, [0, 0, 3, 0]),
        ({("a", "b"): 1, ("b", "a"): 2}, [[0, 1, 0, 0], [2, 0, 0, 0], [0] * 4, [0] * 4]),
        (gt.by_edge({("d", "c"): 7, ("a", "b"): 5}), [0, 5, 7]),
    ],
)
def test_numbers_come_as_read_only_arrays_of_64_bits(given, expected, compiled):
    found = handed_over(given, compiled=compiled)
    assert repr(np.asarray(found).tolist()) == repr(expected) and np.asarray(found).itemsize == 8
    assert type(found) is float or not found.flags.writeable


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        *((value, "must be a number") for value in ("text", [], [[1], [2, 3]], ["a"], None)),
        (np.ones((1, 1, 1)), "has 3 axes"),
        ({"rate": 2}, "rate"),
        ({"a": "red"}, "data"),
    ],
)
def test_other_data_are_refused_for_a_kernel_and_handed_to_plain_python_as_they_are(given, cause):
    with pytest.raises(gt.InputError, match=cause):
        handed_over(given)
    assert handed_over(given, compiled=False) is given and handed_over(True, compiled=False) is True


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gt.by_edge([1, 2]), "takes a mapping"),
        (lambda: handed_over(gt.by_edge({("a", "b"): 1, ("b", "a"): 2})), "values of data"),
        (lambda: gt.objective(len), "plain function"),
        (lambda: gt.objective(lambda: 0), "must take the tree"),
        (lambda: gt.objective(lambda tree, *more: 0), "only plain arguments"),
        (lambda: gt.objective(priced, date=1), "did you mean 'data'"),
        (lambda: gt.objective(priced, planar="yes"), "planar"),
        (lambda: gt.objective(priced, maximise="yes"), "maximise"),
        (lambda: gt.objective(priced, compiled="no"), "compiled"),
        (lambda: gt.solve(SQUARE, priced), "put @gt.objective above it"),
    ],
)
def test_what_makes_no_objective_is_named(make, cause):
    with pytest.raises(gt.InputError, match=cause):
        make()


def test_what_a_sweep_knows_an_objective_by():
    def stated(problem):
        return {name: value for name, value in problem.parameters().items() if name != "code"}

    def equal_to(problem):
        return aliases._equal_parameters(Case(problem, {}, {}, {}, False, False))

    plain = gt.objective(priced, data=np.int32(3))
    assert stated(plain) == {"data": 3, "maximise": False} and stated(plain.using(data=math.inf)) == {"maximise": False}
    assert stated(gt.objective(priced, maximise=True, root="b", terminals=iter("cd"), planar=True).using()) == {
        **{"maximise": True, "root": "b"},
        **{"terminals": ["c", "d"], "planar": True},
    }
    assert stated(gt.objective(priced, compiled=False, data="fast")) == {"data": "fast", "maximise": False}
    assert plain.using(data=[1]).parameters() != plain.using(data=[2]).parameters()
    assert plain.using(data=3.0).parameters() in equal_to(plain.using(data=3))
    assert plain.using(data=3).parameters() not in equal_to(plain.using(data=3.5))


@pytest.mark.parametrize("compiled", [True, False])
def test_it_needs_weights_only_if_it_reads_them_and_leaves_built_in_names_alone(compiled):
    def mrct(tree):
        return tree.size.sum()

    own = gt.objective(mrct, compiled=compiled)
    assert (own.name, own.measure, own.weighted) == ("own-mrct", "mrct", False)
    assert gt.objective(priced, compiled=compiled).weighted


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize(
    ("score", "violation"),
    [((5, -1), None), ((5, 0.5), "breaks the limits of given by 0.5"), ((math.inf, 0), "given does not allow")],
)
def test_a_tree_that_is_not_allowed_has_the_worst_value(score, violation, maximise, compiled):
    def given(tree, cost, over):
        return cost, over

    problem = gt.objective(given, maximise=maximise, compiled=compiled, cost=score[0], over=score[1])
    found = problem.posed_on(SQUARE).violation(SQUARE, PATH)
    assert found is violation is None or violation in found
    worst = -math.inf if maximise else math.inf
    assert gt.evaluate(SQUARE, problem, PATH, backend="numpy") == (worst if violation else 5)


def test_all_that_the_function_sees_of_a_network():
    problem = gt.objective(priced, compiled=False, root="b", terminals=["d"], data=gt.by_edge({("c", "d"): 9}))
    ops = gt.Operators(SQUARE, problem, backend="cpu")
    tree = ops.problem.view_of(ops.graph, PATH)
    assert {name: np.asarray(getattr(tree, name)).tolist() for name in tree._fields if "scratch" not in name} == {
        **{"parent": [-1, -1, 1, 2], "weight": [0, 0, 2, 2], "degree": [0, 1, 2, 1], "size": [0, 3, 2, 1]},
        **{"order": [1, 2, 3], "depth": [0, 0, 1, 2], "edge": [0, 0, 0, 1], "roots": 1},
    }
    marked = ops.problem.portrait(ops.graph, PATH).marks
    assert {kind: np.flatnonzero(mask).tolist() for kind, mask in marked.items()} == {"terminals": [3], "roots": [1]}


def test_calls_end_when_it_is_late_or_at_a_failure_and_what_came_before_is_kept():
    def fussy(tree):
        return math.nan if tree.parent[2] == 3 else 1

    trees = dict(enumerate(np.array([PATH, [-1, 0, 3, 0], [-1, 0, 1, 0]])))
    caller = Caller(gt.objective(fussy, compiled=False).posed_on(SQUARE))
    caller.learn(SQUARE, trees, late=lambda: True)
    with pytest.raises(gt.InputError, match=r"it returned NaN\. The tree was [a-d, -]{13};"):
        caller.learn(SQUARE, trees)
    assert caller.known == {0: (1, 0)}


def test_the_neighbours_of_a_tree_keep_the_required_edges():
    graph = gt.Operators(SQUARE, "mrct", required=[("b", "c")], backend="cpu").graph
    near = neighbours_of(graph, graph.edges(), PATH, np.random.default_rng(1))
    assert [edge_set(edges_of(row)) for row in near.parents] == [
        edge_set([(0, 1), (1, 2), (0, 3)]),
        edge_set([(1, 2), (2, 3), (0, 3)]),
    ]
    assert (near.moves, near.steps.tolist()) == ([(3, 2 << 32 | 3), (3, 1)], [0, 2])


def test_trees_with_the_same_built_links_are_one_whatever_their_roots():
    trees = np.array([PATH, [1, 2, 3, -1], [-1, 0, 1, 0], [-1, 2, 3, 0]])
    for terminals, alike in ((None, [0, 0, 2, 3]), (["c"], [0, 0, 0, 3])):
        graph = gt.Operators(SQUARE, gt.objective(priced, compiled=False, terminals=terminals), backend="cpu").graph
        assert [*map((keys := fingerprints(graph, trees)).index, keys)] == alike


def test_the_features_of_a_path():
    shares = np.array([0.75, 0.5, 0.25])
    by_weight = [2 * (shares**power).sum() for power in (0, 0.5, 1, 2)]
    assert features_of(SQUARE, PATH[None])[0] == pytest.approx([*by_weight, 1.5, 0.875, 2, 0, 10])


def test_a_forecast_learns_a_linear_cost_and_shuns_a_move_that_was_not_allowed():
    rng, forecast, slopes = np.random.default_rng(1), Forecast(2), np.array([3.0, -2])
    shifts = rng.normal(size=(200, 2))
    assert forecast.changes(shifts[:2], [(0, 1), (0, 2)], np.array([4, 1]), rng).astype(int).tolist() == [4, 1]
    for at, shift in enumerate(shifts):
        forecast.learn(shift, (at, -1), shift @ slopes)
    assert forecast.changes(np.eye(2), [(0, 1), (0, 2)], None, rng) == pytest.approx(slopes, abs=0.02)
    forecast.learn(np.zeros(2), (5, 6), 10.0)
    forecast.learn(np.zeros(2), (7, 8), math.inf)
    found = forecast.changes(np.zeros((300, 2)), [(5, 6), (6, 5), (7, 8)] * 100, None, rng).reshape(-1, 3)
    assert found.mean(axis=0) == pytest.approx([7, -7, 2.8], abs=0.1) and found.std(axis=0) == pytest.approx(
        [0.25] * 3, abs=0.05
    )
