"""Keeps every worker a little ahead: each GPU with as many runs as fill it, and each core with a few seconds' worth."""

from __future__ import annotations

import functools
import logging
import math
import pickle
import queue
import secrets
import time
from collections import deque
from collections.abc import Callable, Generator, Hashable
from dataclasses import dataclass, replace
from typing import Any

from gpu_trees.errors import BackendError, InputError
from gpu_trees.graphs.instance import Instance
from gpu_trees.sweep.spec.job import Case, Job
from gpu_trees.sweep.spec.parsing import Spec
from gpu_trees.tasks.settings import Settings
from gpu_trees.users.code import pickled_whole

from .groups import Group, work_of
from .pool import POLL_SECONDS, Worker, WorkerPool
from .worker import CHUNK_SECONDS, Chunk, Outcome, Reply, failure, run_chunk, run_mixed_chunk

log = logging.getLogger("gpu_trees")

CHUNKS_A_THREAD = 2  # one running and one waiting, which hides the trip to the driver and back
MOST_FOR_A_CORE = 128  # runs in a chunk
GROWTH = 8  # of a group's chunks, from one to the next
WAVES = 2  # times the rows that a GPU holds, so that it stays full while some runs end
GROUPS_AHEAD = 64
SMALL_INSTANCE = 100_000  # bytes, which go with every chunk
INSTANCES_A_WORKER = 4  # larger ones, which Dask holds there
MOST_DEATHS = 3  # of workers that had nothing to run but one job, before it counts as failed
MOST_DEATHS_IN_A_ROW = 20
FIRST_COMPLAINT_SECONDS = 10
GATHERING_SECONDS = 60

Ended = list[tuple[Job, Outcome]]
Supply = Callable[[bool], list[Group]]  # is told whether a worker is idle; gives no groups if none is due yet


@dataclass(eq=False)
class Submission:
    worker: Worker
    group: Group
    jobs: dict[int, Job]  # by place, until each is accounted for
    on_gpu: bool


