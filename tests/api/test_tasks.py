"""How a call is cut into batches, how its time is shared, and what it keeps when it fails."""

import functools
import signal
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import cloudpickle
import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.algorithms import construction, exact, highs, highs_process
from gpu_trees.catalog import named_algorithm
from gpu_trees.common.parameters import with_parameters
from gpu_trees.engine import posing, run
from gpu_trees.engine.device import Device
from gpu_trees.graphs.edges import Edges
from gpu_trees.tasks import driver, task
from gpu_trees.tasks.batching import Batching
from gpu_trees.users.code import Dependencies, pickled_whole
from naive import random_graph

GRAPH = random_graph(4, 30, 30)


def test_the_rows_of_a_batch_add_up_and_those_of_runs_that_go_alone_do_not():
    methods = [gt.GA(10), gt.GA(20), gt.ABC(25), gt.algorithm("wong"), gt.algorithm("wong")]
    assert [Batching(possible, 2).most_rows(methods) for possible in (True, False)] == [30, 25]
    assert [Batching(True, width).rows(methods[-1]) for width in (2, 64)] == [8, 64]


@pytest.mark.parametrize(
    ("method", "width", "kept_bytes", "sizes"),
    [
        (gt.GA(1000), 2, 0, [4, 4, 2]),
        (gt.GA(1000), 380, 0, [6, 4]),
        (gt.GA(1000), 9000, 150_000, [3, 3, 3, 1]),
        (gt.Scatter(100, references=100), 2, 1_200_000, [4, 4, 2]),
    ],
)
def test_a_batch_holds_what_fills_the_device_sixteen_times_and_half_its_memory(method, width, kept_bytes, sizes):
    device = Device(mock.Mock(width=width, memory=lambda: 1_000_000_000), 25)
    assert [*map(len, Batching(True, 2).split([method] * 10, device, kept_bytes))] == sizes


def test_sizes_that_are_left_open_follow_the_width():
    assert [gt.GA().at_width(width).population for width in (2, 100)] == [32, 100]
    wide = gt.Scatter().at_width(100)
    assert (wide.population, wide.references, wide.trees_held(), gt.GA(10).trees_held()) == (100, 14, 496, 40)
    assert [len(construction.root_batches(n)) for n in (1000, 2000)] == [1, 4]


@pytest.fixture
def clock(monkeypatch):
    """Loading the kernels takes a minute, and nothing else takes any time."""
    clock, loaded = SimpleNamespace(now=100.0), posing.load_kernels

    def load_kernels(backend, *arguments):
        with mock.patch.object(backend, "prepare", lambda *_: setattr(clock, "now", clock.now + 60)):
            return loaded(backend, *arguments)

    for module in (driver, run):
        monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    monkeypatch.setattr(driver, "load_kernels", load_kernels)
    return clock


@pytest.mark.parametrize(
    "solve", [gt.solve, lambda graph, name, **limit: gt.solve_front(graph, ["weight", name], **limit)]
)
def test_the_library_that_posing_needs_is_loaded_off_the_clock(clock, monkeypatch, solve):
    loaded, components = set(), Edges.components

    def load(name):
        clock.now += 0 if name in loaded else 5
        loaded.add(name)

    monkeypatch.setattr(driver, "importlib", SimpleNamespace(import_module=load))
    monkeypatch.setattr(Edges, "components", lambda *given: load("scipy.sparse.csgraph") or components(*given))
    assert solve(GRAPH, "mrct", iterations=1).seconds == 0


@pytest.mark.parametrize(
    ("options", "seconds", "left"), [({}, 8, []), ({"keep": 2}, 6, [2]), ({"keep": 2, "iterations": 99}, 8, [None])]
)
def test_compiling_is_off_the_clock_and_alternatives_get_a_quarter_of_it(clock, monkeypatch, options, seconds, left):
    class Waiting(gt.Algorithm):
        def generations(self, ops):
            while True:
                yield ops.random(1)
                clock.now += 1

    monkeypatch.setattr(task.alternatives, "find_alternatives", finder := mock.Mock(return_value=[]))
    result = gt.solve(GRAPH, "mrct", Waiting(), time_limit=8, **options)
    assert (result.compile_seconds, result.seconds) == (60, seconds)
    assert [call.args[-1] for call in finder.call_args_list] == left


def test_an_alternative_is_optimal_only_if_it_ties_with_a_proven_best():
    ring = gt.Graph.from_edges([(0, 1, 1), (1, 2, 5), (2, 3, 5), (3, 0, 2)])
    found = gt.solve(ring, gt.DCMST(2), keep=4, iterations=5).alternatives
    assert [(each.objective, each.optimal) for each in found] == [(8, True), (8, True), (11, False), (12, False)]


def test_ctrl_c_leaves_out_the_runs_that_had_not_begun():
    def interrupt(now):
        if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            signal.raise_signal(signal.SIGINT)

    (result,) = gt.solve_many(GRAPH, "mrct", "ga", seeds=3, time_limit=60, progress=interrupt)
    assert result.stop == "interrupted" and len(result.edges) == 29


@dataclass(frozen=True)
class Failing(gt.Algorithm):
    forges: bool = False
    share: float = 0.5

    def generations(self, ops):
        yield ops.random(1)
        if not self.forges:
            raise gt.InputError("no more")
        ops.runs.only.objective -= 1


def test_an_error_holds_the_best_tree_so_far_and_a_forged_record_is_an_error():
    with pytest.raises(gt.InputError, match=r"(?s)no more.*error's `result`.*1 finished run") as caught:
        gt.solve_many(GRAPH, "mrct", ["wong", Failing()])
    assert len(caught.value.result.edges) == 29 and [each.algorithm for each in caught.value.results] == ["wong"]
    with pytest.raises(gt.InputError, match="was recorded with"):
        gt.solve(GRAPH, "mrct", Failing(forges=True))


