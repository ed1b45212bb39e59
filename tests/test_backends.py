"""One source, one result: every kernel and whole runs agree on every back end."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends import cpu, open_backend, probe
from gpu_trees.backends.binding import all_kernels
from gpu_trees.cli.doctor import compare
from naive import PROBLEMS, problem_named, random_graph, random_parents
from recording import arrays_in, recorded_launches, replay, thorough

each_kernel = pytest.mark.parametrize("kernel", all_kernels(), ids=lambda kernel: kernel.__name__)
REFERENCE = open_backend("numpy")


def simulator(lanes):
    pytest.importorskip("numba_cuda")
    from gpu_trees.backends.simulator import SimulatorBackend

    return SimulatorBackend(lanes, resident_teams=2)


def assert_replays(kernel, backend, launches, rows=None):
    """At least one of the launches has to change something, or agreeing would be no feat."""
    changed = False
    for launch in launches:
        expected = replay(launch, REFERENCE, rows)
        assert replay(launch, backend, rows) == expected
        changed |= expected != [array.tolist() for array in arrays_in(launch.arguments)]
    assert changed, f"no run in recording.py gives {kernel.__name__} work to do"


@each_kernel
def test_compiled_kernel_agrees(kernel):
    assert_replays(kernel, open_backend("cpu", threads=2), recorded_launches()[kernel])


@each_kernel
@pytest.mark.parametrize("lanes", [2, 5, 16])
@pytest.mark.xdist_group("simulator")
def test_simulated_kernel_agrees(kernel, lanes):
    launches = recorded_launches()[kernel]
    assert_replays(kernel, simulator(lanes), launches[:: 1 + len(launches) // 3], rows=3 if lanes == 2 else 1)


@each_kernel
@pytest.mark.gpu
def test_kernel_agrees_on_a_gpu(kernel):
    assert_replays(kernel, open_backend("cuda"), recorded_launches()[kernel])


def course(graph, name, backend, method="auto", iterations=2, **options):
    result = gt.solve(graph, problem_named(name), method, iterations=iterations, seed=5, backend=backend, **options)
    return result.edges, result.history, result.bound, result.iterations


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_run_is_the_same_on_any_number_of_threads_and_uncompiled(name):
    graph = random_graph(2, 40, 25, weights=(0.0, 5.0))
    with thorough():
        assert (
            course(graph, name, "cpu", threads=1)
            == course(graph, name, "cpu", threads=2)
            == course(graph, name, "numpy")
        )


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_whole_run_is_the_same_in_the_simulator(name):
    graph, method = random_graph(6, 11, 5), gt.Memetic(population=2, effort=1)
    assert course(graph, name, simulator(3), method) == course(graph, name, "cpu", method)


@pytest.mark.gpu
def test_whole_runs_are_the_same_on_a_gpu():
    assert [name for name, same, _ in compare(open_backend("cuda"), open_backend("cpu")) if same] == list(PROBLEMS)


@pytest.mark.gpu
def test_cupy_arrays_are_evaluated_on_a_gpu():
    import cupy

    graph = random_graph(1, 300, 200)
    parents = np.array([random_parents(graph, seed) for seed in range(5)])
    expected = gt.evaluate(graph, "mrct", parents, backend="cpu")
    assert (gt.evaluate(graph, "mrct", cupy.asarray(parents), backend="cuda") == expected).all()


def test_the_doctor_tells_agreeing_back_ends_from_differing_ones():
    class Drifting(type(REFERENCE)):
        def launch(self, launch):
            super().launch(launch)
            if launch.kernel.__name__ == "draw_genes":
                launch.arguments[0][:] *= -1

    assert all(same for _, same, _ in compare(REFERENCE, open_backend("cpu"), nodes=9, population=2))
    assert not all(same for _, same, _ in compare(Drifting(), open_backend("cpu"), nodes=9, population=2))


def test_the_self_check_passes_the_simulator_and_fails_a_wrong_sum():
    class Wrong(type(REFERENCE)):
        def download(self, array):
            return array + 1

    assert probe.passes_self_check(simulator(4))
    assert not probe.passes_self_check(Wrong())


def test_a_gpu_that_fails_is_a_warning_for_auto_and_an_error_for_cuda(monkeypatch):
    monkeypatch.setattr(probe, "count_gpus", lambda: (1, ""))
    monkeypatch.setattr(probe, "cuda_fault", lambda: "it caught fire")
    with pytest.warns(RuntimeWarning, match="caught fire"):
        assert open_backend("auto").name == "cpu"
    with pytest.raises(gt.BackendError, match="caught fire"):
        open_backend("cuda")


def test_compiled_kernels_count_no_references():
    def counts_references(**options):
        function = numba.njit(lambda array: array[1:][0], **options)
        function(np.zeros(2))
        return function.overloads[function.signatures[0]].target_context.enable_nrt

    assert counts_references() and not counts_references(**cpu.OPTIONS)


def python(code, **environment):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_imports_are_lazy_and_cpu_runs_leave_cuda_alone():
    code = """if True:
        import sys, gpu_trees as gt, gpu_trees.cli
        heavy = "numba", "scipy", "networkx", "pandas", "matplotlib", "distributed", "highspy"
        print(*(name for name in heavy if name in sys.modules))
        gt.solve(gt.generate("beasley", nodes=9), "mrct", iterations=1, backend="cpu")
        print(*(name for name in ("cupy", "numba.cuda", "gpu_trees.backends.probe") if name in sys.modules))
    """
    assert python(code) == []


def test_the_disk_cache_is_used_and_survives_damage_and_an_unwritable_folder(tmp_path):
    code = """if True:
        from gpu_trees.backends import cpu
        from tree_kernels.batch import copy_rows
        cpu.compiled(copy_rows, lambda: print("compiling"))
    """
    assert python(code, GPU_TREES_CACHE=str(tmp_path)) == ["compiling"]
    assert python(code, GPU_TREES_CACHE=str(tmp_path)) == []
    (stored,) = tmp_path.rglob("*.nbc")
    stored.write_bytes(b"damaged")
    assert python(code, GPU_TREES_CACHE=str(tmp_path)) == ["compiling"]
    assert python(code, GPU_TREES_CACHE=str(stored / "under a file")) == ["compiling"]
