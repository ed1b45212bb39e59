"""One run that finds a front."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gpu_trees.algorithms.base import Algorithm
from gpu_trees.algorithms.loop import advance
from gpu_trees.backends import Backend
from gpu_trees.catalog import ALGORITHMS, named_algorithm
from gpu_trees.common.parameters import Range
from gpu_trees.engine.run import Progress
from gpu_trees.engine.runs import SEED, Runs
from gpu_trees.errors import InputError, InputWarning, unknown
from gpu_trees.formats.objects import as_instance, warn_of_notes
from gpu_trees.graphs.constraints import initial_trees, recorded_constraints
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.weight import Weight
from gpu_trees.tasks.driver import NONE_FOUND, Driver, start_of_a_call
from gpu_trees.tasks.settings import Settings
from gpu_trees.users.loading import Reference
from gpu_trees.version import __version__

from . import exchanges
from .dominance import comparable, thinned, unbeaten
from .files import totals_of
from .front import Front
from .gauge import Gauge
from .nsga2 import NSGA2
from .objectives import as_objectives, names_of, pose_together
from .operators import FrontOperators, FrontPrepared, FrontSearch
from .pareto import Pareto
from .story import Story, side_by_side

METHODS: dict[str, type[Algorithm]] = {kind.name: kind for kind in (Pareto, NSGA2)}
MAX_POINTS = 100_000
WORKING_CELLS = 2_000_000  # of parent arrays that the search may hold, however few points the user asks for
CELLS_A_BLOCK = 1 << 21
USUAL_ROWS = 256  # of a launch, at the default width


@dataclass(frozen=True)
class FrontProgress:
    """How a run stands."""

    seconds: float
    iterations: int
    points: int
    _fetch: Callable[[], Front] = field(repr=False, compare=False)

    @property
    def front(self) -> Front:
        """The run so far."""
        return self._fetch()


def front_method(method: str | Algorithm | type[Algorithm], folder: Path = Path()) -> Algorithm:
    if not isinstance(method, str) or Reference.parse(method, folder):
        return named_algorithm(method, folder)
    if method not in METHODS:
        advice = InputError(f"{method} is a method for one objective; a front takes {' or '.join(METHODS)}.")
        raise advice if method in ALGORITHMS else unknown("method for fronts", method, METHODS)
    return METHODS[method]()


def solve_front(
    graph: Any,
    objectives: Any,
    algorithm: str | Algorithm = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    backend: str | Backend = "auto",
    threads: int | None = None,
    initial: Any = None,
    progress: Callable[[FrontProgress], None] | None = None,
    width: int | None = None,
    evaluations: int | None = None,
    required: Any = None,
    forbidden: Any = None,
    check: bool = False,
    max_points: int = MAX_POINTS,
) -> Front:
    """Searches for the trees that no other tree beats in all of two to four objectives.

    The run ends when it has nothing left to try, at the first limit that it meets, or on Ctrl-C. With no limit it ends
    when it stalls, or after 10 s. The arguments that are not listed here are those of `solve`.

    Args:
        graph: As for `solve`.
        objectives: Each is a problem, "weight", a column as in `Weight("delay")`, or a function marked with
            `objective`. The limits of each hold for every tree.
        algorithm: "auto", "nsga2", or an `Algorithm` of your own.
        initial: An earlier `Front`, or trees as `solve` takes them.
        progress: Called often, with `seconds`, `iterations`, `points` and `front` as attributes.
        max_points: A larger front is thinned evenly, and keeps its ends.
    """
    settings = Settings(
        *(time_limit, iterations, None, backend, threads, initial, None, width, evaluations),
        *(required, forbidden, 1, 1, check),
    )
    task = FrontTask(as_instance(graph), objectives, front_method(algorithm), settings, max_points)
    front = task.run(SEED.check("seed", seed), progress)
    if front.thinned:
        note = f"The front has more than {max_points:,} points, and was thinned evenly (max_points)."
        warnings.warn(note, InputWarning, stacklevel=2)
    return front


class FrontTask:
    def __init__(self, given: Instance, objectives: Any, method: Algorithm, settings: Settings, most: int) -> None:
        called = start_of_a_call()
        problems, self._settings = as_objectives(objectives, given), settings
        self._most = Range(int, len(problems)).check("max_points", most)
        warn_of_notes(given, any(each.weighted and not (isinstance(each, Weight) and each.column) for each in problems))
        self._given, self._posed = given, pose_together(given, problems, settings.required, settings.forbidden)
        for each in self._posed:
            method.check(each.problem, each.graph)
        parts = [(each.graph, each.problem) for each in self._posed]
        self._driver = Driver(parts, settings, settings.width or USUAL_ROWS, called, ("moocore", "scipy.spatial"))
        self.backend, self._width = self._driver.device.backend, self._driver.device.width
        self._method = method.at_width(self._width)
        priced = exchanges.KERNELS if isinstance(method, Pareto) and exchanges.prices_exchanges(self._posed) else ()
        self._loading_seconds = self._driver.load((*FrontSearch.kernels, *priced, *method.kernels))

    def run(self, seed: int, progress: Callable[[FrontProgress], None] | None) -> Front:
        device = self._driver.device
        search: Any = None

        def watch(now: Progress) -> None:
            if progress and search:
                points = min(len(search.judge.archive), self._most)
                progress(FrontProgress(now.seconds, now.iterations, points, run.fetch_result))

        (run,) = self._driver.start(1, self._settings.limits(self._method.patience), False, watch)
        run.fetch_result = lambda: self._front(search, seed)
        with self._driver.guarding([run], lambda: bool(search and len(search.judge.archive))):
            runs = Runs([run], [seed])
            gauges = [Gauge(each, device, runs, seed + (at << 64), None) for at, each in enumerate(self._posed)]
            limit = max(self._most, min(MAX_POINTS, WORKING_CELLS // device.n))
            search = FrontSearch(FrontPrepared(gauges, device, self._initials()), runs, limit)
            search.device.checking = self._settings.check
            advance(FrontOperators(search), self._method)
            return run.fetch_result()

    def _initials(self) -> Array | None:
        initial, graph = self._settings.initial, self._posed[0].graph
        if isinstance(initial, Front):
            return initial.parents_in(graph) if len(initial) else None
        return None if initial is None else initial_trees(initial, self._given, graph)

    def _front(self, search: FrontSearch, seed: int) -> Front:
        """Each tree is checked, and scored anew on the user's own numbers."""
        archive, run, graph = search.judge.archive, search.runs.only, self._posed[0].graph
        parents = np.zeros((len(archive), graph.columns), np.int16 if graph.num_nodes < 2**15 else np.int32)
        columns: list[list[Array]] = [[] for _ in self._posed]
        for block in np.array_split(np.arange(len(archive)), 1 + parents.size // CELLS_A_BLOCK) if len(archive) else ():
            search.judge.check(trees := archive.trees(block))
            parents[block] = trees.parents()
            for column, gauge in zip(columns, search.prepared.gauges, strict=True):
                column.append(gauge.objectives(trees))
        values = side_by_side([np.concatenate(column or [np.zeros(0)]) for column in columns])
        costs = comparable(values * np.array([-1 if each.problem.maximise else 1 for each in self._posed]))
        kept = np.flatnonzero(unbeaten(costs))
        if too_many := len(kept) > self._most:
            kept = kept[thinned(search.judge.sizes(archive.points[kept]), self._most)]
        kept = kept[np.lexsort(comparable(values[kept]).T[::-1])]
        for at, each in enumerate(self._posed):
            each.problem.confirm(each.graph, (parents[row].astype(np.int32) for row in kept), values[kept, at])
        columns_used = {getattr(each.given, "column", None) or "" for each in self._posed if each.given.weighted}
        advice = " ".join(dict.fromkeys(gauge.run.advice for gauge in search.prepared.gauges))
        story = Story(
            stop=run.stop or "running",
            reason=None if len(kept) else run.reason or f"{NONE_FOUND} {advice}".strip(),
            complete=bool(len(kept)) and graph.is_its_only_tree,
            thinned=too_many or archive.was_thinned,
            seconds=run.seconds,
            compile_seconds=self._loading_seconds,
            iterations=run.iterations,
            evaluations=run.evaluations,
            algorithm=self._method.name,
            parameters=self._method.parameters(),
            constraints=recorded_constraints(self._given, graph, self._settings.forbidden),
            seed=seed,
            backend=self.backend.name,
            width=self._width,
            version=__version__,
            totals=totals_of(sorted(columns_used), self._given, parents[kept, : graph.num_nodes]),
        )
        problems = [each.given for each in self._posed]
        maximised = tuple(each.maximise for each in problems)
        return Front(values[kept], names_of(problems), maximised, story, parents[kept], graph, self._posed[0])
