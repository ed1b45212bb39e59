"""backends/cuda.py itself, in other processes, on the mock GPU."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import gpu_trees as gt
import mock_gpu
from processes import python
from ptx.backend import c_compiler

pytest.importorskip("numba_cuda")
pytestmark = [
    pytest.mark.skipif(not c_compiler() or sys.platform != "linux", reason="the mock needs Linux and a C compiler"),
    pytest.mark.xdist_group("mock"),
]

START = """
import cupy, numpy as np, gpu_trees as gt
from gpu_trees.backends.cuda import CudaBackend
graph = gt.generate("beasley", nodes=24)
"""


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    mock_gpu.build_driver(folder := tmp_path_factory.mktemp("driver"))
    return folder


def sweep(driver, spec, workers, gpus=1):
    """What it says, and each launch's GPU, process and rows. A GPU takes one process at a time."""
    Path("spec.toml").write_text(spec)
    variables = mock_gpu.environment(driver, gpus=gpus) | {"MOCK_LOG": "launches", "MOCK_EXCLUSIVE": "lock"}
    command = sys.executable, "-m", "gpu_trees", "sweep", "spec.toml", "--workers", str(workers)
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, timeout=600)
    return done.stderr, [tuple(map(int, line.split()[:3])) for line in Path("launches").read_text().splitlines()]


def test_many_graphs_give_the_trees_of_their_plain_solves(driver):
    code = """
graphs = [gt.generate("beasley", nodes=nodes) for nodes in (24, 11, 37)]
runs = gt.solve_each(graphs, "mrct", gt.GA(4), iterations=2, backend="cuda")
for runs in runs, [gt.solve(graph, "mrct", gt.GA(4), iterations=2, backend="cpu") for graph in graphs]:
    print(runs[0].backend, hash(tuple((*run.edges, run.evaluations) for run in runs)))
"""
    first, there, second, here = python(START + code, **mock_gpu.environment(driver, 75))
    assert (first, second, there) == ("cuda", "cpu", here)


@pytest.mark.parametrize("capability", [75, pytest.param(120, marks=pytest.mark.exhaustive)])
def test_a_batch_of_runs_gives_the_cpus_trees(driver, capability):
    code = """
for backend in "cuda", "cpu":
    runs = gt.solve_many(graph, "mrct", [gt.GA(4), gt.GA(6, effort=0)], seeds=3, iterations=3, backend=backend)
    print(runs[0].backend, hash(tuple((*run.edges, run.evaluations) for run in runs)))
"""
    first, there, second, here = python(START + code, **mock_gpu.environment(driver, capability))
    assert (first, second) == ("cuda", "cpu") and there == here


def test_two_gpus_of_different_architectures_serve_one_process_and_its_threads(driver):
    code = """
from concurrent.futures import ThreadPoolExecutor
each = [gt.Operators(graph, "mrct", backend=name) for name in ("cuda:1", "cuda:0", "cpu")]
trees = [ThreadPoolExecutor(1).submit(lambda: ops.mutate(ops.random(3), 2)).result() for ops in each]
print(trees[0].edges() == trees[1].edges() == trees[2].edges(), cupy.cuda.runtime.getDevice())
print(each[0].upload(trees[1]).edges() == trees[2].edges())
try:
    gt.Operators(graph, "mrct", backend="cuda:2")
except gt.BackendError as error:
    print("no GPU 2" in str(error))
"""
    assert python(START + code, **mock_gpu.environment(driver, "75,120", gpus=2)) == ["True", "0", "True", "True"]


