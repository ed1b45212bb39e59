"""Wires a graph, a problem, an algorithm and a back end into one run."""

from __future__ import annotations

import contextlib
import importlib
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from .algorithms.base import Algorithm
from .backends import Backend, open_backend
from .catalog import as_algorithm
from .engine.device import Device
from .engine.problem import Problem
from .engine.run import Limits, Number, Progress, Run, Stop
from .engine.search import Rescale, Search
from .engine.width import check_width, settle_width
from .errors import InputError
from .formats.objects import as_instance, warn_of_notes
from .graphs.constraints import constrained, pairs_of
from .graphs.distances import Array, Points
from .graphs.edges import counted
from .graphs.instance import Instance
from .graphs.masks import first_true
from .graphs.parents import as_parents, labelled_edges, rooted, tree_pairs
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
    width: int | None = None,
    evaluations: int | None = None,
    required: Any = None,
    forbidden: Any = None,
) -> Result:
    """Searches for the best spanning tree of a graph.

    The run ends at a proven optimum, at the first limit that it meets, or on Ctrl-C. With no limit it ends when it
    stalls, or after 10 s. The same seed, parameters, width and count give the same tree on every back end.

    Args:
        graph: A `Graph`, a NetworkX graph, a data frame, or a sparse or square matrix.
        problem: A name such as "mrct", a problem such as `DCMST(3)`, or a function marked with `objective`.
        algorithm: A name that `gpu-trees algorithms` lists, or a method such as `GA(64)`.
        time_limit: Seconds from the call. Loading and compiling kernels come before the clock starts.
        iterations: Generations.
        target: Stops at a tree this good. The search uses it for nothing else.
        seed: Of all random choices.
        backend: "auto", "cuda", "cpu" or "numpy".
        threads: For "cpu" and for HiGHS; by default all cores.
        initial: A tree to start from: a `Result`, a NetworkX tree, pairs of labels, or a parent array. If it is
            feasible, the result is no worse.
        progress: Called often, with `seconds`, `iterations`, `objective` and `bound` as attributes.
        width: How many rows the search may count on running at once, from 1 to 65,536. By default 2 if
            `iterations` or `evaluations` limit the run, and otherwise the back end's.
        evaluations: Candidate trees whose objective is computed, in full or incrementally.
        required: Pairs of labels that the tree must join directly.
        forbidden: Pairs of labels that it must not.
    """
    called = time.perf_counter()
    given, problem, algorithm = as_instance(graph), as_problem(problem), as_algorithm(algorithm)
    limits = Limits.checked(time_limit, iterations, target, algorithm.patience, evaluations)
    seed, width = Range(int, 0).check("seed", seed), check_width(width)
    forbidden = list(forbidden) if isinstance(forbidden, Iterator) else forbidden
    warn_of_notes(given, problem.weighted)

    loading = time.perf_counter()
    importlib.import_module("scipy.sparse.csgraph")  # like the kernels, once and before the clock starts
    if isinstance(given.weights, Points):
        importlib.import_module("scipy.spatial")
    device = Device(open_backend(backend, threads), given.num_nodes)
    compile_seconds = time.perf_counter() - loading

    graph, posed = pose(given, problem, [algorithm], required, forbidden)
    device.width = settle_width(device, width, limits, posed.search_type().kept_bytes(graph.num_nodes))
    algorithm = algorithm.at_width(device.width)
    device.require_memory(algorithm.trees_held())
    start = None if initial is None else _start_from(initial, given, graph)
    if graph.num_edges >= graph.num_nodes:
        compile_seconds += prepare(device.backend, graph, posed, algorithm)

    run = Run(limits, posed.maximise, called + compile_seconds, progress, threads)
    with run.catching_interrupts(), contextlib.suppress(Stop), posed.explaining_failures():
        if obstacle := algorithm.obstacle(graph):
            run.refute(obstacle)
        if graph.num_edges < graph.num_nodes:
            _take_the_only_tree(run, graph, posed)
        while not run.stop:
            with contextlib.suppress(Rescale):  # the next search sees the small weights
                _search(posed.search_type()(posed, graph, device, run, seed, start), algorithm)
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
        problem_parameters=problem.parameters() | _constraints(given, graph, forbidden),
        algorithm=algorithm.name,
        parameters=algorithm.parameters(),
        seed=seed,
        backend=device.backend.name,
        version=__version__,
        history=tuple(run.history),
        edges=[] if run.parent is None else labelled_edges(graph, run.parent),
        parents=run.parent,
        _graph=given,
        _problem=posed,
        width=device.width,
        evaluations=run.evaluations,
    )


def pose(
    graph: Instance, problem: Problem, algorithms: Iterable[Algorithm], required: Any = None, forbidden: Any = None
) -> tuple[Instance, Problem]:
    """The graph and the problem as everything below gets them: checked, constrained, and free of labels."""
    graph.require_connected()
    graph = constrained(graph, required, forbidden)
    problem = problem.posed_on(graph)
    for algorithm in algorithms:
        algorithm.check(problem, graph)
    return graph, problem


def prepare(backend: Backend, graph: Instance, problem: Problem, *algorithms: Algorithm) -> float:
    """Loads or compiles every kernel that a run may need, and returns the seconds that this took."""
    began = time.perf_counter()

    def announce(done: int, total: int) -> None:
        if not done:
            log.warning(
                "Compiling %s of %s for %s. This happens once.", counted(total, "kernel"), problem.name, backend.name
            )
        log.info("Compiling kernel %d of %d", done + 1, total)

    own = (kernel for algorithm in algorithms for kernel in algorithm.kernels)
    with problem.explaining_failures():
        backend.prepare((*problem.search_type().kernels_for(problem, graph), *own), announce)
    log.debug("The kernels are ready")
    return time.perf_counter() - began


def _search(search: Search, algorithm: Algorithm) -> None:
    run = search.run
    try:
        if search.initial is not None:
            search.submit(search.initial)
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
        if run.parent is None and run.stop in ("time-limit", "interrupted", "evaluations"):
            search.quick_tree()
        if run.stop in ("stalled", "finished"):
            search.pacing.finish()
            run.stop = "optimal" if run.optimal else run.stop


def _start_from(initial: Any, given: Instance, graph: Instance) -> Array:
    parent = as_parents(given, initial)
    children, parents = tree_pairs(parent)
    if (at := first_true(~graph.has_edges(children, parents))) is not None:
        edge = f"{graph.labels[children[at]]}-{graph.labels[parents[at]]}"
        raise InputError(f"The initial tree has the forbidden edge {edge}.")
    return parent


def _constraints(given: Instance, graph: Instance, forbidden: Any) -> dict[str, Any]:
    """As a result records them."""
    pairs = {"required": graph.required, "forbidden": pairs_of(given, forbidden, "forbidden")}
    return {
        name: [(graph.labels[u], graph.labels[v]) for u, v in zip(*(end.tolist() for end in ends), strict=True)]
        for name, ends in pairs.items()
        if len(ends[0])
    }


def _take_the_only_tree(run: Run, graph: Instance, problem: Problem) -> None:
    parent = rooted(graph.num_nodes, *graph.edges()[:2])
    if violation := problem.violation(graph, parent):
        run.refute(f"The graph is its own only spanning tree. {violation}")
    objective = problem.objective(graph, parent)
    run.evaluations += 1
    run.record(parent, objective)
    run.prove(objective)
    run.check()
