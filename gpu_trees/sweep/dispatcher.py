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
from dataclasses import dataclass, field, replace
from typing import Any

from gpu_trees.errors import BackendError, InputError
from gpu_trees.graphs.instance import Instance
from gpu_trees.task import Settings
from gpu_trees.users.code import pickled_whole

from .crew import ROLL_CALL_SECONDS, Crew, Worker
from .job import Case, Job
from .lots import Lot, rows_of, work_of
from .spec import Spec
from .worker import PARCEL_SECONDS, Outcome, Parcel, Receipt, failure, run_parcel

log = logging.getLogger("gpu_trees")

PARCELS_A_THREAD = 2  # one running and one waiting, which hides the trip to the driver and back
MOST_FOR_A_CORE = 128  # runs in a parcel
GROWTH = 8  # of a lot's parcels, from one to the next
WAVES = 2  # times the rows that a GPU holds, so that it stays full while some runs end
LOTS_AHEAD = 64
SMALL_INSTANCE = 100_000  # bytes, which go with every parcel
MOST_DEATHS = 3  # of workers that had nothing to run but one job, before it counts as failed
MOST_DEATHS_IN_A_ROW = 20
FIRST_COMPLAINT_SECONDS = 10
GATHERING_SECONDS = 60

Ended = list[tuple[Job, Outcome]]
Supply = Callable[[bool], list[Lot]]  # is told whether a worker is idle; gives no lots if none is due yet


@dataclass(eq=False)
class Shipment:
    worker: Worker
    lot: Lot
    jobs: dict[int, Job]  # by place, until each is accounted for
    on_gpu: bool
    name: str
    future: Any = field(init=False)