class Dispatcher:
    """Sends the runs out in chunks, each a Dask task.

    It names the worker of each task, as only one process may drive a GPU, and a chunk is sized for its hardware. It
    retries by itself, as Dask would repeat a whole chunk, on the same worker, for one run's fault.
    """

    def __init__(self, client: Any, spec: Spec, supply: Supply) -> None:
        self._client, self._supply = client, supply
        self._instances = {instance.name: instance for instance in spec.instances}
        self._pickled = functools.lru_cache(8)(self._pickle)
        self._topic = f"gpu-trees-{secrets.token_hex(8)}"
        self._groups: list[Group] = []
        self._submitted: dict[str, Submission] = {}
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._futures: dict[Any, str] = {}  # with the addresses of their workers
        self._ended: Ended = []
        self._pace: dict[
            Hashable, tuple[float, int]
        ] = {}  # by kind of group: seconds for a unit of work, and last size
        self._deaths_in_a_row = 0.0  # for each worker
        self._busy_at, self._patience = time.monotonic(), FIRST_COMPLAINT_SECONDS
        self._began = time.monotonic()
        backends = {options.backend for options in spec.options}
        self.pool = WorkerPool(
            client, self._submit, bool(backends & {"auto", "cuda"}), bool(backends & {"auto", "cpu"})
        )
        client.subscribe_topic(self._topic, lambda event: self._calls.put(lambda: self._take_news(event[1])))

    def outcomes(self, is_over: Callable[[], bool]) -> Generator[Ended, None, None]:
        """The runs as they end, and none while nothing does."""
        try:
            while not is_over():
                for worker in self.pool.poll():
                    self._recover_from(worker)
                self._fill()
                self._mind_the_wait()
                try:
                    self._calls.get(timeout=POLL_SECONDS / 4)()
                    while not self._calls.empty():
                        self._calls.get()()
                except queue.Empty:
                    pass
                ended, self._ended = self._ended, []
                yield ended
        finally:
            if self._client.status == "running":
                self._client.cancel(list(self._futures))
                self._client.unsubscribe_topic(self._topic)

    def _fill(self) -> None:
        """At the start it waits a little for all who are there, so that the first to be ready does not take all."""
        if not self._pace and self.pool.is_starting and time.monotonic() < self._began + GATHERING_SECONDS:
            return
        for depth in range(1, CHUNKS_A_THREAD + 1):
            for worker in sorted(self.pool.fit, key=lambda worker: not worker.gpu):
                while len(own := self._submitted_to(worker)) < depth * worker.threads:
                    if any(each.group.suspect for each in own) or not self._submit_next(worker, own):
                        break

    def _submit_next(self, worker: Worker, own: list[Submission]) -> bool:
        idle = len(own) < worker.threads
        while (group := next((group for group in self._groups if self._suits(group, worker)), None)) is None:
            if len(self._groups) >= GROUPS_AHEAD or not (more := self._supply(idle)):
                return False
            self._groups += more
        if group.suspect and own:
            return False
        gpu_is_free = worker.gpu and (
            group.backend_on_a_core() == "cuda" or sum(s.on_gpu for s in own) < CHUNKS_A_THREAD
        )
        backend = group.backend_on_a_gpu() if gpu_is_free else group.backend_on_a_core()
        on_gpu = bool(worker.gpu) and backend == "cuda"
        count = len(group.jobs) if group.suspect else self._fitting(group, worker.gpu_rows if on_gpu else 0)
        jobs = [group.jobs.popleft() for _ in range(count)]
        if not group.jobs:
            self._groups.remove(group)
        self._submit_chunk(Submission(worker, group, dict(enumerate(jobs)), on_gpu), backend)
        return True

    def _suits(self, group: Group, worker: Worker) -> bool:
        """Where no worker has a GPU, a run that needs one goes anywhere, to fail with the cause."""
        needs_gpu = group.backend_on_a_core() == "cuda" and (self.pool.has_had_a_gpu or self.pool.is_starting)
        return worker.address not in group.failed_on and bool(worker.gpu or not needs_gpu)

    def _fitting(self, group: Group, gpu_rows: int) -> int:
        """How many of its runs make a chunk."""
        seconds_a_unit, last_size = self._pace.get((group.kind, bool(gpu_rows)), (math.inf, 0))
        threads = sum(worker.threads for worker in self.pool.fit)
        fair_share = math.ceil(sum(len(each.jobs) for each in self._groups) / threads)
        most = min(GROWTH * last_size, MOST_FOR_A_CORE, fair_share)
        gpu_rows, seconds, rows = gpu_rows * group.advances_together, 0.0, 0
        for count, job in enumerate(group.jobs):
            seconds, rows = seconds + seconds_a_unit * work_of(job), rows + job.rows
            if count and rows > WAVES * gpu_rows and (gpu_rows or count >= most or seconds > CHUNK_SECONDS):
                return count
        return len(group.jobs)

    def _submit_chunk(self, submission: Submission, backend: str) -> None:
        first, worker, key = submission.jobs[0], submission.worker, _new_key("chunk")
        options = first.options._replace(backend=backend)._asdict()
        settings = Settings(**options, **first.case.constraints, threads=first.threads, target=first.target)
        jobs = submission.jobs.values()
        names = [f"{self._topic}-{job.digest}-{id(job.case)}" for job in jobs]
        chunk = Chunk(key, self._topic, names, settings, [(job.method.pickled, job.seed) for job in jobs])
        self._submitted[key] = submission
        if len(cases := dict(zip(names, jobs, strict=True))) == 1:
            task, held = functools.partial(run_chunk, chunk), [self._instance_on(worker, first)]
        else:
            instances = {name: self._pickle(job.instance, job.case) for name, job in cases.items()}
            task, held = functools.partial(run_mixed_chunk, chunk, instances), []
        # Wrapped, or Dask would search the chunk for tasks of its own.
        self._submit(worker.address, functools.partial(self._collect, key), task, *held)

    def _instance_on(self, worker: Worker, job: Job) -> Any:
        """Pickled, or a future of that."""
        if (held := worker.instances.pop(job.case, None)) is None:
            if len(pickled := self._pickled(job.instance, job.case)) <= SMALL_INSTANCE:
                return pickled
            held = self._client.submit(bytes, pickled, key=_new_key("instance"), workers=[worker.address])
        worker.instances = dict([*worker.instances.items(), (job.case, held)][-INSTANCES_A_WORKER:])
        return held

    def _submit(self, address: str, then: Callable[[Any], None], task: Callable[..., Any], *arguments: Any) -> None:
        def done(future: Any) -> None:
            if self._futures.pop(future, None):
                then(future)

        future = self._client.submit(task, *arguments, key=_new_key("runs"), workers=[address], fifo_timeout=0)
        self._futures[future] = address
        future.add_done_callback(lambda future: self._calls.put(functools.partial(done, future)))

    def _collect(self, key: str, future: Any) -> None:
        from distributed import KilledWorker

        submission = self._submitted[key]
        try:
            reply: Reply = future.result(timeout=30 * POLL_SECONDS)
        except (KilledWorker, TimeoutError):  # the worker died, before or after it had done the runs
            self._recover_from(submission.worker)
            return
        except Exception as error:
            self.pool.require_scheduler()
            reply = Reply(dict.fromkeys(submission.jobs, failure(error)))
        if reply.seconds and (done := [job for at, job in submission.jobs.items() if at in reply.outcomes]):
            self._pace[submission.group.kind, submission.on_gpu] = reply.seconds / sum(map(work_of, done)), len(done)
        self._account_for(submission, reply.outcomes)
        if reply.gpu_fault:
            self._recover_from(submission.worker, reply.gpu_fault)
            self.pool.restart(submission.worker, reply.gpu_fault)
        else:
            self._put_back(self._submitted.pop(key))

    def _take_news(self, news: dict[str, Any]) -> None:
        if news["key"] in self._submitted:
            self._account_for(self._submitted[news["key"]], dict(news["outcomes"]))

    def _account_for(self, submission: Submission, outcomes: dict[int, Outcome]) -> None:
        """A run that has failed gets a second try on another worker, if there is one."""
        group, address, retries = submission.group, submission.worker.address, []
        for at in sorted(outcomes.keys() & submission.jobs.keys()):
            job, outcome = submission.jobs.pop(at), outcomes[at]
            if outcome["status"] == "failed" and not group.failed_on:
                retries.append(
                    Group(group.kind, deque([job]), failed_on={address: outcome["error"]}, last_failure=outcome)
                )
                continue
            self._ended.append((job, outcome))
            self._deaths_in_a_row = 0
            for other in group.failed_on.keys() & self.pool.workers.keys() if outcome["status"] != "failed" else ():
                self.pool.count_failure(self.pool.workers[other], group.failed_on[other])
        for retry in retries:
            self._retry(retry)

    def _retry(self, group: Group) -> None:
        if self.pool.is_starting or any(self._suits(group, worker) for worker in self.pool.fit):
            self._groups.insert(0, group)
        else:
            self._ended += [(job, group.last_failure or {}) for job in group.jobs]

    def _put_back(self, submission: Submission) -> None:
        group = submission.group
        group.jobs.extendleft(reversed(submission.jobs.values()))
        if group.jobs and group not in self._groups:
            self._groups.insert(0, group)

    def _recover_from(self, worker: Worker, gpu_fault: str | None = None) -> None:
        """What it was running is halved until the run that kills workers, if there is one, stands alone."""
        lost = [future for future, address in self._futures.items() if address == worker.address]
        self._client.cancel(lost)
        worker.instances.clear()
        for future in lost:
            del self._futures[future]
        keys = [key for key, submission in self._submitted.items() if submission.worker is worker]
        for turn, submission in enumerate(map(self._submitted.pop, keys)):
            if turn < worker.threads and submission.jobs:
                self._blame(submission, gpu_fault)
            else:
                self._put_back(submission)
        self._deaths_in_a_row += bool(keys) / max(len(self.pool.workers), 1)
        if self._deaths_in_a_row > MOST_DEATHS_IN_A_ROW:
            cause = gpu_fault or "is memory short?"
            raise BackendError(f"Workers keep dying before they finish any run; {cause} Finished runs are saved.")

    def _blame(self, submission: Submission, gpu_fault: str | None) -> None:
        group, jobs = submission.group, list(submission.jobs.values())
        deaths = group.deaths + 1 if group.suspect and len(jobs) == 1 else 0
        if deaths == MOST_DEATHS or (deaths and gpu_fault):
            cause = gpu_fault or f"The run killed its worker {deaths} times; is memory short?"
            self._ended.append((jobs[0], failure(BackendError(cause))))
            self._deaths_in_a_row = 0
            return
        halves = filter(None, (jobs[: len(jobs) // 2], jobs[len(jobs) // 2 :]))
        self._groups[:0] = [Group(group.kind, deque(half), suspect=True, deaths=deaths) for half in halves]

    def _mind_the_wait(self) -> None:
        for group in [group for group in self._groups if group.failed_on]:  # the worker that was to try it may be gone
            self._groups.remove(group)
            self._retry(group)
        if self._submitted or self._ended:
            self._busy_at, self._patience = time.monotonic(), FIRST_COMPLAINT_SECONDS
            return
        self.pool.require_anyone()
        if (waited := time.monotonic() - self._busy_at) > self._patience:
            self._patience *= 3
            log.warning("Waiting for %s, since %.0f s ago.", self.awaited(), waited)

    def awaited(self) -> str:
        if self.pool.is_starting:
            return "the workers to load gpu-trees"
        return "a worker with a GPU" if self.pool.fit else "a worker to join the cluster"

    def _submitted_to(self, worker: Worker) -> list[Submission]:
        return [submission for submission in self._submitted.values() if submission.worker is worker]

    def _pickle(self, name: str, case: Case) -> bytes:
        graph = Instance.of(self._instances[name].load())
        if graph.digest() != self._instances[name].digest:
            raise InputError(f"{name} changed during the sweep. Finished runs are saved; start it again.")
        return pickle.dumps((replace(graph, notes=()), pickled_whole(case.problem)))  # the driver has shown the notes


def _new_key(kind: str) -> str:
    return f"{kind}-{secrets.token_hex(16)}"
