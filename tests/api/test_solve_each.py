"""Many graphs in one call: each result is that of its plain solve, whatever stands beside it."""

import functools
import signal
from types import SimpleNamespace
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees import each
from gpu_trees.backends.cpu import CpuBackend
from gpu_trees.engine.gathering import Each, Gathering
from naive import PROBLEMS, problem_named, random_graph
from recording import awkward, limited
from samples import first_of


class Watched(CpuBackend):
    def __init__(self, then=lambda launch: None):
        super().__init__(1)
        self.bundled, self.then = 0, then

    def launch(self, launch):
        self.bundled += launch.kernel.__name__.endswith("_bundled")
        self.then(launch)
        super().launch(launch)


def facts(result):
    steps = [(step.iteration, step.objective, step.evaluations) for step in result.history]
    return result.edges, result.bound, result.stop, result.iterations, result.evaluations, result.parameters, steps


@functools.cache
def graphs():
    return [random_graph(seed, nodes, nodes + seed) for seed, nodes in enumerate((24, 9, 31, 17, 24, 12, 28))]


def assert_as_plain(cases, problems, method, **options):
    backend = Watched()
    results = gt.solve_each(cases, problems, method, seed=3, backend=backend, **options)
    plain = [gt.solve(*pair, method, seed=3, **options) for pair in zip(cases, problems, strict=True)]
    assert list(map(facts, results)) == list(map(facts, plain))
    return backend.bundled


@pytest.mark.parametrize("name", first_of(list(dict.fromkeys(["mrct", "steiner", "cables", "bdmst", *PROBLEMS])), 4))
def test_each_problem_shares_launches_and_gives_its_plain_results(name):
    problems = [problem_named(name, graph=graph) for graph in graphs()]
    assert assert_as_plain(graphs(), problems, gt.GA(4), iterations=3)
    assert_as_plain(graphs(), problems, "auto", iterations=9)


@pytest.mark.parametrize("method", [gt.ABC(4, limit=2), gt.PSS(4), gt.Scatter(6, 3), gt.Memetic(4)], ids=repr)
@pytest.mark.parametrize("limit", [{"iterations": 6}, {"evaluations": 3000}, {"evaluations": 1}], ids=str)
def test_each_population_method_does(method, limit):
    assert assert_as_plain(graphs(), ["mrct"] * len(graphs()), method, **limit)


