"""A problem posed on a graph with its settings. It is prepared once, and then serves any number of runs."""

from __future__ import annotations

import contextlib
import functools
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.algorithms import alternatives
from gpu_trees.algorithms.base import Algorithm, for_each, stacked
from gpu_trees.algorithms.loop import advance
from gpu_trees.backends.choice import rows_of_a_timed_run
from gpu_trees.engine.judge import Rescale
from gpu_trees.engine.posing import pose, shaped
from gpu_trees.engine.prepared import Prepared
from gpu_trees.engine.problem import Problem, as_problem
from gpu_trees.engine.run import Number, Run, Stop
from gpu_trees.engine.runs import Runs
from gpu_trees.engine.search import Search
from gpu_trees.engine.width import REPRODUCIBLE_WIDTH
from gpu_trees.formats.objects import as_instance, warn_of_notes
from gpu_trees.graphs.built import as_built, built_nodes, labelled_edges
from gpu_trees.graphs.constraints import initial_trees, recorded_constraints
from gpu_trees.graphs.parents import rooted
from gpu_trees.graphs.roots import as_forest
from gpu_trees.operators import Operators
from gpu_trees.result import Result, with_alternatives
from gpu_trees.version import __version__

from .batching import Batching, search_batches
from .driver import NONE_FOUND, Driver
from .settings import Entry, Settings

FOR_ALTERNATIVES = 0.25  # of a time limit


class Task:
    def __init__(
        self, graph: Any, problem: str | Problem, entries: Sequence[Entry], settings: Settings, sharing: bool
    ) -> None:
        """`entries` are the runs in view. With `sharing`, what serves them all is off their clocks."""
        called = None if sharing else time.perf_counter()
        self._sharing, self._settings = sharing, settings
        given, self._problem = as_instance(graph), as_problem(problem)
        self._given = given = shaped(self._problem.weighing(given), self._problem)
        warn_of_notes(given, self._problem.weighted)
        self.graph, self.posed = pose(given, self._problem, settings.required, settings.forbidden)
        for_each([entry.algorithm for entry in entries], lambda algorithm: algorithm.check(self.posed, self.graph))
        self._search_type, n, limits = self.posed.search_type(), self.graph.num_nodes, settings.limits()
        likely_width = settings.width or (REPRODUCIBLE_WIDTH if limits.counted else rows_of_a_timed_run(n))
        batching = Batching.of(search_batches(self.posed, self.graph), limits, likely_width)
        rows = batching.most_rows([entry.algorithm for entry in entries])
        self._driver = Driver([(self.graph, self.posed)], settings, rows, called)
        self._device = self._driver.device
        self.backend, self.width = self._device.backend, self._device.width
        self._batching = replace(batching, width=self.width)
        self._initials = None if settings.initial is None else initial_trees(settings.initial, given, self.graph)
        self._parameters = self._problem.parameters() | recorded_constraints(given, self.graph, settings.forbidden)
        self._prepared = self._prepare()
        self._latest: tuple[Sequence[Entry], list[Run]] = (), []  # the batch that is running

    def batches(self, entries: Sequence[Entry]) -> list[list[int]]:
        """The places of those that advance together."""
        return self._batching.split([entry.algorithm for entry in entries], self._device, self._driver.kept_bytes)

    def run(self, entries: Sequence[Entry]) -> list[Result]:
        """One of the `batches`."""
        algorithms = for_each([entry.algorithm for entry in entries], lambda each: each.at_width(self.width))
        asked, entries = entries, [Entry(each, entry.seed) for each, entry in zip(algorithms, entries, strict=True)]
        algorithm, settings = stacked(algorithms), self._settings
        self._device.require_memory(sum(each.trees_held() for each in algorithms))
        compile_seconds = self._driver.load((*algorithm.kernels, *(alternatives.KERNELS if settings.keep > 1 else ())))
        limits = settings.limits(algorithm.patience)
        if settings.keep > 1 and limits.seconds is not None and not limits.counted:
            limits = replace(limits, seconds=(1 - FOR_ALTERNATIVES) * limits.seconds)
        records = self._driver.start(len(entries), limits, self.posed.maximise, settings.progress)
        for run, entry in zip(records, entries, strict=True):
            run.fetch_result = functools.partial(self._result, run, entry, compile_seconds)
        self._latest = asked, records
        with self._driver.guarding(records, lambda: records[0].parent is not None):
            try:
                search = self._search(records, [entry.seed for entry in entries], algorithm)
            except Rescale:  # which only some of them may need
                return [result for entry in entries for result in self.run([entry])]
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
                search = prepared.search_for(Runs(records, seeds, self._sharing))
                search.device.checking = self._settings.check
                try:
                    advance(Operators(search), algorithm)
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
        for parent, objective in others:
            self.posed.confirm(self.graph, parent[None], [objective])
        return with_alternatives(run.fetch_result(), self.graph, others)

    def _result(self, run: Run, entry: Entry, compile_seconds: float) -> Result:
        parent, optimal, graph = run.parent, run.optimal, self._given
        if parent is not None:
            self.posed.confirm(self.graph, parent[None], [run.objective])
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
