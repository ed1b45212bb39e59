"""A problem posed on a graph with its settings. It is prepared once, and then serves any number of runs."""

from __future__ import annotations

import contextlib
import functools
import importlib
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .algorithms import alternatives
from .algorithms.base import Algorithm, for_each, stacked
from .algorithms.loop import advance
from .backends import open_backend
from .backends.choice import rows_of_a_timed_run
from .batching import Batching, search_batches
from .engine.device import Device
from .engine.interrupts import catching_interrupts
from .engine.judge import Rescale
from .engine.posing import load_kernels, pose, shaped
from .engine.prepared import Prepared
from .engine.problem import Problem, as_problem
from .engine.run import Number, Run, Stop
from .engine.runs import Runs
from .engine.search import Search
from .engine.width import REPRODUCIBLE_WIDTH, settle_width
from .errors import InputError
from .formats.objects import as_instance, warn_of_notes
from .graphs.built import as_built, built_nodes, labelled_edges
from .graphs.constraints import initial_trees, recorded_constraints
from .graphs.distances import Points
from .graphs.parents import rooted
from .graphs.roots import as_forest
from .result import Result, with_alternatives
from .settings import Entry, Settings
from .version import __version__

NONE_FOUND = "No feasible tree was found; one may still exist."
FOR_ALTERNATIVES = 0.25  # of a time limit


