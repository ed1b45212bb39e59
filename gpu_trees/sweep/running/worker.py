"""What a Dask worker does for a few runs. It keeps the last few instances prepared, and reads no files."""

from __future__ import annotations

import contextlib
import functools
import pickle
import threading
import time
import zlib
from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gpu_trees.algorithms.base import Algorithm
from gpu_trees.backends import Backend
from gpu_trees.errors import BackendError, InputError
from gpu_trees.fronts.front import Front
from gpu_trees.fronts.solve import FrontTask
from gpu_trees.output.text import to_json
from gpu_trees.result import Result
from gpu_trees.sweep.spec.tradeoff import Tradeoff
from gpu_trees.tasks.bundle import Bundler, Request
from gpu_trees.tasks.question import Question
from gpu_trees.tasks.settings import Entry, Settings
from gpu_trees.tasks.task import Task
from gpu_trees.version import __version__

MOST_KEPT, BYTES_KEPT = 16, 20_000_000  # of instances, by their pickled size
CHUNK_SECONDS = 4.0  # short runs travel together, and a chunk begins no batch after this long
NEWS_SECONDS = 20.0  # how often the runs that a long batch has finished are sent ahead

Outcome = dict[str, Any]  # a run's columns in the store


class Chunk(NamedTuple):
    """Runs with the same settings."""

    key: str
    topic: str  # under which the driver listens for news
    names: list[str]  # of each run's instance with its problem
    settings: Settings
    entries: list[tuple[bytes, int]]  # algorithms and seeds


class Reply(NamedTuple):
    outcomes: dict[int, Outcome]  # by place. The others were not begun.
    gpu_fault: str | None = None  # after which the process can use CUDA no more
    seconds: float = 0.0


@dataclass
class Cached:
    size: int
    graph: Any
    problem: Any
    tasks: dict[str, Task] = field(default_factory=dict)


class InstanceCache(threading.local):
    """Each thread has its own, as a prepared instance serves one batch at a time."""

    def __init__(self) -> None:
        self.kept: OrderedDict[str, Cached] = OrderedDict()

    def fetch(self, name: str, instance: bytes) -> Cached:
        if name not in self.kept:
            graph, problem = pickle.loads(instance)
            self.kept[name] = Cached(len(instance), graph, pickle.loads(problem))
        self.kept.move_to_end(name)
        while len(self.kept) > (MOST_KEPT if sum(each.size for each in self.kept.values()) < BYTES_KEPT else 1):
            self.kept.popitem(last=False)
        return self.kept[name]


_instances = InstanceCache()
_one_on_the_gpu = threading.Lock()
_algorithm: Callable[[bytes], Algorithm] = functools.lru_cache(4096)(pickle.loads)


def run_chunk(chunk: Chunk, instance: bytes) -> Reply:
    with _one_on_the_gpu if chunk.settings.backend == "cuda" else contextlib.nullcontext():
        return _run_chunk(chunk, instance)


def run_mixed_chunk(chunk: Chunk, instances: dict[str, bytes]) -> Reply:
    """Runs on several instances. Those that no bundle has finished go alone, which also shows whose fault it was."""
    with _one_on_the_gpu if chunk.settings.backend == "cuda" else contextlib.nullcontext():
        outcomes: dict[int, Outcome] = {}
        began, loading, bundler = time.monotonic(), 0.0, None
        try:
            bundler = Bundler(requests := _requests(chunk, instances), chunk.settings)
            for places in (places for places in bundler.bundles(requests) if len(places) > 1):
                results = dict(zip(places, bundler.run([requests[at] for at in places]), strict=True))
                outcomes |= {at: _outcome(result) for at, result in results.items() if result}
                loading += max((result.compile_seconds for result in results.values() if result), default=0)
        except (Exception, SystemExit) as error:
            if bundler and _gpu_is_spent(bundler.backend):
                return Reply(outcomes, gpu_fault=failure(error)["error"])
        alone_since = time.monotonic()
        for at in [at for at in range(len(chunk.entries)) if at not in outcomes]:
            if outcomes and time.monotonic() > alone_since + CHUNK_SECONDS:
                break
            name = chunk.names[at]
            reply = _run_chunk(chunk._replace(names=[name], entries=[chunk.entries[at]]), instances[name])
            if reply.gpu_fault:
                return Reply(outcomes, gpu_fault=reply.gpu_fault)
            outcomes[at] = reply.outcomes[0]
        return Reply(outcomes, seconds=max(time.monotonic() - began - loading, 0))


def _requests(chunk: Chunk, instances: dict[str, bytes]) -> list[Request]:
    questions = {}
    for name, instance in instances.items():
        graph, problem = pickle.loads(instance)
        questions[name] = Question(graph, pickle.loads(problem), [], chunk.settings)  # the driver checked the methods
    return [
        Request(questions[name], Entry(_algorithm(pickled), seed))
        for name, (pickled, seed) in zip(chunk.names, chunk.entries, strict=True)
    ]


