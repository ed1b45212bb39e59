"""The driver of a sweep: keeps each worker a few runs ahead, and saves each run as it ends."""

from __future__ import annotations

import functools
import pickle
import queue
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from gpu_trees.engine.run import DEFAULT_SECONDS
from gpu_trees.errors import InputError
from gpu_trees.parameters import Range

from .cluster import connect
from .spec import Job, Spec
from .store import Store
from .worker import failure, run_job

RUNS_A_THREAD = 3  # one running and two waiting, which hides the trip to the driver and back
ROLL_CALL_SECONDS = 1.0


@dataclass
class Tally:
    wanted: int
    ended: int = 0
    seconds: float = 0.0
    workers: int = 0
    errors: list[str] = field(default_factory=list)


def count_missing(spec: Spec, out: str | PathLike[str]) -> tuple[int, float, int]:
    """The runs that are left, the sum of their time limits, and how many have none."""
    finished: set[str] = set()
    if Path(out).exists() and Path(out).stat().st_size:
        with Store.open(out) as store:
            finished = store.finished_keys()
    limits = Counter(
        DEFAULT_SECONDS if job.time_limit is None and job.iterations is None else job.time_limit
        for job in spec.jobs()
        if job.key not in finished
    )
    return limits.total(), sum((seconds or 0) * count for seconds, count in limits.items()), limits[None]


def carry_out(
    spec: Spec,
    out: str | PathLike[str],
    workers: int | None = None,
    scheduler: str | None = None,
    watcher: Callable[[Tally], None] = lambda tally: None,
) -> Tally:
    if workers is not None and scheduler is not None:
        raise InputError("Give a number of local workers or a scheduler, not both.")
    if workers is not None:
        Range(int, 1, 4096).check("workers", workers)
    with Store.open(out, create=True) as store:
        store.register(spec)
        tally = Tally(count_missing(spec, out)[0])
        if not tally.wanted:
            return tally
        with connect(spec, workers, scheduler) as client, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            began = time.perf_counter()
            # Asking the store at the last moment also skips what a second driver has done since.
            dispatcher = Dispatcher(client, spec, (job for job in spec.jobs() if not store.is_finished(job)))
            for job, outcome in dispatcher.outcomes():
                if job and outcome:
                    store.save(job, outcome)
                    tally.ended += 1
                    tally.errors += [f"{job}: {outcome['error']}"] * (outcome["status"] == "failed")
                tally.seconds, tally.workers = time.perf_counter() - began, len(dispatcher.threads)
                watcher(tally)
    return tally


class Dispatcher:
    """Sends a graph with the first run that needs it on each worker.

    Dask's own scattered data is lost with its worker, and moved or dropped behind our back. Here a run
    that lands on a worker without its graph just says so, and is sent again with it.
    """

    def __init__(self, client: Any, spec: Spec, jobs: Iterator[Job]) -> None:
        self._client, self._jobs = client, jobs
        self._instances = {instance.name: instance for instance in spec.instances}
        self._pickled = functools.lru_cache(2)(self._pickle)
        self._returned: deque[Job] = deque()  # for want of their graph
        self._running: dict[Any, tuple[Job, str]] = {}
        self._load: Counter[str] = Counter()
        self._last_graph: dict[str, str] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._next = next(jobs, None)
        self._roll_called = -ROLL_CALL_SECONDS
        self.threads: dict[str, int] = {}

    def outcomes(self) -> Iterator[tuple[Job | None, dict[str, Any] | None]]:
        """Each run as it ends, and a pair of None while nothing does."""
        while self._next or self._running or self._returned:
            self._fill()
            try:
                future = self._ended.get(timeout=ROLL_CALL_SECONDS)
            except queue.Empty:
                yield None, None
                continue
            job, worker = self._running.pop(future)
            self._load[worker] -= 1
            try:
                outcome = future.result()
            except Exception as error:  # such as a run that killed one worker after another
                self._require_scheduler()
                outcome = failure(error)
            if outcome is None:
                self._returned.append(job)
            yield job, outcome

    def _fill(self) -> None:
        if time.monotonic() > self._roll_called + ROLL_CALL_SECONDS:
            self._require_scheduler()
            self.threads, self._roll_called = self._client.nthreads(), time.monotonic()
        while self.threads and (self._returned or self._next):
            worker = min(self.threads, key=lambda address: self._load[address] / self.threads[address])
            if self._load[worker] >= RUNS_A_THREAD * self.threads[worker]:
                return
            if self._returned:
                self._submit(self._returned.popleft(), worker, with_graph=True)
            elif job := self._next:
                self._submit(job, worker, with_graph=self._last_graph.get(worker) != job.digest)
                self._next = next(self._jobs, None)

    def _submit(self, job: Job, worker: str, with_graph: bool) -> None:
        graph = self._pickled(job.instance) if with_graph else None
        future = self._client.submit(
            run_job, job, graph, pure=False, workers=[worker], allow_other_workers=True, fifo_timeout=0
        )
        self._running[future], self._last_graph[worker] = (job, worker), job.digest
        self._load[worker] += 1
        future.add_done_callback(self._ended.put)

    def _pickle(self, name: str) -> bytes:
        graph = self._instances[name].load()
        if graph._digest() != self._instances[name].digest:
            raise InputError(f"{name} changed during the sweep. Finished runs are saved; start it again.")
        return pickle.dumps(graph)

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise InputError("The Dask scheduler is gone. Finished runs are saved; start the sweep again.")
