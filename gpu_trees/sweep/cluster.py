"""Reaching a Dask cluster, or starting one that listens on loopback alone."""

from __future__ import annotations

import contextlib
import logging
import multiprocessing.spawn
import os
from collections.abc import Iterator
from typing import Any

from gpu_trees.backends import open_backend
from gpu_trees.backends.host import usable_cores
from gpu_trees.errors import BackendError, InputError
from gpu_trees.graphs.instance import Instance
from gpu_trees.task import pose, prepare

from .spec import Spec

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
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


def worker_environments(workers: int | None, gpus: int, threads: int) -> list[dict[str, str]]:
    """A worker for each GPU, which it alone sees; or without GPUs, as many as the cores can hold."""
    if not gpus:
        return [{}] if workers or max(usable_cores() // threads, 1) else []
    visible = os.environ.get("CUDA_VISIBLE_DEVICES", ",".join(map(str, range(gpus)))).split(",")[:gpus]
    return [{"CUDA_VISIBLE_DEVICES": visible[i % gpus]} for i in range(workers or gpus)]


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
    environments = worker_environments(workers, _compile_and_count_gpus(spec), spec.threads)
    nannies = {i: {"cls": SteadyNanny, "options": options | {"env": env}} for i, env in enumerate(environments)}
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


def _compile_and_count_gpus(spec: Spec) -> int:
    """Fills the disk cache, so that local workers need not all compile the same kernels."""
    from gpu_trees.backends.probe import count_gpus

    gpus = 0
    for name in dict.fromkeys(options.backend for options in spec.options):
        with contextlib.suppress(BackendError):  # each run will record it
            backend = open_backend(name)
            gpus = count_gpus()[0] if backend.name == "cuda" else gpus
            first = spec.instances[0]
            for case in first.cases:
                prepare(
                    backend, *pose(Instance.of(first.load()), case.problem, (), **case.constraints), *spec.algorithms
                )
    return gpus