def _run_chunk(chunk: Chunk, instance: bytes) -> Reply:
    try:
        entries = [Entry(_algorithm(pickled), seed) for pickled, seed in chunk.entries]
        if isinstance((cached := _instances.fetch(chunk.names[0], instance)).problem, Tradeoff):
            return _run_fronts(cached, chunk.settings, entries)
        task = _task(cached, chunk.settings, entries)
        batches = task.batches(entries)
    except Exception as error:
        return Reply(dict.fromkeys(range(len(chunk.entries)), failure(error)))
    outcomes: dict[int, Outcome] = {}
    began, loading = time.monotonic(), 0.0
    while batches and not (outcomes and time.monotonic() > began + CHUNK_SECONDS):
        batch = batches.pop(0)
        try:
            with _sending_news(chunk, task, batch, chosen := [entries[at] for at in batch]):
                results = task.run(chosen)
            outcomes.update(zip(batch, map(_outcome, results), strict=True))
            loading += results[0].compile_seconds
        except (Exception, SystemExit) as error:  # whatever it is, the other runs go on
            if _gpu_is_spent(task.backend):
                return Reply(outcomes, gpu_fault=failure(error)["error"])
            if len(batch) == 1:
                outcomes[batch[0]] = failure(error)
            else:
                batches[:0] = batch[: len(batch) // 2], batch[len(batch) // 2 :]
    return Reply(outcomes, seconds=max(time.monotonic() - began - loading, 0))


def _run_fronts(cached: Cached, settings: Settings, entries: list[Entry]) -> Reply:
    """One after another, as each fills a device by itself."""
    outcomes: dict[int, Outcome] = {}
    began, objectives, task = time.monotonic(), cached.problem.objectives_given, None
    for at, (algorithm, seed) in enumerate(entries):
        if outcomes and time.monotonic() > began + CHUNK_SECONDS:
            break
        try:
            task = FrontTask(cached.graph, objectives, algorithm, settings, cached.problem.max_points)
            outcomes[at] = _front_outcome(task.run(seed, None))
        except (Exception, SystemExit) as error:
            if task and _gpu_is_spent(task.backend):
                return Reply(outcomes, gpu_fault=failure(error)["error"])
            outcomes[at] = failure(error)
    return Reply(outcomes, seconds=sum(outcome.get("seconds", 0) for outcome in outcomes.values()))


def _front_outcome(front: Front) -> Outcome:
    copied = "stop", "seconds", "iterations", "evaluations", "width", "backend", "version"
    return {name: getattr(front, name) for name in copied} | {
        "status": "ok" if len(front) else "no-tree",
        "objective": None,
        "error": front.reason,
        "ended": time.time(),
        "points": to_json([front.values.tolist(), front.names, front.maximised]),
        "tree": zlib.compress(front.to_json().encode(), 1),
    }


def failure(error: BaseException) -> Outcome:
    text = str(error) if isinstance(error, InputError | BackendError) else f"{type(error).__name__}: {error}"
    return {"status": "failed", "error": text, "version": __version__, "ended": time.time()}


def _task(kept: Cached, settings: Settings, entries: list[Entry]) -> Task:
    if (name := repr(settings)) not in kept.tasks:
        if len(kept.tasks) >= 2:
            del kept.tasks[next(iter(kept.tasks))]
        question = Question(kept.graph, kept.problem, [entry.algorithm for entry in entries], settings)
        kept.tasks[name] = Task(question, entries, settings, sharing=True)
    return kept.tasks[name]


def _outcome(result: Result) -> Outcome:
    copied = "objective", "bound", "optimal", "stop", "seconds", "iterations", "evaluations", "width", "backend"
    return {name: getattr(result, name) for name in (*copied, "version")} | {
        "status": "no-tree" if result.objective is None else "ok",
        "error": result.reason,
        "ended": time.time(),
        "history": to_json([(step.iteration, step.seconds, step.objective) for step in result.history]),
        "history_evaluations": to_json([step.evaluations for step in result.history]),
        "tree": zlib.compress(to_json(result.edges).encode(), 1),
    }


def _gpu_is_spent(backend: Backend | None) -> bool:
    """After a fault in a kernel, every later CUDA call of the process fails."""
    try:
        getattr(backend, "wait", bool)()
    except Exception:
        return True
    return False


@contextlib.contextmanager
def _sending_news(chunk: Chunk, task: Task, batch: list[int], entries: list[Entry]) -> Iterator[None]:
    """Runs that end early, at a target or a proof, would otherwise wait unsaved for the slowest of their batch."""
    if len(batch) == 1:
        yield
        return
    from distributed import get_worker

    worker, over, sent = get_worker(), threading.Event(), set[int]()

    def send() -> None:
        while not over.wait(NEWS_SECONDS):
            ended = task.ended(entries).items()
            if news := [(batch[at], _outcome(result)) for at, result in ended if batch[at] not in sent]:
                sent.update(at for at, _ in news)
                worker.log_event(chunk.topic, {"key": chunk.key, "outcomes": news})

    threading.Thread(target=send, daemon=True).start()
    try:
        yield
    finally:
        over.set()