class Dispatcher:
    """Each parcel is tied to a worker, so that a death or a failure can be laid at the right door."""

    def __init__(self, client: Any, spec: Spec, supply: Supply) -> None:
        self._client, self._supply = client, supply
        self._instances = {instance.name: instance for instance in spec.instances}
        self._pickled = functools.lru_cache(8)(self._pickle)
        self._topic = f"gpu-trees-{secrets.token_hex(8)}"
        self._lots: list[Lot] = []
        self._shipped: dict[str, Shipment] = {}
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._futures: dict[Any, str] = {}  # with the addresses of their workers
        self._ended: Ended = []
        self._pace: dict[Hashable, tuple[float, int]] = {}  # by kind of lot: seconds for a unit of work, and last size
        self._deaths_in_a_row = 0.0  # for each worker
        self._busy_at, self._patience = time.monotonic(), FIRST_COMPLAINT_SECONDS
        self._began = time.monotonic()
        backends = {options.backend for options in spec.options}
        self.crew = Crew(client, self._submit, bool(backends & {"auto", "cuda"}), bool(backends & {"auto", "cpu"}))
        client.subscribe_topic(self._topic, lambda event: self._calls.put(lambda: self._take_news(event[1])))

    def outcomes(self, is_over: Callable[[], bool]) -> Generator[Ended, None, None]:
        """The runs as they end, and none while nothing does."""
        try:
            while not is_over():
                for worker in self.crew.call_roll():
                    self._mourn(worker)
                self._fill()
                self._mind_the_wait()
                try:
                    self._calls.get(timeout=ROLL_CALL_SECONDS / 4)()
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
        if not self._pace and self.crew.is_greeting and time.monotonic() < self._began + GATHERING_SECONDS:
            return
        for depth in range(1, PARCELS_A_THREAD + 1):
            for worker in sorted(self.crew.fit, key=lambda worker: not worker.gpu):
                while len(own := self._shipped_to(worker)) < depth * worker.threads:
                    if any(each.lot.suspect for each in own) or not self._ship_next(worker, own):
                        break

    def _ship_next(self, worker: Worker, own: list[Shipment]) -> bool:
        idle = len(own) < worker.threads
        while (lot := next((lot for lot in self._lots if self._suits(lot, worker)), None)) is None:
            if len(self._lots) >= LOTS_AHEAD or not (more := self._supply(idle)):
                return False
            self._lots += more
        if lot.suspect and own:
            return False
        gpu_is_free = worker.gpu and (
            lot.backend_on_a_core() == "cuda" or sum(s.on_gpu for s in own) < PARCELS_A_THREAD
        )
        backend = lot.backend_on_a_gpu() if gpu_is_free else lot.backend_on_a_core()
        on_gpu = bool(worker.gpu) and backend == "cuda"
        count = len(lot.jobs) if lot.suspect else self._fitting(lot, worker.gpu_rows if on_gpu else 0)
        jobs = [lot.jobs.popleft() for _ in range(count)]
        if not lot.jobs:
            self._lots.remove(lot)
        self._ship(Shipment(worker, lot, dict(enumerate(jobs)), on_gpu, self._name_of(jobs[0])), backend)
        return True

    def _suits(self, lot: Lot, worker: Worker) -> bool:
        """Where no worker has a GPU, a run that needs one goes anywhere, to fail with the cause."""
        needs_gpu = lot.backend_on_a_core() == "cuda" and (self.crew.has_had_a_gpu or self.crew.is_greeting)
        return worker.address not in lot.failed_on and bool(worker.gpu or not needs_gpu)

    def _fitting(self, lot: Lot, gpu_rows: int) -> int:
        """How many of its runs make a parcel."""
        seconds_a_unit, last_size = self._pace.get((lot.kind, bool(gpu_rows)), (math.inf, 0))
        threads = sum(worker.threads for worker in self.crew.fit)
        fair_share = math.ceil(sum(len(each.jobs) for each in self._lots) / threads)
        most = min(GROWTH * last_size, MOST_FOR_A_CORE, fair_share)
        first, seconds, rows = lot.jobs[0], 0.0, 0
        if not (first.case.batches and first.algorithm.batches) or lot.is_timed:
            gpu_rows = 0
        for count, job in enumerate(lot.jobs):
            seconds, rows = seconds + seconds_a_unit * work_of(job), rows + rows_of(job)
            if count and rows > WAVES * gpu_rows and (gpu_rows or count >= most or seconds > PARCEL_SECONDS):
                return count
        return len(lot.jobs)

    def _ship(self, shipment: Shipment, backend: str) -> None:
        first, worker, ticket = shipment.jobs[0], shipment.worker, secrets.token_hex(8)
        instance = self._pickled(first.instance, first.case)
        has_it = shipment.name in worker.instances and len(instance) > SMALL_INSTANCE
        worker.instances.add(shipment.name)
        settings = Settings(
            **first.options._asdict(), **first.case.constraints, threads=first.threads, target=first.target
        )
        entries = [(job.method.pickled, job.seed) for job in shipment.jobs.values()]
        parcel = Parcel(
            ticket,
            self._topic,
            shipment.name,
            None if has_it else instance,
            replace(settings, backend=backend),
            entries,
        )
        self._shipped[ticket] = shipment
        task = functools.partial(run_parcel, parcel)  # wrapped, or Dask would search the parcel for tasks of its own
        shipment.future = self._submit(worker.address, functools.partial(self._collect, ticket), task)

    def _submit(self, address: str, then: Callable[[Any], None], task: Callable[[], Any]) -> Any:
        def done(future: Any) -> None:
            if self._futures.pop(future, None):
                then(future)

        future = self._client.submit(task, key=f"runs-{secrets.token_hex(16)}", workers=[address], fifo_timeout=0)
        self._futures[future] = address
        future.add_done_callback(lambda future: self._calls.put(functools.partial(done, future)))
        return future

    def _collect(self, ticket: str, future: Any) -> None:
        from distributed import KilledWorker

        shipment = self._shipped[ticket]
        try:
            receipt: Receipt = future.result(timeout=30 * ROLL_CALL_SECONDS)
        except (KilledWorker, TimeoutError):  # the worker died, before or after it had done the runs
            self._mourn(shipment.worker)
            return
        except Exception as error:
            self.crew.require_scheduler()
            receipt = Receipt(dict.fromkeys(shipment.jobs, failure(error)))
        if receipt.lacks_instance:
            shipment.worker.instances.discard(shipment.name)
        if receipt.seconds and (done := [job for at, job in shipment.jobs.items() if at in receipt.outcomes]):
            self._pace[shipment.lot.kind, shipment.on_gpu] = receipt.seconds / sum(map(work_of, done)), len(done)
        self._account_for(shipment, receipt.outcomes)
        if receipt.gpu_fault:
            self._mourn(shipment.worker, receipt.gpu_fault)
            self.crew.restart(shipment.worker, receipt.gpu_fault)
        else:
            self._put_back(self._shipped.pop(ticket))

    def _take_news(self, news: dict[str, Any]) -> None:
        if news["ticket"] in self._shipped:
            self._account_for(self._shipped[news["ticket"]], dict(news["outcomes"]))

    def _account_for(self, shipment: Shipment, outcomes: dict[int, Outcome]) -> None:
        """A run that has failed gets a second try on another worker, if there is one."""
        lot, address, retries = shipment.lot, shipment.worker.address, []
        for at in sorted(outcomes.keys() & shipment.jobs.keys()):
            job, outcome = shipment.jobs.pop(at), outcomes[at]
            if outcome["status"] == "failed" and not lot.failed_on:
                retries.append(Lot(lot.kind, deque([job]), failed_on={address: outcome["error"]}, last_failure=outcome))
                continue
            self._ended.append((job, outcome))
            self._deaths_in_a_row = 0
            for other in lot.failed_on.keys() & self.crew.workers.keys() if outcome["status"] != "failed" else ():
                self.crew.strike(self.crew.workers[other], lot.failed_on[other])
        for retry in retries:
            self._retry(retry)

    def _retry(self, lot: Lot) -> None:
        if self.crew.is_greeting or any(self._suits(lot, worker) for worker in self.crew.fit):
            self._lots.insert(0, lot)
        else:
            self._ended += [(job, lot.last_failure or {}) for job in lot.jobs]

    def _put_back(self, shipment: Shipment) -> None:
        lot = shipment.lot
        lot.jobs.extendleft(reversed(shipment.jobs.values()))
        if lot.jobs and lot not in self._lots:
            self._lots.insert(0, lot)

    def _mourn(self, worker: Worker, gpu_fault: str | None = None) -> None:
        """What it was running is halved until the run that kills workers, if there is one, stands alone."""
        lost = [future for future, address in self._futures.items() if address == worker.address]
        self._client.cancel(lost)
        for future in lost:
            del self._futures[future]
        tickets = [ticket for ticket, shipment in self._shipped.items() if shipment.worker is worker]
        for turn, shipment in enumerate(map(self._shipped.pop, tickets)):
            if turn < worker.threads and shipment.jobs:
                self._blame(shipment, gpu_fault)
            else:
                self._put_back(shipment)
        self._deaths_in_a_row += bool(tickets) / max(len(self.crew.workers), 1)
        if self._deaths_in_a_row > MOST_DEATHS_IN_A_ROW:
            cause = gpu_fault or "is memory short?"
            raise BackendError(f"Workers keep dying before they finish any run; {cause} Finished runs are saved.")

    def _blame(self, shipment: Shipment, gpu_fault: str | None) -> None:
        lot, jobs = shipment.lot, list(shipment.jobs.values())
        deaths = lot.deaths + 1 if lot.suspect and len(jobs) == 1 else 0
        if deaths == MOST_DEATHS or (deaths and gpu_fault):
            cause = gpu_fault or f"The run killed its worker {deaths} times; is memory short?"
            self._ended.append((jobs[0], failure(BackendError(cause))))
            self._deaths_in_a_row = 0
            return
        halves = filter(None, (jobs[: len(jobs) // 2], jobs[len(jobs) // 2 :]))
        self._lots[:0] = [Lot(lot.kind, deque(half), suspect=True, deaths=deaths) for half in halves]

    def _mind_the_wait(self) -> None:
        for lot in [lot for lot in self._lots if lot.failed_on]:  # the worker that was to try it may be gone
            self._lots.remove(lot)
            self._retry(lot)
        if self._shipped or self._ended:
            self._busy_at, self._patience = time.monotonic(), FIRST_COMPLAINT_SECONDS
            return
        self.crew.require_anyone()
        if (waited := time.monotonic() - self._busy_at) > self._patience:
            self._patience *= 3
            log.warning("Waiting for %s, since %.0f s ago.", self.awaited(), waited)

    def awaited(self) -> str:
        if self.crew.is_greeting:
            return "the workers to load gpu-trees"
        return "a worker with a GPU" if self.crew.fit else "a worker to join the cluster"

    def _shipped_to(self, worker: Worker) -> list[Shipment]:
        return [shipment for shipment in self._shipped.values() if shipment.worker is worker]

    def _name_of(self, job: Job) -> str:
        return f"{self._topic}-{job.digest}-{id(job.case)}"

    def _pickle(self, name: str, case: Case) -> bytes:
        graph = Instance.of(self._instances[name].load())
        if graph.digest() != self._instances[name].digest:
            raise InputError(f"{name} changed during the sweep. Finished runs are saved; start it again.")
        return pickle.dumps((replace(graph, notes=()), pickled_whole(case.problem)))  # the driver has shown the notes
