"""Width and evaluations: parameters of the search, which no back end changes."""

from collections import Counter

import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends.cpu import CpuBackend
from naive import PROBLEMS, objective, problem_named, random_graph, spanning_tree
from recording import thorough
from tree_kernels.cooling import Plans

GRAPH = random_graph(2, 30, 25)


class Watching(CpuBackend):
    def __init__(self, threads=1):
        super().__init__(threads)
        self.rows, self.calls = [], Counter()

    def launch(self, launch):
        self.rows.append(launch.rows)
        super().launch(launch)

    def empty(self, shape, dtype):
        self.calls["allocation"] += 1
        return super().empty(shape, dtype)

    def upload(self, array, dtype):
        self.calls["allocation"] += 1
        return super().upload(array, dtype)

    def download(self, array):
        self.calls["download"] += 1
        return super().download(array)


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("width", [1, 7, 96])
def test_any_width_gives_one_tree_on_any_threads(name, width):
    with thorough():
        one, two = (
            gt.solve(GRAPH, problem_named(name, graph=GRAPH), iterations=3, width=width, threads=t) for t in (1, 2)
        )
    assert (one.edges, one.history, one.evaluations, one.width) == (two.edges, two.history, two.evaluations, width)
    assert one.objective == objective(spanning_tree(GRAPH, one.edges, one.problem), name)


@pytest.mark.parametrize("method", ["auto", "ga", "abc", "pss", "scatter", "sa"])
def test_methods_fill_the_width(method):
    gt.solve(GRAPH, "mrct", method, iterations=2, width=300, backend=(backend := Watching()))
    assert sum(rows >= 250 for rows in backend.rows) >= 3


def test_a_width_for_a_gpu_gets_shorter_launches():
    class Budgets(CpuBackend):
        def launch(self, launch):
            budgets.extend(each.budget for each in launch.arguments if isinstance(each, Plans))
            super().launch(launch)

    budgets = []
    for width in (511, 512):
        gt.solve(GRAPH, "min-branch", gt.GA(2, effort=1), iterations=1, width=width, backend=Budgets(1))
    assert 7 * budgets[-1] < budgets[0] < 8 * budgets[-1]


def test_a_size_that_the_user_set_stays():
    default = gt.GA().population
    assert gt.solve(GRAPH, "mrct", gt.GA(int(default)), iterations=1, width=300).parameters["population"] == default
    assert gt.solve(GRAPH, "mrct", gt.GA(), iterations=1, width=300).parameters["population"] == 300


def test_a_counted_run_has_the_same_width_on_every_machine():
    limits = {"iterations": 1}, {"evaluations": 9}, {"time_limit": 0}
    assert [gt.solve(GRAPH, "mrct", threads=5, **limit).width for limit in limits] == [2, 2, 5]


def test_a_width_is_cut_to_the_memory():
    class Small(CpuBackend):
        def memory(self):
            return 3_000_000

    with pytest.warns(RuntimeWarning, match="cut from 65,536"):
        assert 2 < gt.solve(GRAPH, "mrct", "ga", iterations=1, width=65_536, backend=Small()).width < 2000


def test_the_steady_loop_allocates_nothing_and_downloads_once():
    backend, seen = Watching(), {}
    method = gt.Memetic(restart=100)
    gt.solve(
        GRAPH,
        "mrct",
        method,
        iterations=9,
        width=128,
        backend=backend,
        progress=lambda now: seen.update({now.iterations: backend.calls.copy()}),
    )
    assert seen[8] - seen[4] == Counter(download=4)


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("method", ["auto", "ga", "abc", "pss", "scatter", "sa"])
def test_evaluations_end_a_run_at_the_same_count_everywhere(name, method):
    with thorough():
        runs = [
            gt.solve(GRAPH, problem_named(name, graph=GRAPH), method, evaluations=2000, backend=b)
            for b in ("cpu", "numpy")
        ]
    assert (runs[0].evaluations, runs[0].edges) == (runs[1].evaluations, runs[1].edges)
    assert runs[0].stop == "evaluations" and runs[0].evaluations >= 2000


@pytest.mark.parametrize("name", ["mrct", "min-leaf", "max-leaf", "min-branch"])
def test_local_search_overshoots_by_a_move_a_row(name):
    graph, rows = gt.generate("beasley", nodes=200, edges=400), 8
    for limit in (3000, 5000, 20_000):
        with thorough():
            result = gt.solve(graph, name, gt.GA(rows), evaluations=limit)
        assert limit <= result.evaluations < limit + rows * 50


def test_without_local_search_the_overshoot_is_under_a_population():
    counts = [
        gt.solve(GRAPH, "mrct", gt.GA(10, effort=0), evaluations=limit).evaluations - limit for limit in range(200, 230)
    ]
    assert min(counts) == 0 and max(counts) < 10


def test_many_rows_shorten_one_long_path_alike_on_any_threads():
    graph = gt.Graph.from_points(np.random.default_rng(1).random((1200, 2)))
    one, two = (gt.solve(graph, gt.DCMST(2), iterations=6, width=48, threads=threads) for threads in (1, 2))
    assert one.edges == two.edges and one.objective < 1.16 * gt.solve(graph, gt.DCMST(9), iterations=1).objective