def test_a_users_plain_fields_are_set_from_text_by_their_defaults():
    assert with_parameters(Failing(), {"forges": "True", "share": "0.25"}, from_text=True) == Failing(True, 0.25)
    assert not type("Mine", (gt.GA,), {}).batches


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gt.solve(GRAPH, "mrct", "wong", required=list(GRAPH.edges)[:1]), "cannot keep required"),
        (lambda: gt.solve(GRAPH, gt.MRCT(3), "wong"), "cannot keep degree"),
        (lambda: gt.solve(GRAPH, "mrct", target="low"), "target must be"),
        (lambda: gt.solve(GRAPH, "mrct", gt.GA(2**30), iterations=1), "population is too large"),
        (lambda: gt.solve(GRAPH, "mrct", "gaa"), "algorithm 'gaa'"),
        (lambda: gt.solve(GRAPH, ["mrct"]), "no problem"),
        (lambda: (ops := gt.Operators(GRAPH, "mrct")).cross(ops.random(2), [0, 1], [1]), "as many fathers"),
        (lambda: (ops := gt.Operators(GRAPH, "mrct")).cross(own := ops.random(1), [0], [0], own), "other rows"),
    ],
)
def test_the_cause_is_named(call, cause):
    with pytest.raises(gt.InputError, match=cause):
        call()


def test_every_way_in_warns_of_a_doubt_about_the_weights():
    graph = nx.Graph([(0, 1, {"km": 5})])
    with warnings.catch_warnings(record=True, action="always") as caught:
        gt.solve(graph, "mrct"), gt.Operators(graph, "mrct"), gt.evaluate(graph, "mrct", [-1, 0])
    assert [each.category for each in caught] == [gt.InputWarning] * 3


def test_a_map_has_the_nodes_beyond_each_link_as_its_load(folder):
    result = gt.solve(gt.Graph.from_points([(0, 0), (1, 0), (2, 0), (3, 0)]), gt.HopMST(3, 0), iterations=1)
    result.save("tree.geojson")
    assert [part[0] for part in Path("tree.geojson").read_text().split('"load": ')[1:]] == ["3", "2", "1"]
    assert list(result.to_frame()) == ["source", "target", "weight"] and result.evaluations > 0


def test_branch_and_bound_proves_the_least_bound_that_is_still_open():
    def branch(depth):
        return [exact.Node(depth + 1, depth + 1), exact.Node(0 if depth == 9 else 50, 99)]

    record = run.Run(run.Limits(), False, 0)
    steps = exact.branch_and_bound(record, [exact.Node(0, 0)], branch)
    next(steps)
    assert record.bound == 9  # that of its parent
    record.interrupted = True
    with pytest.raises(run.Stop):
        next(steps)


@pytest.mark.parametrize(("least", "bound", "values"), [(1.5, 5, [1, 1, 0]), (4, np.inf, None)])
def test_highs_takes_costs_bounds_whole_numbers_and_rows(least, bound, values, monkeypatch, capfd):
    monkeypatch.setattr(highs, "_ask", lambda _, __, model: highs_process.solve({}, *model[1:]))
    model = highs.Model(run.Run(run.Limits(), False, 0))
    model.require(1, (0, model.variables([2, 3, 7]), 1), low=least)
    found, chosen, solved = model.solve()
    assert (found, values and chosen.tolist(), solved) == (bound, values, True) and not capfd.readouterr().out


def test_highs_is_started_once_and_its_death_is_told(caplog):
    model = highs.Model(run.Run(run.Limits(), False, 0, threads=3))
    model.require(1, (0, model.variables([2, 3]), 1), low=1)
    assert model.solve().bound == model.solve().bound == 2 and not caplog.text
    ((process,),) = (processes for (_, threads), processes in highs._idle.items() if threads == 3)
    process.kill()
    assert model.solve() == (-np.inf, None, False) and "HiGHS ended without an answer" in caplog.text


MINE = """
import functools
from dataclasses import dataclass
import gpu_trees as gt
import helpers_of_mine

@functools.cache
def odd(n):
    return n > 0 and not odd(n - 1) and {0}

@dataclass(frozen=True)
class Mine(gt.GA):
    extra: int = {1}

    def generations(self, ops):
        return odd(3), helpers_of_mine.used()
"""


def test_a_users_code_is_known_by_all_that_it_calls_and_travels_whole(folder, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def mine(own=1, default=1, used=1, unused=1):
        Path("mine.py").write_text(MINE.format(own, default))
        Path("helpers_of_mine.py").write_text(f"def used(): return {used}\ndef unused(): return {unused}")
        sys.modules.pop("helpers_of_mine", None)
        return type(named_algorithm("mine.py:Mine"))

    digests = [
        Dependencies(mine(**change)).digest for change in ({}, {"default": 2}, {"unused": 2}, {"own": 2}, {"used": 2})
    ]
    assert [digest == digests[0] for digest in digests] == [True, True, True, False, False]
    assert str(folder) not in sys.path
    mine(used=7)
    sent = pickled_whole(functools.partial(sys.modules["helpers_of_mine"].used))
    del sys.modules["helpers_of_mine"]
    assert cloudpickle.loads(sent)() == 7 and not cloudpickle.list_registry_pickle_by_value()
    with pytest.raises(gt.InputError, match="cannot be sent"):
        pickled_whole(each for each in "ab")
