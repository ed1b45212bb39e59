"""A problem posed on a graph with its settings. It is prepared once, and then serves any number of runs."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpu_trees.algorithms import alternatives
from gpu_trees.algorithms.base import Algorithm, for_each, stacked
from gpu_trees.algorithms.loop import advance
from gpu_trees.backends.choice import WIDE_ROWS
from gpu_trees.engine.judge import Rescale
from gpu_trees.engine.run import Run, Stop
from gpu_trees.engine.runs import Runs
from gpu_trees.engine.search import Search
from gpu_trees.engine.width import REPRODUCIBLE_WIDTH
from gpu_trees.graphs.parents import rooted
from gpu_trees.operators import Operators
from gpu_trees.result import Result, with_alternatives

from .batching import Batching, search_batches
from .driver import Driver
from .question import Question
from .settings import Entry, Settings

FOR_ALTERNATIVES = 0.25  # of a time limit


class Task:
    def __init__(self, question: Question, entries: Sequence[Entry], settings: Settings, sharing: bool) -> None:
        """`entries` are the runs in view. With `sharing`, what serves them all is off their clocks."""
        self._question, self._sharing, self._settings = question, sharing, settings
        self.graph, self.posed, self._search_type = question.graph, question.posed, question.search_type
        limits, called = settings.limits(), None if sharing else question.asked
        goes_wide = not limits.counted and self._search_type.gains_from_width(self.posed, self.graph)
        likely_width = settings.width or (WIDE_ROWS if goes_wide else REPRODUCIBLE_WIDTH)
        batching = Batching.of(search_batches(self.posed, self.graph), limits, likely_width)
        rows = batching.most_rows([entry.algorithm for entry in entries])
        self._driver = Driver([(self.graph, self.posed)], settings, rows, called)
        self._device = self._driver.device
        self.backend, self.width = self._device.backend, self._device.width
        self._batching = replace(batching, width=self.width)
        self._prepared = question.prepare(self._device)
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
            run.fetch_result = functools.partial(self._question.result, run, entry, self._device, compile_seconds)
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

    def _search(self, records: list[Run], seeds: list[int], algorithm: Algorithm) -> Search | None:
        """None where there is nothing to search."""
        search, prepared = None, self._prepared if self._search_type.batches else self._question.prepare(self._device)
        with contextlib.suppress(Stop):
            if obstacle := algorithm.obstacle(self.graph):
                Runs(records, seeds).refute(obstacle)
            if self.graph.is_its_only_tree:
                self._take_the_only_tree(Runs(records, seeds))
            while not records[0].stop:
                search = prepared.search_for(Runs(records, seeds, self._sharing))
                search.device.checking = self._settings.check
                try:
                    advance(Operators(search), algorithm)
                except Rescale as rescale:  # the next search sees the small weights
                    if len(records) > 1:
                        raise
                    prepared = self._question.prepare(self._device, rescale.cap)
                finally:
                    search.device.release()
        return search

    def _take_the_only_tree(self, runs: Runs) -> None:
        parent = rooted(self.graph.num_nodes, *self.graph.edges()[:2])
        if violation := self.posed.violation(self.graph, parent):
            runs.refute(f"The graph is its own only spanning tree. {violation}")
        objective = self.posed.objective(self.graph, parent)
        runs.count(np.ones(len(runs), np.int64))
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
