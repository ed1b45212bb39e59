"""The compiled PTX itself, run by the interpreter in ptx/: the CPU's results, and no fault on the way."""

import sys
from unittest import mock

import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends import open_backend
from gpu_trees.backends.base import Launch
from gpu_trees.backends.binding import lanes_of
from gpu_trees.problems.mrct import centroids
from naive import PROBLEMS, problem_named, random_graph, random_parents
from ptx.backend import ORDERS, PtxBackend, c_compiler, program_of
from recording import MANY, assert_replays, each_kernel, every_kernel, name_of, own_objective, recorded_launches
from tree_kernels.arrays import Ints, Marks
from tree_kernels.team import THREAD, WARP, kernel, lane, share, sync, team_sum

pytest.importorskip("numba_cuda")
pytestmark = pytest.mark.skipif(not c_compiler(), reason="the PTX interpreter needs a C compiler, and none is on PATH")


@each_kernel
@pytest.mark.xdist_group("recorded")
def test_kernel_agrees_in_every_order_of_lanes(kernel):
    launches = recorded_launches(MANY)[kernel]
    for order in ORDERS[1:2] if lanes_of(kernel) == THREAD else ORDERS[:4]:
        backend = PtxBackend(order, resident_teams=2)
        assert_replays(kernel, backend, open_backend("cpu"), launches[:: 1 + len(launches) // 8], rows=3)
        assert not backend.findings


# What that compiler does differently bears most on warps, with their barriers, votes and shuffles.
@pytest.mark.parametrize(
    "kernel",
    [pytest.param(each, marks=[pytest.mark.exhaustive] * (lanes_of(each) != WARP)) for each in every_kernel()],
    ids=name_of,
)
@pytest.mark.xdist_group("recorded")
def test_kernel_agrees_as_blackwells_compiler_makes_it(kernel):
    launches = recorded_launches(MANY)[kernel]
    backend = PtxBackend(resident_teams=2, load=lambda source: program_of(source, 120))
    assert_replays(kernel, backend, open_backend("cpu"), launches[:: 1 + len(launches) // 8], rows=3)
    assert not backend.findings


@pytest.mark.parametrize("name", [*PROBLEMS, "own"])
def test_a_whole_wide_solve_gives_the_cpus_tree(name, monkeypatch):
    monkeypatch.setattr("gpu_trees.problems.depth.search.LevelSearch.most_steps", 10_000)
    nodes = {"mrct": 70, "min-leaf": 70, "cables": 9, "cmst": 18}.get(name, 24)  # the last two anneal for long
    graph, backend = random_graph(3, nodes, 22), PtxBackend(resident_teams=40)
    problem = own_objective(len(graph)) if name == "own" else problem_named(name, graph=graph)
    there, here = (gt.solve(graph, problem, iterations=2, width=64, backend=each) for each in (backend, "cpu"))
    assert (there.edges, there.history, there.evaluations) == (here.edges, here.history, here.evaluations)
    assert backend.launches and not backend.findings


@kernel
def reverse(row: int, work: Marks, values: Ints) -> None:
    for i in share(len(values)):
        work.mark[i] = values[i]
    sync()
    for i in share(len(values)):
        values[i] = work.mark[len(values) - 1 - i]


@kernel
def reverse_without_a_barrier(row: int, work: Marks, values: Ints) -> None:
    for i in share(len(values)):
        work.mark[i] = values[i]
    for i in share(len(values)):
        values[i] = work.mark[len(values) - 1 - i]


@kernel
def use_what_is_unset(row: int, work: Marks, values: Ints) -> None:
    if work.mark[lane()] > 3:
        values[lane()] = 0


@kernel
def read_past_the_end(row: int, work: Marks, values: Ints) -> None:
    work.mark[lane()] = values[len(values) - lane()]


@kernel
def wait_alone(row: int, work: Marks, values: Ints) -> None:
    if values[lane()] == 5:
        sync()


@kernel
def wait_in_two_copies(row: int, work: Marks, values: Ints) -> None:
    """Python copies the condition of a loop to its end."""
    done = 0
    while team_sum(0) + done < 2:
        done += 1
    values[lane()] = done


def findings(source, order="ascending"):
    backend, values = PtxBackend(order), np.arange(MANY, dtype="int32")
    backend.launch(Launch(source, 1, MANY, (values,)))
    return {kind for _, kind, _ in backend.findings}, values.tolist()


@pytest.mark.parametrize("order", ORDERS[:4])
def test_a_missing_barrier_is_caught(order):
    assert findings(reverse, order) == (set(), list(range(MANY))[::-1])
    assert "read-write race" in findings(reverse_without_a_barrier, order)[0]


@pytest.mark.skipif(sys.version_info >= (3, 14), reason="it no longer copies that condition")
def test_a_wait_that_python_has_copied_gets_a_barrier_for_lanes_at_several_places():
    from gpu_trees.backends.cuda_compiler import to_ptx

    assert "bar.sync" in to_ptx(reverse) and "barrier.sync" not in to_ptx(reverse)
    assert "bar.sync" not in to_ptx(wait_in_two_copies) and findings(wait_in_two_copies)[1][:3] == [2, 2, 2]


def test_other_faults_are_caught():
    assert findings(use_what_is_unset)[0] == {"unset value used"}
    with pytest.raises(RuntimeError, match="out of bounds"):
        findings(read_past_the_end)
    with pytest.raises(RuntimeError, match="divergent barrier"):
        findings(wait_alone)


def test_the_largest_block_gives_the_cpus_children():
    graph, backend, rows = random_graph(3, 1000, 500), PtxBackend(), np.arange(2)

    def children(backend):
        ops = gt.Operators(graph, "mrct", backend=backend)
        trees = ops.upload(np.array([random_parents(graph, seed) for seed in range(2)]))
        return ops.mutate(ops.cross(trees, rows, rows[::-1]), 3).parents().tolist()

    with mock.patch.object(backend, "start", wraps=backend.start) as start:
        assert children(backend) == children("cpu") and not backend.findings
    assert max(call.args[2] for call in start.call_args_list) == 512


def test_lanes_that_share_a_hubs_chords_list_what_one_lane_does():
    graph, backend = random_graph(5, MANY, 6 * MANY), PtxBackend()
    graph.add_weighted_edges_from((0, v, 40 + v % 23) for v in range(1, MANY))

    def improved(backend):
        ops = gt.Operators(graph, "mrct", backend=backend)
        return ops.improve(ops.upload(np.array([random_parents(graph, seed) for seed in range(2)]))).parents().tolist()

    assert improved(backend) == improved("cpu") and not backend.findings


def test_one_graphs_routing_bound_stays_off_the_gpu_and_is_the_cpus():
    graph, backend = random_graph(3, 30, 22), PtxBackend()
    with mock.patch.object(backend, "start", wraps=backend.start) as start:
        there, here = (gt.solve(graph, "mrct", gt.GA(2), iterations=6, backend=each) for each in (backend, "cpu"))
    assert there.bound == here.bound > gt.solve(graph, "mrct", time_limit=0).bound
    assert not {call.args[0] for call in start.call_args_list} & {*centroids.KERNELS}


def test_the_cost_model_counts_a_team_as_quicker_than_a_lane():
    from ptx.timing import timed_program

    def cycles(lanes):
        backend, values = PtxBackend("in warps", lanes, load=lambda _: program), np.arange(MANY, dtype="int32")
        backend.launch(Launch(reverse, 1, MANY, (values,)))
        assert values[0] == MANY - 1
        return backend.cycles[0]

    program = timed_program(reverse, 90)
    assert 0 < 4 * cycles(64) < cycles(1)
