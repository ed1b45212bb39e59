"""Runs in a batch: each is its plain solve, whichever are beside it."""

import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends.cpu import CpuBackend
from gpu_trees.problems.cmst.search import BranchSearch
from gpu_trees.problems.depth.search import LevelSearch
from naive import PROBLEMS, problem_named, random_graph
from recording import own_objective, thorough

GRAPH = random_graph(2, 40, 30)
GRIDS = {
    "ga": [gt.GA(6), gt.GA(9, tournament=4, crossover=0.3, exchanges=0, effort=1), gt.GA(4, effort=0)],
    "abc": [gt.ABC(5, limit=1), gt.ABC(3, limit=3, exchanges=5, effort=0)],
    "pss": [gt.PSS(5, effort=1), gt.PSS(8, mutation=0.5, effort=0)],
    "scatter": [gt.Scatter(8, 3, 1), gt.Scatter(5, 5, 0)],
    "sa": [gt.Annealing(3, cooling=0.1), gt.Annealing(2, temperature=3.0, effort=0)],
    "restarts": [gt.algorithm("restarts", population=size, effort=size % 3) for size in (2, 3)],
    "auto": [gt.algorithm("auto", restart=1), gt.algorithm("auto", restart=2, diversity=0.0), gt.Memetic(3, 1)],
}


class Watching(CpuBackend):
    def __init__(self):
        super().__init__(1)
        self.launches = []

    def launch(self, launch):
        self.launches.append((launch.kernel.__name__, launch.rows))
        super().launch(launch)


def course(result):
    counts = [step.evaluations for step in result.history]
    facts = "edges history bound iterations evaluations stop seed parameters optimal"
    return [getattr(result, name) for name in facts.split()], counts


def assert_plain(graph, problem, methods, **options):
    batch = gt.solve_many(graph, problem, methods, seeds=[3, 1, 2], **options)
    alone = [gt.solve(graph, problem, method, seed=seed, **options) for method in methods for seed in (3, 1, 2)]
    assert list(map(course, batch)) == list(map(course, alone))
    return batch


def problem_for(name):
    return own_objective(len(GRAPH)) if name == "own" else problem_named(name, graph=GRAPH)


@pytest.mark.parametrize("method", GRIDS)
@pytest.mark.parametrize("name", [*PROBLEMS, "own"])
def test_each_run_is_its_plain_solve(name, method):
    with thorough():
        batch = assert_plain(GRAPH, problem_for(name), GRIDS[method], iterations=5)
        assert len({result.evaluations for result in batch}) > 1
        assert_plain(GRAPH, problem_for(name), GRIDS[method], evaluations=batch[0].evaluations // 2, iterations=6)


@pytest.mark.parametrize("method", GRIDS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_runs_that_end_at_a_target_or_a_proof_drop_out(name, method, monkeypatch):
    for search in (BranchSearch, LevelSearch):
        monkeypatch.setattr(search, "most_steps", 1500)
    monkeypatch.setattr("gpu_trees.problems.cmst.search.MOST_PATH_STEPS", 300)
    whole = assert_plain(GRAPH, problem_for(name), GRIDS[method], iterations=4)
    middling = sorted(result.objective for result in whole if result.objective is not None)[len(whole) // 3]
    assert_plain(GRAPH, problem_for(name), GRIDS[method], iterations=4, target=middling)


@pytest.mark.parametrize("problem", ["mrct", gt.MRCT(3), gt.DCMST(2), gt.DCMST(3), "max-leaf", "min-leaf"], ids=str)
def test_with_width_constraints_and_first_trees(problem):
    graph = gt.generate("crd", nodes=25)
    starts = [result.edges for result in gt.solve_many(graph, gt.DCMST(2), gt.GA(2, effort=0), seeds=2, iterations=1)]
    options = {"required": starts[0][:2], "initial": starts, "width": 12, "iterations": 5}
    with thorough():
        assert_plain(graph, problem, GRIDS["auto"] + GRIDS["ga"], **options)


def test_weights_that_need_a_new_scale_midway():
    graph = random_graph(1, 20, 30, weights=(0.5, 2.0))
    graph.add_edge(*next(pair for pair in [(0, v) for v in range(1, 20)] if not graph.has_edge(*pair)), weight=1e25)
    for problem in ("mrct", gt.DCMST(3)):
        assert_plain(graph, problem, GRIDS["ga"], iterations=2)


def test_the_runs_share_their_launches_and_their_bound():
    many = Watching()
    results = gt.solve_many(GRAPH, "mrct", gt.GA(8), seeds=40, iterations=3, backend=many)
    assert [rows for kernel, rows in many.launches if kernel == "cross_trees"] == [320, 320]
    assert all(0 < result.bound <= result.objective and result.seconds > 0 for result in results)


def test_a_batch_is_cut_to_the_memory():
    class Small(Watching):
        def memory(self):
            return 200_000

    results = gt.solve_many(GRAPH, "mrct", gt.GA(8), seeds=20, iterations=2, backend=(backend := Small()))
    crossed = [rows for kernel, rows in backend.launches if kernel == "cross_trees"]
    assert sum(crossed) == 160 and 8 < max(crossed) < 80
    assert course(results[-1]) == course(gt.solve(GRAPH, "mrct", gt.GA(8), seed=20, iterations=2))


def test_other_methods_and_timed_runs_go_one_at_a_time():
    assert_plain(GRAPH, "mrct", ["wong", "campos", gt.GA(4)], iterations=2)
    assert [result.stop for result in gt.solve_many(GRAPH, "mrct", "ga", seeds=2, time_limit=0)] == ["time-limit"] * 2


def test_no_tree_can_exist():
    star = gt.Graph.from_edges([(0, 1), (0, 2), (0, 3), (0, 4), (1, 2)])
    assert [result.stop for result in gt.solve_many(star, gt.DCMST(2), seeds=2, iterations=1)] == ["infeasible"] * 2


@pytest.mark.parametrize(
    ("options", "cause"), [({"seed": 1}, "did you mean 'seeds'"), ({"seeds": [-1]}, "A seed"), ({"keep": 0}, "keep")]
)
def test_bad_arguments(options, cause):
    with pytest.raises(gt.InputError, match=cause):
        gt.solve_many(GRAPH, "mrct", **options)


def test_whole_numbers_may_come_as_floats():
    result = gt.solve(GRAPH, "mrct", gt.GA(np.float64(4)), iterations=1.0, seed=2.0, width=2.0, threads=1.0)
    assert result.parameters["population"] == 4 and type(result.seed) is int
    with pytest.raises(gt.InputError, match="whole number"):
        gt.GA(4.5)


@pytest.mark.parametrize("problem", ["mrct", gt.MRCT(4), gt.DCMST(3), "max-leaf"], ids=str)
@pytest.mark.parametrize("weights", [(1, 99), (2**50, 2**52), (0.1, 9.0)], ids=["small", "huge", "fractions"])
def test_many_new_best_trees_at_once_are_scored_as_one_is(problem, weights):
    graph, method = random_graph(3, 30, 40, weights), gt.GA(3, effort=0)
    many = gt.solve_many(graph, problem, method, seeds=40, iterations=3)
    for result in many:
        alone = gt.solve(graph, problem, method, seed=result.seed, iterations=3)
        assert (result.history, type(result.objective)) == (alone.history, type(alone.objective))
