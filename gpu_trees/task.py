"""A problem posed on a graph with its options. It is prepared once, and then serves any number of runs."""

from __future__ import annotations

import contextlib
import functools
import importlib
import logging
import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .algorithms.alternatives import find_alternatives
from .algorithms.base import Algorithm, stacked
from .backends import Backend, open_backend
from .backends.choice import rows_of_a_timed_run
from .engine.device import Device
from .engine.interrupts import catching_interrupts
from .engine.prepared import Prepared
from .engine.problem import Problem
from .engine.records import Rescale
from .engine.run import Limits, Number, Progress, Run, Stop
from .engine.runs import Runs
from .engine.search import Search
from .engine.trees import Trees
from .engine.width import REPRODUCIBLE_WIDTH, check_width, settle_width
from .errors import InputError
from .formats.objects import as_instance, warn_of_notes
from .graphs.batches import faults_of, first_fault
from .graphs.constraints import constrained, pairs_of
from .graphs.distances import Array, Points
from .graphs.edges import counted
from .graphs.instance import Instance
from .graphs.masks import first_true
from .graphs.parents import as_many_parents, labelled_edges, rooted, tree_pairs
from .graphs.roots import as_forest, with_roots
from .parameters import Range
from .problems import as_problem
from .result import Result, with_alternatives
from .version import __version__

log = logging.getLogger("gpu_trees")

CUT_SHORT = ("time-limit", "interrupted", "evaluations")
ROWS_A_BATCH = 4096  # at least, so that the runs share the host's cost of a generation on a CPU too
OF_THE_MEMORY = 0.5
NONE_FOUND = "No feasible tree was found; one may still exist."
FOR_ALTERNATIVES = 0.25  # of a time limit


class Entry(NamedTuple):
    algorithm: Algorithm
    seed: int


@dataclass(frozen=True)
class Settings:
    """The arguments of `solve` that all the runs of a task have in common."""

    time_limit: float | None = None
    iterations: int | None = None
    target: Number | None = None
    backend: str | Backend = "auto"
    threads: int | None = None
    initial: Any = None
    progress: Callable[[Progress], None] | None = None
    width: int | None = None
    evaluations: int | None = None
    required: Any = None
    forbidden: Any = None
    keep: int = 1
    apart: int = 1
    check: bool = False

    def limits(self, patience: int | None = None) -> Limits:
        return Limits.checked(self.time_limit, self.iterations, self.target, patience, self.evaluations)


