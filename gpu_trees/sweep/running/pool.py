"""The workers of a cluster, as they come and go: which are fit for work, and which one drives each GPU."""

from __future__ import annotations

import logging
import time
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from gpu_trees.errors import BackendError, InputError
from gpu_trees.graphs.edges import counted
from gpu_trees.version import __version__

from .startup import Installation, check_installation, take_gpu
from .worker import failure

log = logging.getLogger("gpu_trees")

POLL_SECONDS = 1.0
MOST_FAILURES = 3  # runs that failed on a worker, and then went well on another
RESTART_SECONDS = 60

Submit = Callable[[str, Callable[[Any], None], Callable[..., Any]], Any]


@dataclass(eq=False)
class Worker:
    address: str
    threads: int
    ready: bool = False
    aside: str | None = None  # why it gets no work
    gpu: str | None = None  # the one that it drives
    gpu_name: str = ""
    gpu_rows: int = 0
    failures: int = 0
    instances: dict[Hashable, Any] = field(default_factory=dict)  # futures of the large ones that it holds


class WorkerPool:
    def __init__(self, client: Any, submit: Submit, wants_gpus: bool, compiles: bool) -> None:
        """`submit` runs a function on the worker at an address, and later hands its future to a callback."""
        self._client, self._submit, self._wants_gpus, self._compiles = client, submit, wants_gpus, compiles
        self._called = -POLL_SECONDS
        self._broken_gpus: set[str] = set()
        self.workers: dict[str, Worker] = {}
        self.has_had_a_gpu = False

    @property
    def fit(self) -> list[Worker]:
        return [worker for worker in self.workers.values() if worker.ready and not worker.aside]

    @property
    def is_starting(self) -> bool:
        return any(not worker.ready and not worker.aside for worker in self.workers.values())

    def poll(self) -> list[Worker]:
        """Checks those that are new, and returns those that are gone."""
        if time.monotonic() < self._called + POLL_SECONDS:
            return []
        self.require_scheduler()
        present, self._called = self._client.nthreads(), time.monotonic()
        gone = [self.workers.pop(address) for address in self.workers.keys() - present.keys()]
        for address in sorted(present.keys() - self.workers.keys()):
            self.workers[address] = worker = Worker(address, present[address])
            self._ask(worker, self._checked, check_installation, self._wants_gpus, self._compiles)
        return gone

    def require_scheduler(self) -> None:
        if self._client.status != "running":
            raise InputError("The Dask scheduler is gone. Finished runs are saved; start the sweep again.")

    def require_anyone(self) -> None:
        if self.workers and all(worker.aside for worker in self.workers.values()):
            causes = "; ".join(dict.fromkeys(str(worker.aside) for worker in self.workers.values()))
            raise BackendError(f"No worker can do the runs: {causes}. Finished runs are saved.")

    def describe(self) -> str:
        gpus = Counter(worker.gpu_name for worker in self.fit if worker.gpu)
        cores = sum(worker.threads - bool(worker.gpu) for worker in self.fit)
        parts = [f"{counted(count, 'GPU')} ({name})" for name, count in gpus.items()]
        return " and ".join([*parts, counted(cores, "CPU worker")] if cores else parts)

    def count_failure(self, worker: Worker, error: str) -> None:
        worker.failures += 1
        if worker.failures == MOST_FAILURES:
            self.set_aside(worker, f"runs that go well elsewhere fail there with {error}")

    def set_aside(self, worker: Worker, cause: str) -> None:
        worker.aside = cause = cause.rstrip(".")
        worker.gpu = None
        log.warning("The worker at %s is set aside: %s.", worker.address, cause)

    def restart(self, worker: Worker, fault: str) -> None:
        log.warning("The worker at %s starts anew after a CUDA fault: %s", worker.address, fault)
        try:
            self._client.restart_workers([worker.address], timeout=RESTART_SECONDS)
            self.workers.pop(worker.address, None)
        except Exception:  # it has no nanny, or the nanny is gone too
            worker.gpu = None
            log.warning("It cannot be restarted, so it goes on without its GPU.")
            self.has_had_a_gpu = any(other.gpu for other in self.workers.values())

    def _ask(self, worker: Worker, then: Callable[[Worker, Any], None], question: Any, *arguments: Any) -> None:
        def answered(future: Any) -> None:
            if self.workers.get(worker.address) is worker:
                then(worker, future)

        self._submit(worker.address, answered, _by_name(question, arguments))

    def _checked(self, worker: Worker, future: Any) -> None:
        from distributed import KilledWorker

        try:
            installation: Installation = future.result()
        except KilledWorker:
            del self.workers[worker.address]
            return
        except Exception as error:
            self.require_scheduler()
            self.set_aside(worker, f"it cannot load gpu-trees {__version__} ({failure(error)['error']})")
            return
        taken = self._broken_gpus | {other.gpu for other in self.workers.values()}
        if installation.version != __version__:
            self.set_aside(worker, f"it has gpu-trees {installation.version}, and the sweep {__version__}")
        elif free := [gpu for gpu in installation.gpus if gpu not in taken]:
            worker.gpu = free[0]
            self._ask(worker, self._took_gpu, take_gpu, installation.gpus[worker.gpu])
        else:
            worker.ready = True

    def _took_gpu(self, worker: Worker, future: Any) -> None:
        try:
            worker.gpu_name, worker.gpu_rows = future.result()
            self.has_had_a_gpu = True
        except Exception as error:
            log.warning("The worker at %s goes without its GPU. %s", worker.address, failure(error)["error"])
            self._broken_gpus.add(str(worker.gpu))
            worker.gpu = None
        worker.ready = True


def _by_name(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[[], Any]:
    """By name and in a function that is sent whole: a worker that cannot import it then says so, and does not die."""
    module, name = function.__module__, function.__name__

    def ask() -> Any:
        return getattr(__import__(module, fromlist=[name]), name)(*arguments)

    return ask
