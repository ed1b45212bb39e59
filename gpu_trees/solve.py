"""Wires a graph, a problem, an algorithm and a back end into one run."""

from __future__ import annotations

import contextlib
import functools
import importlib
import logging
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .algorithms.base import Algorithm
from .backends import Backend, open_backend
from .catalog import as_algorithm
from .engine.device import Device
from .engine.problem import Problem
from .engine.run import Limits, Number, Progress, Run, Stop
from .errors import InputError
from .formats.objects import as_graph
from .graphs.distances import Array, Points
from .graphs.edges import distinct_pairs
from .graphs.graph import Graph
from .graphs.parents import rooted, tree_from_array, tree_from_labels, tree_pairs
from .parameters import Range
from .problems import as_problem
from .result import Result
from .version import __version__

log = logging.getLogger("gpu_trees")


def solve(
    graph: Any,
    problem: str | Problem,
    algorithm: str | Algorithm = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: Number | None = None,
    seed: int = 1,
    backend: str | Backend = "auto",
    threads: int | None = None,
    initial: Any = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Searches for the best spanning tree of a `Graph`, a NetworkX graph, or a sparse or square matrix.

    The run ends at a proven optimum, after `time_limit` seconds or so many `iterations`, at a tree as good
    as `target`, or on Ctrl-C. With no limit it ends when it stalls, or after 10 s. `initial` is a tree to
    start from: a Result, a NetworkX graph, pairs of labels, or a parent array. `progress` is called often.

    The same seed, parameters and iteration count give the same tree on every back end.
    """
    called = time.perf_counter()
    graph, problem, algorithm = as_graph(graph), as_problem(problem), as_algorithm(algorithm)
    limits = Limits.checked(time_limit, iterations, target, algorithm.patience)
    seed = Range(int, 0).check("seed", seed)
    algorithm.check(problem, graph)
    problem.check(graph)

    loading = time.perf_counter()
    device = Device(open_backend(backend, threads), graph.num_nodes)
    device.require_memory(algorithm.trees_held())
    for library in ("scipy.sparse.csgraph", "scipy.spatial")[: 1 + isinstance(graph._weights, Points)]:
        importlib.import_module(library)  # like the kernels, once and before the clock starts

    compile_seconds = time.perf_counter() - loading
    graph._require_connected()
    start = None if initial is None else _as_parents(graph, initial)
    if graph.num_edges >= graph.num_nodes:
        compile_seconds += prepare(device.backend, problem, algorithm)

    run = Run(limits, problem.maximise, called + compile_seconds, progress)
    with run.catching_interrupts(), contextlib.suppress(Stop):
        if obstacle := algorithm.obstacle(graph):
            run.refute(obstacle)
        if graph.num_edges < graph.num_nodes:
            _take_the_only_tree(run, graph, problem)
        _search(run, graph, problem, algorithm, device, seed, start)
    return Result(
        objective=run.objective,
        bound=run.objective if run.optimal else run.bound,
        optimal=run.optimal,
        stop=str(run.stop),
        reason=None if run.parent is not None else run.reason or "No feasible tree was found; one may still exist.",
        seconds=run.seconds,
        compile_seconds=compile_seconds,
        iterations=run.iterations,
        problem=problem.name,
        problem_parameters=problem.parameters(),
        algorithm=algorithm.name,
        parameters=algorithm.parameters(),
        seed=seed,
        backend=device.backend.name,
        version=__version__,
        history=tuple(run.history),
        edges=[] if run.parent is None else _labelled_edges(graph, run.parent),
        parents=run.parent,
        _graph=graph,
        _problem=problem,
    )


def prepare(backend: Backend, problem: Problem, *algorithms: Algorithm) -> float:
    """Loads or compiles every kernel that a run may need, and returns the seconds that this took."""
    began = time.perf_counter()

    @functools.cache
    def announce() -> None:
        log.warning("Compiling the %s kernels for %s. This happens once.", problem.name, backend.name)

    own = (kernel for algorithm in algorithms for kernel in algorithm.kernels)
    backend.prepare((type(problem).evaluator, *problem.search_type().kernels, *own), announce)
    return time.perf_counter() - began


def _search(
    run: Run, graph: Graph, problem: Problem, algorithm: Algorithm, device: Device, seed: int, start: Array | None
) -> None:
    search = problem.search_type()(problem, graph, device, run, seed, start)
    try:
        if start is not None:
            search.submit(start)
        search.first_bound()
        for trees in algorithm.generations(search):
            run.iterations += 1
            if trees is not None:
                search.review(trees)
            search.tighten()
            run.check_iterations()
        run.check()
        run.end("finished")
    except Stop:
        if run.parent is None and run.stop in ("time-limit", "interrupted"):
            search.quick_tree()


def _take_the_only_tree(run: Run, graph: Graph, problem: Problem) -> None:
    parent = rooted(graph.num_nodes, *graph._edges()[:2])
    if violation := problem.violation(graph, parent):
        run.refute(f"The graph is its own only spanning tree. {violation}")
    objective = problem.objective(graph, parent)
    run.record(parent, objective)
    run.prove(objective)
    run.check()


def _as_parents(graph: Graph, tree: Any) -> Array:
    edges = tree.edges if hasattr(tree, "edges") else tree
    try:
        rows = list(edges)
        if rows and np.isscalar(rows[0]) and not isinstance(tree, str):
            return tree_from_array(graph, np.array(rows))
        return tree_from_labels(graph, rows)
    except TypeError:
        raise InputError("initial must be a Result, a NetworkX tree, pairs of labels, or a parent array.") from None


def _labelled_edges(graph: Graph, parent: Array) -> list[tuple[Any, Any]]:
    """In an order that does not depend on the root."""
    tails, heads = (map(graph.labels.__getitem__, ends.tolist()) for ends in distinct_pairs(*tree_pairs(parent)))
    return list(zip(tails, heads, strict=True))
