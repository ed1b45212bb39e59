"""Runs on many graphs, which advance together as runs on one graph do."""

from __future__ import annotations

import time
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from gpu_trees.algorithms.base import Algorithm, for_each, stacked
from gpu_trees.algorithms.loop import advance
from gpu_trees.backends import open_backend
from gpu_trees.engine.bundling import bundled
from gpu_trees.engine.device import Device, host_beside
from gpu_trees.engine.interrupts import catching_interrupts
from gpu_trees.engine.posing import load_kernels
from gpu_trees.engine.run import Run
from gpu_trees.engine.runs import Part, Runs
from gpu_trees.engine.width import REPRODUCIBLE_WIDTH
from gpu_trees.operators import Operators
from gpu_trees.result import Result

from .batching import OF_THE_MEMORY, ROWS_A_BATCH, ROWS_A_TEAM, Batching
from .question import Question
from .settings import Entry, Settings

MOST_NODES = 5000  # of a graph in a bundle. Beyond that, the host's part of a run is small anyway.
MOST_RUNS, MOST_BYTES = 1024, 1 << 28  # of a bundle on a CPU, where more would gain nothing
ROOM_WASTED = 4  # times the nodes of its smallest graph, that its largest may have


class Request(NamedTuple):
    question: Question
    entry: Entry


def kind_of(question: Question, algorithm: Algorithm, settings: Settings) -> Hashable | None:
    """Equal for runs that can share a bundle, and None for one that cannot."""
    graph, limits = question.graph, settings.limits()
    is_watched = settings.progress is not None or settings.check
    if is_watched or settings.initial is not None or settings.keep > 1 or question.posed.needs_a_cpu:
        return None
    if graph.is_its_only_tree or graph.num_nodes > MOST_NODES or algorithm.obstacle(graph):
        return None
    method = Batching.of(True, limits, 1).kind(algorithm)
    variant = method and question.search_type.variant(question.posed, graph)
    return variant and (method, question.search_type, variant)


class Bundler:
    """For runs with the same settings."""

    def __init__(self, requests: Sequence[Request], settings: Settings) -> None:
        """`requests` are the runs in view."""
        self._settings, self._width = settings, settings.width or REPRODUCIBLE_WIDTH
        self._batching = Batching(True, self._width)
        self.interrupted = False
        rows = sum(for_each([each.entry.algorithm for each in requests], self._batching.rows))
        speeds = {each.question.search_type.on_a_gpu for each in requests}
        worth = min((speed.worth(rows) for speed in speeds), default=0)
        self.backend = open_backend(settings.backend, settings.threads, worth)
        self._host = host_beside(self.backend, settings.threads)  # for what each graph does alone

    def bundles(self, requests: Sequence[Request]) -> Iterator[list[int]]:
        """The places of those that go together. One that stands alone is for a `Task`."""
        kinds: dict[Hashable, list[int]] = {}
        for at, (question, entry) in enumerate(requests):
            kinds.setdefault(kind_of(question, entry.algorithm, self._settings) or at, []).append(at)
        for places in kinds.values():
            yield from [places] if len(places) == 1 else self._of_like_size(requests, places)

    def _of_like_size(self, requests: Sequence[Request], places: list[int]) -> Iterator[list[int]]:
        most_rows = max(ROWS_A_TEAM * self.backend.width, 4 * ROWS_A_BATCH)
        room = min(OF_THE_MEMORY * self.backend.memory(), MOST_BYTES * (1 if self._host is self.backend else 64))
        rows_of = for_each([requests[at].entry.algorithm for at in places], self._batching.rows)
        sizes = [requests[at].question.graph.num_nodes for at in places]
        bundle: list[int] = []
        kind, rows, smallest = requests[places[0]].question.search_type, 0, 0
        for n, at, own in sorted(zip(sizes, places, rows_of, strict=True)):
            needed = (rows + own) * (Device(self.backend, n).bytes_for(4) + kind.kept_bytes(n))
            needed += (len(bundle) + 1) * kind.bound_bytes(n)
            is_full = len(bundle) == MOST_RUNS or rows + own > most_rows or needed > room
            if bundle and (is_full or n > ROOM_WASTED * max(smallest, 32)):
                yield bundle
                bundle, rows = [], 0
            bundle, rows, smallest = [*bundle, at], rows + own, smallest if bundle else n
        yield bundle

    def run(self, requests: Sequence[Request]) -> list[Result | None]:
        """One of the `bundles`. None stands for a run that has to start again alone, or that Ctrl-C came before."""
        algorithms = for_each([each.entry.algorithm for each in requests], lambda each: each.at_width(self._width))
        algorithm, first, began = stacked(algorithms), requests[0].question, time.perf_counter()
        load_kernels(self.backend, first.graph, first.posed, algorithm.kernels, bundled)
        compile_seconds, limits = time.perf_counter() - began, self._settings.limits(algorithm.patience)
        records = [
            Run(limits, first.posed.maximise, time.perf_counter(), None, self._settings.threads) for _ in requests
        ]
        runs = Runs(records, [each.entry.seed for each in requests], sharing=True)
        prepared = {
            question: question.prepare(Device(self._host, question.graph.num_nodes, self._width))
            for question in dict.fromkeys(each.question for each in requests)
        }
        parts = [prepared[each.question].search_for(Part(runs, at)) for at, each in enumerate(requests)]
        search = first.search_type.of_a_bundle(parts, runs, self.backend)
        with catching_interrupts(records):
            advance(Operators(search), algorithm)
        self.interrupted = records[0].interrupted
        results = [
            question.result(run, Entry(own, entry.seed), search.device, compile_seconds) if run.stop else None
            for (question, entry), own, run in zip(requests, algorithms, records, strict=True)
        ]
        # These refer to each other, and the collector comes ever more seldom as results pile up.
        for each in (search, *parts, *prepared.values()):
            vars(each).clear()
        return results
