"""Reaching a Dask cluster, or starting one that listens on loopback alone."""

from __future__ import annotations

import contextlib
import logging
import math
import multiprocessing.spawn
import secrets
from collections.abc import Iterator
from typing import Any

from gpu_trees.backends import open_backend
from gpu_trees.backends.host import usable_cores
from gpu_trees.engine.posing import load_kernels
from gpu_trees.errors import BackendError, InputError
from gpu_trees.graphs.instance import Instance
from gpu_trees.sweep.spec.parsing import Spec
from gpu_trees.sweep.spec.tradeoff import posed_parts

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
MARK_SECONDS, MOST_MARKS = 0.5, 2000  # Dask takes a task that it knows nothing of to last so long
# A terminal sends Ctrl-C to the workers too. The driver is the one to end them.
DEAF_TO_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
# Without a dashboard nobody reads these measurements, and taking them interrupts the runs.
UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.low-level-log-length": 0,
    "distributed.admin.tick.interval": "500ms",
}
# Dask looks again some time after a death. If that worker is down again just then, it would be given up for good.
NEVER_GIVEN_UP = {"distributed.deploy.lost-worker-timeout": "3650 days"}


@contextlib.contextmanager
def connect(spec: Spec, workers: int | None, scheduler: str | None) -> Iterator[Any]:
    from distributed import Client

    with contextlib.ExitStack() as stack:
        address = scheduler or stack.enter_context(_local_cluster(spec, workers))
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from None
        yield stack.enter_context(client)


class Backlog:
    """Shows a cluster that adapts how much work is waiting, by tasks that no worker can take."""

    def __init__(self, client: Any) -> None:
        self._client, self._name = client, f"backlog-{secrets.token_hex(8)}"
        self._marks: list[Any] = []

    def show(self, seconds: float) -> None:
        wanted = min(math.ceil(seconds / MARK_SECONDS), MOST_MARKS)
        if wanted > 2 * len(self._marks):
            keys = [f"{self._name}-{secrets.token_hex(8)}" for _ in range(wanted - len(self._marks))]
            self._marks += self._client.map(len, keys, key=keys, resources={self._name: 1})
        del self._marks[wanted:]


def count_workers(spec: Spec, gpus: int) -> int:
    """One for each GPU, and as many more as the other cores can hold."""
    if gpus and all(options.backend == "cuda" for options in spec.options):
        return gpus
    return gpus + max((usable_cores() - gpus) // spec.threads, 0 if gpus else 1)


@contextlib.contextmanager
def _local_cluster(spec: Spec, workers: int | None) -> Iterator[Any]:
    import dask
    from distributed import Scheduler, SpecCluster

    from .nanny import SteadyNanny

    # Even without a dashboard, Dask serves HTTP on every interface unless it is given an address.
    private = {"host": LOOPBACK, "dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    options = private | {
        "nthreads": 1,
        "memory_limit": 0,
        "preload": [DEAF_TO_CTRL_C],
        "silence_logs": logging.CRITICAL,
    }
    _compile_for_cores(spec)
    from gpu_trees.backends.probe import visible_gpus

    gpus = len(visible_gpus()) if any(each.backend in ("auto", "cuda") for each in spec.options) else 0
    nannies = {i: {"cls": SteadyNanny, "options": options} for i in range(workers or count_workers(spec, gpus))}
    scheduler = {"cls": Scheduler, "options": private | {"port": 0}}
    with dask.config.set(UNWATCHED | NEVER_GIVEN_UP):
        try:
            # Raises in a worker that is rerunning an unguarded script, where Dask before 2026.8 would hang.
            multiprocessing.spawn.get_preparation_data("worker")
            cluster = SpecCluster(nannies, scheduler, silence_logs=logging.CRITICAL)
        except RuntimeError as error:
            raise BackendError(
                f"The local workers could not start ({error.__cause__ or error}). Memory may be short, "
                'or a script may call run_sweep outside `if __name__ == "__main__":`.'
            ) from error
        with cluster:
            yield cluster


def _compile_for_cores(spec: Spec) -> None:
    """Fills the disk cache, so that the workers need not all compile the same kernels. The driver never uses a GPU."""
    if any(options.backend in ("auto", "cpu") for options in spec.options):
        with contextlib.suppress(BackendError):  # each worker will report it
            backend, first = open_backend("cpu"), spec.instances[0]
            graph = Instance.of(first.load())
            for case in first.cases:
                for posed in posed_parts(graph, case.problem, case.constraints):
                    load_kernels(backend, *posed, (kernel for each in spec.algorithms for kernel in each.kernels))
