"""One run, or many on the same graph."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from .algorithms.base import Algorithm
from .backends import Backend
from .catalog import as_algorithm
from .common.parameters import Range
from .engine.problem import Problem
from .engine.run import Number, Progress
from .engine.runs import SEED
from .graphs.edges import counted
from .result import Result
from .tasks.question import Question
from .tasks.settings import Entry, Settings
from .tasks.task import Task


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
    keep: int = 1,
    apart: int = 1,
    check: bool = False,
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
        backend: "auto", "cuda", "cpu" or "numpy"; "cuda:1" takes the second GPU.
        threads: For "cpu" and for HiGHS; by default all cores.
        initial: A tree to start from: a `Result`, a NetworkX tree, pairs of labels, or a parent array; or a list
            of them, or `Trees`. The result is no worse than the best feasible one.
        progress: Called often, with `seconds`, `iterations`, `evaluations`, `objective`, `bound`, `population` and
            `result` as attributes.
        width: How many rows the search may count on running at once, from 1 to 65,536. By default 2 if
            `iterations` or `evaluations` limit the run, and otherwise the back end's.
        evaluations: Candidate trees whose objective is computed, in full or incrementally.
        required: Pairs of labels that the tree must join directly.
        forbidden: Pairs of labels that it must not.
        keep: How many trees `Result.alternatives` should hold. Finding them takes a quarter of a time limit.
        apart: How many edges each of those must have that any other lacks.
        check: Checks the trees after every launch, to find the kernel that breaks one.
    """
    settings = Settings(
        *(time_limit, iterations, target, backend, threads, initial, progress),
        *(width, evaluations, required, forbidden, keep, apart, check),
    )
    entries = [Entry(as_algorithm(algorithm), SEED.check("seed", seed))]
    question = Question(graph, problem, [entries[0].algorithm], settings)
    return Task(question, entries, settings, sharing=False).run(entries)[0]


def solve_many(
    graph: Any,
    problem: str | Problem,
    algorithms: str | Algorithm | Iterable[str | Algorithm] = "auto",
    *,
    seeds: int | Iterable[int] = 1,
    **options: Any,
) -> list[Result]:
    """A result for each algorithm and seed, in that order, each with the tree and the counts of its plain `solve`.

    The graph is prepared once, off the runs' clocks. Runs of a population method that are limited by `iterations` or
    `evaluations` alone advance together, and each has a share of their seconds. After Ctrl-C, runs that had not begun
    are left out. If a run raises an error, the results so far are in its attribute `results`.

    Args:
        graph: As for `solve`.
        problem: As for `solve`.
        algorithms: One, or several.
        seeds: A list of them, or a number that stands for the seeds from 1 to it.
        **options: The other arguments of `solve`. Limits are for each run.
    """
    settings = Settings.named(options, "solve_many", "seeds")
    single = isinstance(algorithms, str) or not isinstance(algorithms, Iterable)
    given: Any = [algorithms] if single else algorithms
    methods = [as_algorithm(method) for method in given]
    listed = seeds if isinstance(seeds, Iterable) else range(1, 1 + Range(int, 1).check("seeds", seeds))
    checked = [SEED.check("A seed", seed) for seed in listed]
    entries = [Entry(method, seed) for method in methods for seed in checked]
    task = Task(Question(graph, problem, methods, settings), entries, settings, sharing=True)
    results: dict[int, Result] = {}
    for batch in task.batches(entries):
        chosen = [entries[at] for at in batch]
        try:
            results.update(zip(batch, task.run(chosen), strict=True))
        except BaseException as error:
            results.update((batch[at], result) for at, result in task.ended(chosen).items())
            error.results = [results[at] for at in sorted(results)]  # type: ignore[attr-defined]
            error.add_note(f"The results of {counted(len(results), 'finished run')} are in this error's `results`.")
            raise
        if any(results[at].stop == "interrupted" for at in batch):
            break
    return [results[at] for at in sorted(results)]
