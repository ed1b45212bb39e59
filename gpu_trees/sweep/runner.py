"""The driver of a sweep: finds the runs that are missing, and saves them as they end."""

from __future__ import annotations

import contextlib
import time
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from gpu_trees.engine.run import Limits
from gpu_trees.errors import InputError
from gpu_trees.parameters import Range

from .cluster import connect
from .dispatcher import Dispatcher
from .spec import Spec
from .store import Store


@dataclass
class Tally:
    wanted: int
    ended: int = 0
    seconds: float = 0.0
    workers: int = 0
    errors: list[str] = field(default_factory=list)


def count_missing(spec: Spec, out: str | PathLike[str]) -> tuple[int, float, int]:
    """The runs that are left, the sum of their time limits, and how many have none."""
    with Store.open(out) if Path(out).exists() and Path(out).stat().st_size else contextlib.nullcontext() as store:
        left = Counter(job.options for job in spec.jobs() if not (store and store.is_finished(job)))
    limits: Counter[float | None] = Counter()
    for options, count in left.items():
        limits[Limits.checked(options.time_limit, options.iterations, None, None, options.evaluations).seconds] += count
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
            for ended in dispatcher.outcomes():
                if ended:
                    store.save(ended)
                for job, outcome in ended:
                    tally.ended += 1
                    tally.errors += [f"{job}: {outcome['error']}"] if outcome["status"] == "failed" else []
                tally.seconds, tally.workers = time.perf_counter() - began, len(dispatcher.threads)
                watcher(tally)
    return tally