class Task:
    def __init__(
        self, graph: Any, problem: str | Problem, entries: Sequence[Entry], settings: Settings, sharing: bool
    ) -> None:
        """`entries` are the runs in view. With `sharing`, what serves them all is off their clocks."""
        self._called, self._sharing, self._settings = time.perf_counter(), sharing, settings
        given, self._problem = as_instance(graph), as_problem(problem)
        self._given = given = shaped(self._problem.weighing(given), self._problem)
        warn_of_notes(given, self._problem.weighted)

        loading = time.perf_counter()
        importlib.import_module("scipy.sparse.csgraph")  # like the kernels, once and before the clock starts
        if isinstance(given.weights, Points) or given.planar:
            importlib.import_module("scipy.spatial")
        self._loading_seconds = time.perf_counter() - loading

        self.graph, self.posed = pose(given, self._problem, settings.required, settings.forbidden)
        for_each([entry.algorithm for entry in entries], lambda algorithm: algorithm.check(self.posed, self.graph))
        self._search_type, n, limits = self.posed.search_type(), self.graph.num_nodes, settings.limits()
        likely_width = settings.width or (REPRODUCIBLE_WIDTH if limits.counted else rows_of_a_timed_run(n))
        batching = Batching.of(search_batches(self.posed, self.graph), limits, likely_width)
        rows = 0 if self._problem.needs_a_cpu else batching.most_rows([entry.algorithm for entry in entries])

        loading = time.perf_counter()
        self.backend = open_backend(settings.backend, settings.threads, rows)
        self._loading_seconds += time.perf_counter() - loading

        self.width = settle_width(Device(self.backend, n), settings.width, limits, self._search_type.kept_bytes(n))
        self._batching, self._device = replace(batching, width=self.width), Device(self.backend, n, self.width)
        self._initials = None if settings.initial is None else initial_trees(settings.initial, given, self.graph)
        self._parameters = self._problem.parameters() | recorded_constraints(given, self.graph, settings.forbidden)
        self._prepared = self._prepare()
        self._latest: tuple[Sequence[Entry], list[Run]] = (), []  # the batch that is running

    def batches(self, entries: Sequence[Entry]) -> list[list[int]]:
        """The places of those that advance together."""
        kept_bytes = self._search_type.kept_bytes(self.graph.num_nodes)
        return self._batching.split([entry.algorithm for entry in entries], self._device, kept_bytes)

    def run(self, entries: Sequence[Entry]) -> list[Result]:
        """One of the `batches`."""
        algorithms = for_each([entry.algorithm for entry in entries], lambda each: each.at_width(self.width))
        asked, entries = entries, [Entry(each, entry.seed) for each, entry in zip(algorithms, entries, strict=True)]
        algorithm, settings = stacked(algorithms), self._settings
        self._device.require_memory(sum(each.trees_held() for each in algorithms))
        compile_seconds, self._loading_seconds = self._loading_seconds, 0.0
        if self.graph.num_edges >= self.graph.num_nodes:
            further = (*algorithm.kernels, *(alternatives.KERNELS if settings.keep > 1 else ()))
            compile_seconds += load_kernels(self.backend, self.graph, self.posed, further)
        started = time.perf_counter() if self._sharing else self._called + compile_seconds
        limits = settings.limits(algorithm.patience)
        if settings.keep > 1 and limits.seconds is not None and not limits.counted:
            limits = replace(limits, seconds=(1 - FOR_ALTERNATIVES) * limits.seconds)
        records = [Run(limits, self.posed.maximise, started, settings.progress, settings.threads) for _ in entries]
        for run, entry in zip(records, entries, strict=True):
            run.fetch_result = functools.partial(self._result, run, entry, compile_seconds)
        self._latest = asked, records
        with catching_interrupts(records), self.posed.explaining_failures():
            try:
                search = self._search(records, [entry.seed for entry in entries], algorithm)
            except Rescale:  # which only some of them may need
                return [result for entry in entries for result in self.run([entry])]
            except InputError as error:
                if len(records) == 1 and records[0].parent is not None:
                    error.result = replace(records[0].fetch_result(), stop="interrupted")  # type: ignore[attr-defined]
                    error.add_note("The best tree so far is in this error's `result`.")
                raise
            if search and not (algorithm.batches and search.batches):
                search.judge.verify(records[0])
            return [self._with_alternatives(run, entry, search) for run, entry in zip(records, entries, strict=True)]

    def ended(self, entries: Sequence[Entry]) -> dict[int, Result]:
        """Of the very list that `run` was given, while it runs or after it has failed: those that have their tree."""
        asked, records = self._latest
        ended = enumerate(records if asked is entries else ())
        return {at: run.fetch_result() for at, run in ended if run.stop and run.parent is not None}

    def _prepare(self, cap: Number | None = None) -> Prepared:
        return self._search_type.prepared_type(self.posed, self.graph, self._device, self._initials, cap)

    def _search(self, records: list[Run], seeds: list[int], algorithm: Algorithm) -> Search | None:
        """None where there is nothing to search."""
        search, prepared = None, self._prepared if self._search_type.batches else self._prepare()
        with contextlib.suppress(Stop):
            if obstacle := algorithm.obstacle(self.graph):
                Runs(records, seeds).refute(obstacle)
            if self.graph.num_edges < self.graph.num_nodes:
                self._take_the_only_tree(Runs(records, seeds))
            while not records[0].stop:
                prepared.clock = Runs(records, seeds, self._sharing)
                search = self._search_type(prepared, prepared.clock)
                search.device.checking = self._settings.check
                try:
                    advance(search, algorithm)
                except Rescale as rescale:  # the next search sees the small weights
                    if len(records) > 1:
                        raise
                    prepared = self._prepare(rescale.cap)
                finally:
                    search.device.release()
        return search

    def _take_the_only_tree(self, runs: Runs) -> None:
        parent = rooted(self.graph.num_nodes, *self.graph.edges()[:2])
        if violation := self.posed.violation(self.graph, parent):
            runs.refute(f"The graph is its own only spanning tree. {violation}")
        objective = self.posed.objective(self.graph, parent)
        runs.count(np.ones(len(runs)))
        for run in runs:
            run.record(parent, objective)
            run.prove(objective)
        runs.check()

    def _with_alternatives(self, run: Run, entry: Entry, search: Search | None) -> Result:
        settings, seconds = self._settings, run.limits.seconds
        if settings.keep == 1 or search is None or run.parent is None:
            return run.fetch_result()
        left = None if run.limits.counted or seconds is None else seconds / (1 - FOR_ALTERNATIVES) - run.seconds
        others = alternatives.find_alternatives(search, run, entry.seed, settings.keep, settings.apart, left)
        return with_alternatives(run.fetch_result(), self.graph, others)

    def _result(self, run: Run, entry: Entry, compile_seconds: float) -> Result:
        parent, optimal, graph = run.parent, run.optimal, self._given
        if parent is not None and graph.reach is not None:
            graph = as_built(graph, built_nodes(self.graph, parent))
        edges: Any = [] if parent is None else functools.partial(labelled_edges, self.graph, parent)
        return Result(
            objective=run.objective,
            bound=run.objective if optimal else run.bound,
            optimal=optimal,
            stop=run.stop or "running",
            reason=None if parent is not None else run.reason or f"{NONE_FOUND} {run.advice}".strip(),
            seconds=run.seconds,
            compile_seconds=compile_seconds,
            iterations=run.iterations,
            problem=self._problem.name,
            problem_parameters=dict(self._parameters),
            algorithm=entry.algorithm.name,
            parameters=entry.algorithm.parameters(),
            seed=entry.seed,
            backend=self.backend.name,
            version=__version__,
            history=tuple(run.history),
            edges=edges,
            parents=None if parent is None else as_forest(self.graph, parent.copy()),
            _graph=graph,
            _problem=self.posed,
            width=self.width,
            evaluations=run.evaluations,
        )