class Task:
    def __init__(
        self, graph: Any, problem: str | Problem, entries: Sequence[Entry], settings: Settings, sharing: bool
    ) -> None:
        """`entries` are the runs in view. With `sharing`, what serves them all is off their clocks."""
        self._called, self._sharing = time.perf_counter(), sharing
        self._given, self._problem, self._settings = as_instance(graph), as_problem(problem), settings
        self._given = with_roots(self._given, self._problem.roots_in(self._given))
        limits, width = settings.limits(), check_width(settings.width)
        self._keep, self._apart = (
            Range(int, 1, 10_000).check("keep", settings.keep),
            Range(int, 1).check("apart", settings.apart),
        )
        forbidden = list(settings.forbidden) if isinstance(settings.forbidden, Iterator) else settings.forbidden
        warn_of_notes(self._given, self._problem.weighted)

        loading = time.perf_counter()
        importlib.import_module("scipy.sparse.csgraph")  # like the kernels, once and before the clock starts
        if isinstance(self._given.weights, Points):
            importlib.import_module("scipy.spatial")
        rows = rows_at_once(entries, limits, width, self._given.num_nodes)
        self.backend = open_backend(settings.backend, settings.threads, 0 if self._problem.needs_a_cpu else rows)
        self._loading_seconds = time.perf_counter() - loading

        algorithms = [entry.algorithm for entry in entries]
        self.graph, self.posed = pose(self._given, self._problem, algorithms, settings.required, forbidden)
        self._search_type, n = self.posed.search_type(), self.graph.num_nodes
        self.width = settle_width(Device(self.backend, n), width, limits, self._search_type.kept_bytes(n))
        self._initials = None if settings.initial is None else start_from(settings.initial, self._given, self.graph)
        self._problem_parameters = self._problem.parameters() | _constraints(self._given, self.graph, forbidden)
        self._prepared = Prepared()
        self.records: list[Run] = []  # of the batch that is running

    def batches(self, entries: Sequence[Entry]) -> list[list[int]]:
        """The places of those that can advance together, cut to what is worth running at once and what memory holds."""
        together = self._settings.limits().seconds is None and self._search_type.batches_on(self.posed, self.graph)
        device, most_rows = Device(self.backend, self.graph.num_nodes), max(2 * self.backend.width, ROWS_A_BATCH)
        room = OF_THE_MEMORY * self.backend.memory() if together and len(entries) > 1 else 0
        batches: list[list[int]] = []
        filling: dict[Hashable, tuple[list[int], float]] = {}  # with how full each is, from 0 to 1
        for at, entry in enumerate(entries):
            if not (room and entry.algorithm.batches):
                batches.append([at])
                continue
            algorithm = entry.algorithm.at_width(self.width)
            rows = algorithm.rows_a_launch(self.width)
            needed = device.bytes_for(max(algorithm.trees_held(), 4 * rows)) + rows * self._search_type.kept_bytes(
                device.n
            )
            share, (batch, full) = max(rows / most_rows, needed / room), filling.get(algorithm.batch_kind(), ([], 1.0))
            if full + share > 1:
                batch, full = [], 0.0
                batches.append(batch)
            batch.append(at)
            filling[algorithm.batch_kind()] = batch, full + share
        return batches

    def run(self, entries: Sequence[Entry]) -> list[Result]:
        """One of the `batches`."""
        entries = [Entry(algorithm.at_width(self.width), seed) for algorithm, seed in entries]
        algorithms, settings = [entry.algorithm for entry in entries], self._settings
        Device(self.backend, self.graph.num_nodes).require_memory(sum(each.trees_held() for each in algorithms))
        compile_seconds, self._loading_seconds = self._loading_seconds, 0.0
        if self.graph.num_edges >= self.graph.num_nodes:
            compile_seconds += prepare(self.backend, self.graph, self.posed, algorithms[0])
        started = time.perf_counter() if self._sharing else self._called + compile_seconds
        limits = settings.limits(algorithms[0].patience)
        if self._keep > 1 and limits.seconds is not None and not limits.counted:
            limits = replace(limits, seconds=(1 - FOR_ALTERNATIVES) * limits.seconds)
        records = [Run(limits, self.posed.maximise, started, settings.progress, settings.threads) for _ in entries]
        for run, entry in zip(records, entries, strict=True):
            run.fetch_result = functools.partial(self._result, run, entry, compile_seconds)
        self.records = records
        with catching_interrupts(records), self.posed.explaining_failures():
            try:
                search = self._advance(Runs(records, self._sharing), entries)
            except Rescale:  # which only some of them may need
                return [result for entry in entries for result in self.run([entry])]
            if not algorithms[0].batches or not self._search_type.batches:
                self._verify(records[0], search)
            return [self._with_alternatives(run, entry, search) for run, entry in zip(records, entries, strict=True)]

    def _advance(self, runs: Runs, entries: Sequence[Entry]) -> Search | None:
        search, prepared, seeds = None, self._prepared, [entry.seed for entry in entries]
        with contextlib.suppress(Stop):
            if obstacle := entries[0].algorithm.obstacle(self.graph):
                runs.refute(obstacle)
            if self.graph.num_edges < self.graph.num_nodes:
                _take_the_only_tree(runs, self.graph, self.posed)
            while not runs[0].stop:
                search = self._open_search(runs, seeds, prepared)
                try:
                    _search(search, stacked([entry.algorithm for entry in entries]))
                except Rescale as rescale:  # the next search sees the small weights
                    if len(runs) > 1:
                        raise
                    prepared = Prepared(rescale.cap)
                finally:
                    search.device.release()
        return search

    def _open_search(self, runs: Runs, seeds: list[int], prepared: Prepared) -> Search:
        device = Device(self.backend, self.graph.num_nodes, self.width)
        device.checking = self._settings.check
        if self._search_type.batches:
            return self._search_type(self.posed, self.graph, device, runs, seeds, self._initials, prepared)
        return self._search_type(self.posed, self.graph, device, runs[0], seeds[0], self._initials)

    def _verify(self, run: Run, search: Search | None) -> None:
        """A user's code may have written to the run itself."""
        if search is None or run.parent is None:
            return
        if fault := first_fault(faults_of(self.graph, np.asarray(run.parent)[None])):
            raise InputError(f"The run's best tree is not a spanning tree: {fault[1]}.")
        if (objective := search.assess(run.parent[None])[0]) != run.objective:
            found = "breaks the constraints" if objective is None else f"has {objective}"
            raise InputError(f"The run's best tree was recorded with {run.objective}, but {found}.")

    def _with_alternatives(self, run: Run, entry: Entry, search: Search | None) -> Result:
        if self._keep == 1 or search is None or run.parent is None:
            return run.fetch_result()
        limits = run.limits
        seconds = (
            None if limits.counted or limits.seconds is None else limits.seconds / (1 - FOR_ALTERNATIVES) - run.seconds
        )
        others = find_alternatives(search, run, entry.seed, self._keep, self._apart, seconds)
        return with_alternatives(run.fetch_result(), self.graph, others)

    def _result(self, run: Run, entry: Entry, compile_seconds: float) -> Result:
        return Result(
            objective=run.objective,
            bound=run.objective if run.optimal else run.bound,
            optimal=run.optimal,
            stop=run.stop or "running",
            reason=None if run.parent is not None else run.reason or f"{NONE_FOUND} {run.advice}".strip(),
            seconds=run.seconds,
            compile_seconds=compile_seconds,
            iterations=run.iterations,
            problem=self._problem.name,
            problem_parameters=dict(self._problem_parameters),
            algorithm=entry.algorithm.name,
            parameters=entry.algorithm.parameters(),
            seed=entry.seed,
            backend=self.backend.name,
            version=__version__,
            history=tuple(run.history),
            edges=[] if run.parent is None else labelled_edges(self.graph, run.parent),
            parents=None if run.parent is None else as_forest(self.graph, run.parent),
            _graph=self._given,
            _problem=self.posed,
            width=self.width,
            evaluations=run.evaluations,
        )


