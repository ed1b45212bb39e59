"""What needs a GPU: `make test-gpu`. It imports nothing beyond the CUDA extra, and also passes on the mock."""

import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends import open_backend
from gpu_trees.cli.trials import QUICK, Sizes, Trials
from naive import random_graph, random_parents
from recording import MANY, assert_replays, each_kernel, recorded_launches

pytestmark = pytest.mark.gpu


@each_kernel
def test_kernel_agrees_on_a_gpu(kernel):
    gpu, launches = open_backend("cuda"), recorded_launches(MANY)[kernel]
    assert_replays(kernel, gpu, open_backend("cpu"), launches, rows=3 if is_mock(gpu) else None)


@pytest.mark.parametrize("row", Trials(None, None, QUICK).by_name())
def test_whole_runs_are_the_same_on_a_gpu(row):
    gpu = open_backend("cuda")
    sizes = QUICK if is_mock(gpu) else Sizes(nodes=300, seconds=0.1, runs=512, trees=8192)
    assert Trials(gpu, open_backend("cpu"), sizes).by_name()[row]().same


def test_a_thousand_nodes_give_the_cpus_routing_tree():
    graph = gt.generate("beasley", nodes=1000)
    there, here = (gt.solve(graph, "mrct", iterations=1, backend=name) for name in ("cuda", "cpu"))
    assert (there.edges, there.evaluations) == (here.edges, here.evaluations)


def test_graphs_that_share_launches_get_the_cpus_trees():
    graphs = [gt.generate("beasley", nodes=nodes, edges=2 * nodes) for nodes in (21, 26, 30)]
    there, here = (gt.solve_each(graphs, "mrct", gt.GA(4), iterations=2, backend=name) for name in ("cuda", "cpu"))
    assert [(run.edges, run.bound) for run in there] == [(run.edges, run.bound) for run in here]


def test_cupy_arrays_are_evaluated_on_a_gpu():
    import cupy

    graph = random_graph(1, 300, 200)
    parents = np.array([random_parents(graph, seed) for seed in range(5)])
    expected = gt.evaluate(graph, "mrct", parents, backend="cpu")
    assert (gt.evaluate(graph, "mrct", cupy.asarray(parents), backend="cuda") == expected).all()


def test_an_array_that_another_stream_is_still_writing_is_waited_for():
    import cupy

    graph = random_graph(1, 300, 200)
    parents = np.array([random_parents(graph, 1)] * 4, np.int32)
    source, target = cupy.asarray(parents), cupy.zeros(parents.shape, np.int32)
    busy = cupy.zeros(1 << 23)
    with cupy.cuda.Stream(non_blocking=True):
        for _ in range(20):
            busy.cumsum()
        target[:] = source
    assert (gt.evaluate(graph, "mrct", target, backend="cuda") == gt.evaluate(graph, "mrct", parents[0])).all()


def is_mock(gpu):
    """Which is thousands of times slower."""
    return gpu.describe().startswith("Mock")