@pytest.mark.parametrize("method", ["auto", gt.GA(4)], ids=str)
def test_graphs_raise_their_prices_and_their_bounds_together(method):
    cases = [*(gt.generate("shrd", nodes=n) for n in (12, 15, 20)), *(gt.generate("crd", nodes=n) for n in (20, 30))]
    assert assert_as_plain(cases, [gt.DCMST(3)] * 5, method, iterations=2)
    assert assert_as_plain(cases, [gt.DCMST(3)] * 5, method, evaluations=150)
    cases = [random_graph(nodes, nodes, nodes // 2) for nodes in (60, 230, 150, 90)]
    for iterations in (1, 3):
        assert assert_as_plain(cases, ["mrct"] * 4, method, iterations=iterations)
    assert assert_as_plain(graphs(), ["max-leaf"] * 7, method, iterations=2)


def test_arrays_are_packed_also_where_one_graph_stands_in_for_all():
    holder = SimpleNamespace(part=SimpleNamespace(table=np.arange(3)))
    assert isinstance(Gathering(lambda: [holder, holder]).part.table, Each)


def test_points_forests_and_bounds_of_each_graphs_own():
    points = [gt.Graph.from_points(np.random.default_rng(n).random((n, 2))) for n in (14, 22, 9, 18)]
    assert assert_as_plain(points, [gt.MRCT(bound) for bound in (3, 4, 2, 3)], gt.GA(4), iterations=3)
    assert assert_as_plain(points, [gt.CMST(size, [0, 1], planar=True) for size in (3, 4, 5, 6)], "auto", iterations=2)
    assert assert_as_plain(points, [gt.BDMST(diameter) for diameter in (1, 4, 5, 3)], "auto", iterations=2)


def test_compiled_objectives_take_each_graphs_data():
    assert assert_as_plain(graphs(), [limited.using(capacity=4 + at) for at in range(7)], gt.GA(3), iterations=2)
    tables = [np.random.default_rng(at).random((len(graph),) * 2) for at, graph in enumerate(graphs())]
    assert assert_as_plain(graphs(), [awkward.using(pairs=table) for table in tables], gt.GA(3), iterations=2)


def test_what_cannot_share_a_launch_goes_alone():
    heavy = random_graph(1, 20, 20)
    heavy.add_edge(*next(nx.non_edges(heavy)), weight=1e30)
    cases = [graphs()[0], nx.path_graph(5), heavy, nx.complete_graph(6), nx.empty_graph(1), graphs()[1]]
    assert assert_as_plain(cases, ["mrct"] * len(cases), gt.GA(4), iterations=3)
    assert not assert_as_plain(graphs(), ["mrct"] * len(graphs()), "wong", iterations=3)


def test_the_numpy_back_end_agrees():
    there, here = (
        gt.solve_each(graphs()[:2], "mrct", gt.GA(2), iterations=2, backend=name) for name in ("numpy", "cpu")
    )
    assert list(map(facts, there)) == list(map(facts, here))


def test_a_bad_graph_is_named_before_anything_runs():
    backend = Watched(then=pytest.fail)
    with mock.patch.object(each, "WINDOW", 2), pytest.raises(gt.InputError, match=r"graphs\[7\]: .* disconnected"):
        gt.solve_each([*graphs(), nx.empty_graph(2)], "mrct", iterations=1, backend=backend)
    with pytest.raises(gt.InputError, match=r"graphs\[1\]: .* disconnected"):
        gt.solve_each([graphs()[0], nx.Graph([(0, 1), (2, 3)]), graphs()[1]], "mrct", iterations=1, backend=backend)
    with pytest.raises(gt.InputError, match="only 2 problems"):
        gt.solve_each(graphs(), ["mrct"] * 2, iterations=1, backend=backend)
    with pytest.raises(gt.InputError, match="list of graphs"):
        gt.solve_each(graphs()[0], "mrct")
    assert gt.solve_each([], "mrct") == []


def test_a_generator_is_read_in_batches_and_its_error_keeps_the_results():
    def failing():
        yield from graphs()[:5]
        raise OSError

    with mock.patch.object(each, "WINDOW", 2), pytest.raises(OSError) as raised:
        gt.solve_each(failing(), "mrct", iterations=1)
    assert [len(result.parents) for result in raised.value.results] == [24, 9, 31, 17]


def test_ctrl_c_keeps_the_finished_results_and_the_best_so_far():
    def interrupt(launch):
        if launch.kernel.__name__ == "cross_trees_bundled" and launch.n == 31:
            signal.raise_signal(signal.SIGINT)

    with mock.patch.object(each, "WINDOW", 2):
        results = gt.solve_each(graphs(), "mrct", gt.GA(4), iterations=2, backend=Watched(interrupt))
    assert [result.stop for result in results[2:]] == ["interrupted"] * 2
    assert all(result.objective for result in results) and "interrupted" not in (results[0].stop, results[1].stop)


def test_a_graph_from_arrays():
    graph = gt.Graph.from_arrays(np.array([2, 0, 1]), np.array([1, 1, 0]), [5, 3, 2], labels="abcd")
    assert sorted(graph.to_networkx().edges(data="weight")) == [("a", "b", 2), ("b", "c", 5)]
    assert (graph.num_nodes, gt.Graph.from_arrays([0], [4]).num_nodes) == (4, 5)
    for wrong, words in ((([0, 1], [1]), "shapes"), (([0.5], [1]), "integers"), (([-1], [1]), "from 0")):
        with pytest.raises(gt.InputError, match=words):
            gt.Graph.from_arrays(*wrong)
