"""One source, one result: every kernel and whole runs agree on every back end."""

import copy

import numba
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends import cpu_compiler, open_backend, probe
from gpu_trees.backends.base import Launch
from gpu_trees.backends.binding import Binder, reachable
from gpu_trees.backends.carving import Carving
from gpu_trees.backends.interpreted import as_views
from naive import PROBLEMS, problem_named, random_graph
from processes import python
from recording import assert_replays, each_kernel, every_kernel, name_of, own_objective, recorded_launches, thorough
from samples import first_of
from tree_kernels.arrays import Ints, Longs, Marks
from tree_kernels.team import add_across_rows, atomic_add, atomic_min, min_across_rows, serial_kernel

REFERENCE = open_backend("numpy")
ATOMICS = {atomic_add, atomic_min}


def simulator(lanes):
    pytest.importorskip("numba_cuda")
    from gpu_trees.backends.simulator import SimulatorBackend

    return SimulatorBackend(lanes, resident_teams=2)


@each_kernel
@pytest.mark.every_python
def test_compiled_kernel_agrees(kernel):
    assert_replays(kernel, open_backend("cpu", threads=2), REFERENCE, recorded_launches()[kernel])


@each_kernel
@pytest.mark.parametrize("lanes", first_of([5, 2, 16], 1))
@pytest.mark.xdist_group("simulator")
def test_simulated_kernel_agrees(kernel, lanes):
    launches = recorded_launches()[kernel]
    assert_replays(
        kernel, simulator(lanes), REFERENCE, launches[:: 1 + len(launches) // 3], rows=3 if lanes == 2 else 1
    )


@pytest.mark.parametrize("kernel", [each for each in every_kernel() if ATOMICS & {*reachable(each)}], ids=name_of)
def test_no_two_rows_meet_in_an_atomic_that_is_only_for_lanes(kernel):
    """Threads would lose updates there, and too seldom for a replay to show it."""
    owners = {}

    def watching(atomic):
        def watched(array, index, value):
            cell = np.asarray(array[index:]).ctypes.data
            assert owners.setdefault(cell, row) == row
            return atomic(array, index, value)

        return watched

    bound = Binder(lambda copy, _: copy, {atomic: watching(atomic) for atomic in ATOMICS}, compiles=False).bind(kernel)
    for launch in copy.deepcopy(recorded_launches()[kernel]):
        owners.clear()
        rooms, arguments = as_views((launch.kept or REFERENCE.workspaces(kernel, 4, launch.n), launch.arguments))
        for row in range(min(launch.rows, 4)):
            bound(row, Carving.of(kernel).carve(*(room[row] for room in rooms), Carving.stride(launch.n)), *arguments)


@serial_kernel
def meet_in_cells(row: int, work: Marks, sums: Ints, least: Longs) -> None:
    for at in range(len(least)):
        add_across_rows(sums, at & 1, row - 1)
        min_across_rows(least, at, (row ^ at & 7) - 2 << 33)


@pytest.mark.parametrize("kind", ["cpu", "numpy", "simulator"])
def test_rows_that_meet_in_a_cell_lose_nothing(kind):
    backend = simulator(2) if kind == "simulator" else open_backend(kind, threads=4)
    cells = 1_000_000 if kind == "cpu" else 10  # so that its threads overlap
    sums, least = np.zeros(2, np.int32), np.ones(cells, np.int64)
    backend.launch(Launch(meet_in_cells, 8, 1, (sums, least)))
    assert sums.tolist() == [10 * cells] * 2 and (least == -2 << 33).all()


def course(graph, name, backend, method="auto", iterations=2, **options):
    problem = own_objective(len(graph)) if name == "own" else problem_named(name, graph=graph)
    result = gt.solve(graph, problem, method, iterations=iterations, seed=5, backend=backend, **options)
    return result.edges, result.history, result.bound, result.iterations, result.evaluations


@pytest.mark.parametrize("name", [*PROBLEMS, "own"])
@pytest.mark.every_python
def test_a_run_is_the_same_on_any_number_of_threads_and_uncompiled(name):
    graph = random_graph(2, 40, 25, weights=(0.0, 5.0))
    with thorough():
        assert (
            course(graph, name, "cpu", threads=1)
            == course(graph, name, "cpu", threads=2)
            == course(graph, name, "numpy")
        )


@pytest.mark.parametrize("name", [*PROBLEMS, "own"])
def test_a_whole_run_is_the_same_in_the_simulator(name, monkeypatch):
    monkeypatch.setattr("gpu_trees.problems.cmst.search.MOST_PATH_STEPS", 200)  # its lanes meet some 50 times a step
    graph, method = random_graph(6, 11, 5), gt.Memetic(population=2, effort=1)
    assert course(graph, name, simulator(3), method) == course(graph, name, "cpu", method)


def test_the_self_check_passes_the_simulator_and_fails_a_wrong_sum():
    class Wrong(type(REFERENCE)):
        def download(self, array):
            return array + 1

    assert probe.passes_self_check(simulator(4))
    assert not probe.passes_self_check(Wrong())


def test_a_gpu_that_fails_is_a_warning_for_auto_and_an_error_for_cuda(monkeypatch):
    monkeypatch.setattr(probe, "count_gpus", lambda: (1, ""))
    monkeypatch.setattr(probe, "cuda_fault", lambda number: "it caught fire")
    with pytest.warns(RuntimeWarning, match="caught fire"):
        assert open_backend("auto").name == "cpu"
    with pytest.raises(gt.BackendError, match="caught fire"):
        open_backend("cuda")


def test_compiled_kernels_count_no_references():
    def counts_references(**options):
        function = numba.njit(lambda array: array[1:][0], **options)
        function(np.zeros(2))
        return function.overloads[function.signatures[0]].target_context.enable_nrt

    assert counts_references() and not counts_references(**cpu_compiler.OPTIONS)


def test_imports_are_lazy_and_cpu_runs_leave_cuda_alone():
    code = """if True:
        import sys, gpu_trees as gt, gpu_trees.cli
        heavy = "numba", "scipy", "networkx", "pandas", "matplotlib", "distributed", "highspy"
        print(*(name for name in heavy if name in sys.modules))
        gt.solve(gt.generate("beasley", nodes=9), "mrct", iterations=1, backend="cpu")
        print(*(name for name in ("cupy", "numba.cuda", "gpu_trees.backends.probe") if name in sys.modules))
    """
    assert python(code) == []
