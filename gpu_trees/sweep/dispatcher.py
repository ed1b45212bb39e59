"""Keeps Dask's workers a little ahead, whichever of them come and go."""

from __future__ import annotations

import functools
import pickle
import queue
import secrets
import time
from collections import Counter, deque
from collections.abc import Iterator
from typing import Any

from gpu_trees.errors import InputError
from gpu_trees.graphs.instance import Instance

from .job import Job
from .spec import Spec
from .worker import BATCH_SECONDS, Outcome, failure, run_batch

BATCHES_A_THREAD = 2  # one running and one waiting, which hides the trip to the driver and back
MOST_IN_A_BATCH = 100
ROLL_CALL_SECONDS = 1.0
SMALL_GRAPH = 100_000  # bytes, which go with every batch
MOST_DEATHS = 3  # of workers that had nothing to run but one job, before it counts as failed

Ended = list[tuple[Job, Outcome]]


class Dispatcher:
    """No task is tied to a worker, since Dask would keep it waiting for one that has died.

    Dask's scattered data is lost with its worker. Here a batch that lands on a worker without its graph just
    says so, and is sent again with it. Dask blames a death on all that was queued at the worker, so the jobs
    that it gives up on are only suspects, and each is then run with nothing beside it.
    """

    def __init__(self, client: Any, spec: Spec, jobs: Iterator[Job]) -> None:
        self._client, self._jobs = client, jobs
        self._instances = {instance.name: instance for instance in spec.instances}
        self._pickled = functools.lru_cache(2)(self._pickle)
        self._waiting: deque[Job] = deque()
        self._suspects: deque[Job] = deque()
        self._deaths = 0  # that the first suspect has caused
        self._running: dict[Any, list[Job]] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._sent: Counter[str] = Counter()  # copies of each graph since a worker last lacked it
        self._seconds_a_run = BATCH_SECONDS
        self._roll_called = -ROLL_CALL_SECONDS
        self.threads: dict[str, int] = {}

    def outcomes(self) -> Iterator[Ended]:
        """The runs of each batch as it ends, and none while nothing does."""
        while self._peek() or self._running or self._suspects:
            self._fill()
            try:
                future = self._ended.get(timeout=ROLL_CALL_SECONDS)
            except queue.Empty:
                yield []
            else:
                yield self._collect(future, self._running.pop(future))

    def _collect(self, future: Any, batch: list[Job]) -> Ended:
        from distributed import KilledWorker

        on_trial = bool(self._suspects) and batch[0] is self._suspects[0]
        try:
            outcomes = future.result()
        except KilledWorker as error:
            if not on_trial:
                self._suspects += batch
                return []
            self._deaths += error.allowed_failures + 1
            if self._deaths < MOST_DEATHS:
                return []
            outcomes = [failure(InputError(f"The run killed its worker {self._deaths} times; is memory short?"))]
        except Exception as error:  # such as a worker on which the package is missing
            self._require_scheduler()
            outcomes = [failure(error)] * len(batch)
        if on_trial:
            self._suspects.popleft()
            self._deaths = 0
        if not outcomes:
            self._sent[batch[0].digest] = 0
        elif timed := [outcome["seconds"] for outcome in outcomes if "seconds" in outcome]:
            self._seconds_a_run = max(sum(timed) / len(timed), self._seconds_a_run / 2)
        self._waiting.extendleft(reversed(batch[len(outcomes) :]))
        return list(zip(batch, outcomes, strict=False))

    def _fill(self) -> None:
        if time.monotonic() > self._roll_called + ROLL_CALL_SECONDS:
            self._require_scheduler()
            self.threads, self._roll_called = self._client.nthreads(), time.monotonic()
        room = BATCHES_A_THREAD * sum(self.threads.values())
        if self._suspects and not self._running:
            self._submit([self._suspects[0]], with_graph=True)
        while not self._suspects and len(self._running) < room and (first := self._peek()):
            size, batch = min(0.8 * BATCH_SECONDS / self._seconds_a_run, MOST_IN_A_BATCH), [self._waiting.popleft()]
            while len(batch) + 1 <= size and (job := self._peek()) and job.digest == first.digest:
                batch.append(self._waiting.popleft())
            small = len(self._pickled(first.instance)) < SMALL_GRAPH
            self._submit(batch, with_graph=small or self._sent[first.digest] < room)

    def _peek(self) -> Job | None:
        if not self._waiting and (job := next(self._jobs, None)):
            self._waiting.append(job)
        return self._waiting[0] if self._waiting else None

    def _submit(self, batch: list[Job], with_graph: bool) -> None:
        self._sent[batch[0].digest] += with_graph
        # Wrapped, or Dask would search the jobs for tasks of its own.
        task = functools.partial(run_batch, batch, self._pickled(batch[0].instance) if with_graph else None)
        future = self._client.submit(task, key=f"runs-{secrets.token_hex(16)}", fifo_timeout=0)
        self._running[future] = batch
        future.add_done_callback(self._ended.put)

    def _pickle(self, name: str) -> bytes:
        graph = Instance.of(self._instances[name].load())
        if graph.digest() != self._instances[name].digest:
            raise InputError(f"{name} changed during the sweep. Finished runs are saved; start it again.")
        return pickle.dumps(graph)

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise InputError("The Dask scheduler is gone. Finished runs are saved; start the sweep again.")
