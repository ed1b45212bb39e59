"""What every kind of run has around its search: the back end, its kernels, the clock, and Ctrl-C."""

from __future__ import annotations

import contextlib
import importlib
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

from gpu_trees.backends import open_backend
from gpu_trees.backends.binding import Kernel
from gpu_trees.engine.device import Device
from gpu_trees.engine.interrupts import catching_interrupts
from gpu_trees.engine.posing import load_kernels
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.run import Limits, Progress, Run
from gpu_trees.engine.width import settle_width
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Points
from gpu_trees.graphs.instance import Instance

from .settings import Settings

NONE_FOUND = "No feasible tree was found; one may still exist."


def start_of_a_call() -> float:
    """The clock's reading before posing. That needs a library, and loading is off the clock."""
    importlib.import_module("scipy.sparse.csgraph")
    return time.perf_counter()


class Driver:
    """For one problem, or for the objectives of a front. Loading libraries and kernels is off the runs' clocks."""

    def __init__(
        self,
        parts: Sequence[tuple[Instance, Problem]],
        settings: Settings,
        rows: int,
        called: float | None,
        libraries: Iterable[str] = (),
    ) -> None:
        """`rows` is about how many a launch will have. The clock counts from `called`, or else from each start."""
        self._parts, self._settings, self._called, self._loading_seconds = parts, settings, called, 0.0
        graph = parts[0][0]
        spatial = ["scipy.spatial"] if isinstance(graph.weights, Points) or graph.planar else []
        with self._loading():
            for library in (*spatial, *libraries):
                importlib.import_module(library)
            needs_a_cpu = any(problem.needs_a_cpu for _, problem in parts)
            worth = min(problem.search_type().on_a_gpu.worth(rows) for _, problem in parts)
            backend = open_backend(settings.backend, settings.threads, 0 if needs_a_cpu else worth)
        self.kept_bytes = sum(problem.search_type().kept_bytes(graph.num_nodes) for _, problem in parts)
        width = settle_width(Device(backend, graph.num_nodes), settings.width, settings.limits(), self.kept_bytes)
        self.device = Device(backend, graph.num_nodes, width)

    def load(self, kernels: Sequence[Kernel]) -> float:
        """Those of the problems, and these. Returns the seconds of loading that no earlier run has counted."""
        with self._loading():
            for graph, problem in self._parts:
                if not graph.is_its_only_tree:
                    load_kernels(self.device.backend, graph, problem, kernels)
        seconds, self._loading_seconds = self._loading_seconds, 0.0
        if self._called is not None:
            self._called += seconds
        return seconds

    def start(self, count: int, limits: Limits, maximise: bool, watch: Callable[[Progress], None] | None) -> list[Run]:
        started = time.perf_counter() if self._called is None else self._called
        return [Run(limits, maximise, started, watch, self._settings.threads) for _ in range(count)]

    @contextlib.contextmanager
    def guarding(self, runs: list[Run], has_a_tree: Callable[[], bool]) -> Iterator[None]:
        """Ctrl-C ends the runs, and a fault of the user's code is explained and keeps what a lone run has found."""
        try:
            with catching_interrupts(runs), contextlib.ExitStack() as explaining:
                for _, problem in self._parts:
                    explaining.enter_context(problem.explaining_failures())
                yield
        except InputError as error:
            if len(runs) == 1 and has_a_tree():
                stop, runs[0].stop = runs[0].stop, "interrupted"
                with contextlib.suppress(InputError):  # the same fault may keep the trees from being scored
                    vars(error)["result"] = runs[0].fetch_result()
                    error.add_note("The best so far is in this error's `result`.")
                runs[0].stop = stop
            raise

    @contextlib.contextmanager
    def _loading(self) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self._loading_seconds += time.perf_counter() - began