def rows_at_once(entries: Sequence[Entry], limits: Limits, width: int | None, nodes: int) -> int:
    """About how many rows a launch of these runs has, before any back end is chosen."""
    width = width or (REPRODUCIBLE_WIDTH if limits.counted else rows_of_a_timed_run(nodes))
    batches: dict[Hashable, int] = {}
    for at, (algorithm, _) in enumerate(entries):
        kind = algorithm.batch_kind() if algorithm.batches and limits.seconds is None else at
        batches[kind] = batches.get(kind, 0) + algorithm.at_width(width).rows_a_launch(width)
    return max(batches.values(), default=0)


def pose(
    graph: Instance, problem: Problem, algorithms: Iterable[Algorithm], required: Any = None, forbidden: Any = None
) -> tuple[Instance, Problem]:
    """The graph and the problem as everything below gets them: checked, constrained, and free of labels."""
    graph = with_roots(graph, problem.roots_in(graph))
    graph.require_connected()
    graph = constrained(graph, required, forbidden)
    problem = problem.posed_on(graph)
    for algorithm in algorithms:
        algorithm.check(problem, graph)
    return graph, problem


def prepare(backend: Backend, graph: Instance, problem: Problem, *algorithms: Algorithm) -> float:
    """Loads or compiles every kernel that a run may need, and returns the seconds that this took."""
    if backend.name == "cuda" and (obstacle := problem.needs_a_cpu):
        raise InputError(obstacle)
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
    runs = search.runs
    try:
        for parent in search.initials:
            search.submit(parent)
        search.begin()
        for trees in algorithm.generations(search):
            if trees is not None:
                search.review(search.refreshed(_yielded(search, trees)))
            for at in np.flatnonzero(runs.live).tolist():
                runs[at].iterations += 1
                runs[at].fetch_population = functools.partial(_population, trees, at)
            search.tighten()
            runs.check(after_iteration=True)
        runs.check()
        search.run.end("finished")
    except Stop:
        runs.reopen(np.array([run.parent is None and run.stop in CUT_SHORT for run in runs]))
        if runs.live.any():
            search.quick_tree()
        if runs[0].stop in ("stalled", "finished"):
            runs.reopen(np.ones(1, bool))
            search.pacing.finish()
            search.run.stop = "optimal" if search.run.optimal else search.run.stop


def _yielded(search: Search, trees: Any) -> Trees:
    if not isinstance(trees, Trees):
        raise InputError(f"`generations` must yield Trees or None, not {type(trees).__name__}.")
    return trees if trees.device is search.device else search.upload(trees)


def _population(trees: Trees | None, run: int) -> Trees | None:
    return None if trees is None else trees[trees.rows.run == run]


def start_from(initial: Any, given: Instance, graph: Instance) -> Array:
    parents = as_many_parents(given, initial)
    for parent in parents:
        children, above = tree_pairs(parent)
        if (at := first_true(~graph.has_edges(children, above))) is not None:
            edge = f"{graph.labels[children[at]]}-{graph.labels[above[at]]}"
            raise InputError(f"The initial tree has the forbidden edge {edge}.")
    return parents


def _constraints(given: Instance, graph: Instance, forbidden: Any) -> dict[str, Any]:
    """As a result records them."""
    own = ~graph.joins_roots(*graph.required)
    pairs = {
        "required": (graph.required[0][own], graph.required[1][own]),
        "forbidden": pairs_of(given, forbidden, "forbidden"),
    }
    return {
        name: [(graph.labels[u], graph.labels[v]) for u, v in zip(*(end.tolist() for end in ends), strict=True)]
        for name, ends in pairs.items()
        if len(ends[0])
    }


def _take_the_only_tree(runs: Runs, graph: Instance, problem: Problem) -> None:
    parent = rooted(graph.num_nodes, *graph.edges()[:2])
    if violation := problem.violation(graph, parent):
        runs.refute(f"The graph is its own only spanning tree. {violation}")
    objective = problem.objective(graph, parent)
    runs.count(np.ones(len(runs)))
    for run in runs:
        run.record(parent, objective)
        run.prove(objective)
    runs.check()