def test_the_second_gpu_serves_while_another_job_holds_the_first(driver, folder):
    code = """
ops = gt.Operators(graph, "mrct", backend="cuda:1")
trees = ops.random(3)
with ops.device.backend.current():
    wide = cupy.asarray(trees.parents(), "int64", blocking=True)
print(ops.upload(trees.parents(on_device=True)).edges() == ops.upload(wide).edges() == trees.edges())
try:
    gt.Operators(graph, "mrct", backend="cuda:0")
except gt.BackendError as error:
    print("UNAVAILABLE" in str(error))
"""
    import fcntl

    with open("lock-0", "w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert python(START + code, **mock_gpu.environment(driver, gpus=2), MOCK_EXCLUSIVE="lock") == ["True", "True"]


def test_unified_memory_is_waited_for(driver):
    code = """
there, here = (gt.solve(graph, "mrct", gt.GA(4), iterations=3, backend=name) for name in ("cuda", "cpu"))
print(there.history == here.history, there.edges == here.edges)
"""
    assert python(START + code, **mock_gpu.environment(driver), CUPY_ENABLE_UMP="1") == ["True", "True"]


def test_arrays_of_other_libraries_are_taken_on_either_back_end(driver):
    code = """
parents = gt.Operators(graph, "mrct").random(2).parents()
held = cupy.asarray(parents, blocking=True)
for methods in {}, {"cpu": lambda self: held.get()}, {"copy_to_host": lambda self: held.get()}:
    foreign = type("Foreign", (), {"__cuda_array_interface__": held.__cuda_array_interface__, **methods})()
    for name in "cpu", "cuda":
        print((gt.Operators(graph, "mrct", backend=name).upload(foreign).parents() == parents).all())
"""
    assert python(START + code, **mock_gpu.environment(driver)) == ["True"] * 6


def test_a_front_and_a_colony_are_the_cpus(driver):
    code = """
for backend in "cuda", "cpu":
    front = gt.solve_front(gt.generate("beasley", nodes=9, edges=14), ["weight", "mrct"], iterations=2, backend=backend)
    colony = gt.solve(graph, "mrct", gt.ACO(4, effort=0), iterations=3, backend=backend)
    print(front.backend, hash((*(tuple(tree.edges) for tree in front), front.evaluations, *colony.edges)))
"""
    first, there, second, here = python(START + code, **mock_gpu.environment(driver))
    assert (first, second) == ("cuda", "cpu") and there == here


def test_a_missing_wait_gives_a_wrong_tree(driver):
    code = """
ops = gt.Operators(graph, "mrct", backend="cuda")
old, new = ops.random(2).parents()
stream = cupy.cuda.Stream(non_blocking=True).use()

def arrives():
    given = cupy.asarray(old, blocking=True)
    given.set(new)  # the caller's own work, on a stream that ours does not wait for
    return (ops.upload(given).parents() == new).all()

def arrives_converted():
    return (ops.upload(cupy.asarray(new, "int64", blocking=True)).parents() == new).all()

def leaves():
    return (ops.upload(new).parents(on_device=True).get() == new).all()

print(arrives(), arrives_converted(), leaves(), cupy.cuda.get_current_stream() is stream)
cupy.cuda.runtime.deviceSynchronize = lambda: None
print(arrives(), leaves())
"""
    assert python(START + code, **mock_gpu.environment(driver)) == ["True"] * 4 + ["False"] * 2


def test_trees_pass_to_and_from_cupy_without_the_host(driver):
    code = """
ops = gt.Operators(graph, "mrct", backend="cuda")
trees = ops.random(200)
before = sum(cupy.counts.values())
again = ops.upload(trees.parents(on_device=True))
print(sum(cupy.counts.values()) - before < 200 * 24, (again.parents() == trees.parents()).all())
"""
    assert python(START + code, **mock_gpu.environment(driver)) == ["True", "True"]


def test_auto_chooses_by_the_work_and_leaves_cuda_alone_for_a_narrow_run(driver):
    code = """
import sys, gpu_trees as gt
graph = gt.generate("beasley", nodes=24)
print(gt.solve(graph, "mrct", iterations=1, threads=1).backend, "cupy" in sys.modules)
print("libcuda" in open("/proc/self/maps").read())
print(gt.solve_many(graph, "mrct", gt.GA(4, effort=0), seeds=8, iterations=1, threads=1)[0].backend)
"""
    assert python(code, **mock_gpu.environment(driver)) == ["cpu", "False", "False", "cuda"]


def test_a_forked_process_falls_back_to_the_cpu(driver):
    code = """
import multiprocessing
def wide():
    print(gt.solve(graph, "mrct", gt.GA(40, effort=0), iterations=1, threads=1).backend, flush=True)
wide()
child = multiprocessing.get_context("fork").Process(target=wide)
child.start(), child.join()
"""
    assert python(START + code, **mock_gpu.environment(driver)) == ["cuda", "cpu"]


def test_a_sweep_fills_each_gpu_uses_the_other_core_and_stores_the_cpus_trees(driver, command):
    command("generate beasley --set nodes=30 --output graph.txt")
    spec = 'instances = "graph.txt"\nproblem = "mrct"\nseeds = 60\niterations = 2\n'
    said, launches = sweep(driver, spec + '[[algorithm]]\nname = "ga"\npopulation = [4, 6]\neffort = 1', 3, gpus=2)
    assert "The sweep uses 2 GPUs (Mock GPU, 2.0 GB) and 1 CPU worker." in said
    assert len({(gpu, process) for gpu, process, _ in launches}) == 2 and max(rows for *_, rows in launches) >= 24
    runs, graph = gt.read_results("spec.db", trees=True), gt.read("graph.txt")
    assert len(runs) == 120 and set(runs.backend) == {"cpu", "cuda"} and len(gt.report("spec.db")) == 2
    for run in runs.itertuples():
        plain = gt.solve(graph, "mrct", gt.GA(run.population, effort=1), iterations=2, seed=run.seed, backend="cpu")
        assert (run.edges, run.evaluations) == (plain.edges, plain.evaluations)


STRAYING = """
from __future__ import annotations
from dataclasses import dataclass
import gpu_trees as gt
from tree_kernels.arrays import Batch, Marks
from tree_kernels.team import serial_kernel

@serial_kernel
def touch(row: int, work: Marks, trees: Batch, place: int) -> None:
    trees.excess[place] = 0

@dataclass(frozen=True)
class Straying(gt.Algorithm):
    place: int = 0
    kernels = (touch,)

    def generations(self, search):
        trees = search.construct(2)
        search.launch(touch, 1, trees.batch, self.place)
        yield trees
"""


def test_after_a_cuda_fault_the_worker_starts_anew_and_no_other_run_is_lost(driver, folder):
    Path("mine.py").write_text(STRAYING)
    spec = 'instances = {generator = "beasley", nodes = 30}\nproblem = "mrct"\niterations = 1\nbackend = "cuda"\n'
    said, launches = sweep(driver, spec + '[[algorithm]]\nname = "mine.py:Straying"\nplace = [0, 99, 1]', 1)
    runs = gt.read_results("spec.db").set_index("place")
    assert runs.status.to_dict() == {0: "ok", 1: "ok", 99: "failed"} and "IllegalAddress" in runs.error[99]
    assert "starts anew" in said and len({process for _, process, _ in launches}) > 1
