"""One run on each of many graphs."""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Iterable, Iterator, Sized
from typing import Any

from .algorithms.base import Algorithm
from .catalog import as_algorithm
from .engine.problem import Problem, as_problem
from .engine.runs import SEED
from .errors import InputError
from .formats.objects import as_instance
from .graphs.edges import counted
from .graphs.instance import Instance, find_components
from .graphs.parts import Parts
from .result import Result
from .tasks.bundle import Bundler, Request
from .tasks.question import Question
from .tasks.settings import Entry, Settings
from .tasks.task import Task

WINDOW = 4096  # graphs that are sorted into bundles at a time
QUIET_SECONDS = 3  # before progress is shown
MISSING: Any = object()


def solve_each(
    graphs: Iterable[Any],
    problem: str | Problem | Iterable[str | Problem],
    algorithm: str | Algorithm = "auto",
    *,
    seed: int = 1,
    **options: Any,
) -> list[Result]:
    """A result for each graph, in their order, each with the tree and the counts of its plain `solve`.

    Runs of a population method that are limited by `iterations` or `evaluations` alone advance together, whatever the
    sizes of their graphs, and each has a share of their seconds. Other runs go one after another.

    All graphs of a list are checked before any is solved, and those of a generator 4,096 at a time. After Ctrl-C the
    list ends at the last result, and has None for an earlier graph that was not begun. After an error, that list is in
    its attribute `results`.

    Args:
        graphs: Any iterable of what `solve` takes.
        problem: One for all, or an iterable with one for each graph.
        algorithm: As for `solve`.
        seed: Of every run.
        **options: The other arguments of `solve`. Limits are for each run.
    """
    from tqdm import tqdm

    settings = Settings.named(options, "solve_each", "seed")
    requests = _requests(graphs, problem, Entry(as_algorithm(algorithm), SEED.check("seed", seed)), settings)
    total = len(graphs) if isinstance(graphs, Sized) else None
    results: list[Any] = []
    try:
        requests = requests if total is None else _let_go(list(requests))
        with tqdm(total=total, unit=" graphs", delay=QUIET_SECONDS, leave=False, mininterval=1) as progress:
            while window := list(itertools.islice(requests, WINDOW)):
                first = len(results)
                results += [None] * len(window)
                for finished in _solved(window, settings, first):
                    for at, result in finished.items():
                        results[at] = result
                    progress.update(len(finished))
    except KeyboardInterrupt:
        pass
    except BaseException as error:
        error.results = _up_to_the_last(results)  # type: ignore[attr-defined]
        if count := len(results) - results.count(None):
            error.add_note(f"The results for {counted(count, 'graph')} are in this error's `results`.")
        raise
    return _up_to_the_last(results)


def _requests(graphs: Any, problem: Any, entry: Entry, settings: Settings) -> Iterator[Request]:
    is_one = isinstance(graphs, str | Parts) or any(hasattr(graphs, name) for name in ("edges", "columns", "tocoo"))
    if is_one or not isinstance(graphs, Iterable):
        raise InputError("solve_each takes a list of graphs, or any iterable of them; `solve` takes one.")
    if isinstance(problem, str) or not isinstance(problem, Iterable):
        pairs: Any = zip(graphs, itertools.repeat(as_problem(problem)))
    else:
        pairs = itertools.zip_longest(graphs, problem, fillvalue=MISSING)
    numbered = enumerate(pairs)
    while window := [(at, _instance(at, graph, own), own) for at, (graph, own) in itertools.islice(numbered, WINDOW)]:
        find_components(graph for _, graph, _ in window)
        for at, graph, own in window:
            with _naming(at):
                question = Question(graph, own, [entry.algorithm], settings)
            yield Request(question, entry)


def _instance(at: int, graph: Any, problem: Any) -> Instance:
    if graph is MISSING or problem is MISSING:
        fewer = counted(at, "graph" if graph is MISSING else "problem")
        raise InputError(f"Each graph needs one problem, but there are only {fewer}.")
    with _naming(at):
        return as_instance(graph)


def _let_go(requests: list[Request]) -> Iterator[Request]:
    requests.reverse()
    while requests:
        yield requests.pop()


def _solved(window: list[Request], settings: Settings, first: int) -> Iterator[dict[int, Result]]:
    """By their places, as they end. Ctrl-C is raised once the runs that it ended have been given."""
    bundler = Bundler(window, settings)
    for places in bundler.bundles(window):
        results: list[Result | None] = [None] * len(places)
        if len(places) > 1:
            with contextlib.suppress(InputError, ArithmeticError, LookupError):  # alone, its graph can be named
                results = bundler.run([window[at] for at in places])
        yield {first + at: result for at, result in zip(places, results, strict=True) if result}
        if bundler.interrupted:
            raise KeyboardInterrupt
        for at in (at for at, result in zip(places, results, strict=True) if not result):
            question, entry = window[at]
            question.asked = time.perf_counter()
            with _naming(first + at):
                (alone,) = Task(question, [entry], settings, sharing=False).run([entry])
            yield {first + at: alone}
            if alone.stop == "interrupted":
                raise KeyboardInterrupt


@contextlib.contextmanager
def _naming(at: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (f"graphs[{at}]: {error}",)
        raise


def _up_to_the_last(results: list[Any]) -> list[Result]:
    while results and results[-1] is None:
        results.pop()
    return results
