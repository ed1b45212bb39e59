"""The driver of a sweep: finds the runs that are missing, and saves them as they end."""

from __future__ import annotations

import contextlib
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from gpu_trees.common.parameters import Range
from gpu_trees.errors import InputError
from gpu_trees.sweep.spec.parsing import Configuration, Spec
from gpu_trees.sweep.store.runs import Store

from .cluster import Backlog, connect
from .dispatcher import Dispatcher
from .plans import Grid, Race

FIRST_GUESS_SECONDS = 1.0  # of a run, until one has ended


@dataclass
class Tally:
    left: int  # in a race, at most
    ended: int = 0
    seconds: float = 0.0
    run_seconds: float = 0.0  # summed over the runs
    hardware: str = ""  # what is at work
    errors: list[str] = field(default_factory=list)
    winner: Configuration | None = None


def announcing(say: Callable[[str], None]) -> Callable[[Tally], None]:
    """A watcher that says once what the sweep uses."""
    said = False

    def watch(tally: Tally) -> None:
        nonlocal said
        if tally.hardware and not said:
            said = True
            say(f"The sweep uses {tally.hardware}.")

    return watch


def count_missing(spec: Spec, out: str | PathLike[str]) -> tuple[int, float, int]:
    """The runs that are left, the sum of their time limits, and how many have none."""
    left = Counter(dict.fromkeys(spec.options, len(spec) // len(spec.options)))
    if Path(out).exists() and Path(out).stat().st_size:
        with Store.open(out) as store:
            left = Counter(job.options for job in spec.jobs() if not store.find(job))
    limits: Counter[float | None] = Counter()
    for options, count in left.items():
        limits[options.limits.seconds] += count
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
        workers = Range(int, 1, 4096).check("workers", workers)
    with Store.open(out, create=True) as store:
        store.register(spec)
        plan = Race(spec, store) if spec.race else Grid(spec, store)
        tally = Tally(plan.left)
        if plan.left:
            with connect(spec, workers, scheduler) as client, warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                backlog = Backlog(client) if scheduler else None
                for _ in _rounds(Dispatcher(client, spec, plan.supply), plan, store, tally):
                    if backlog:
                        backlog.show(plan.left * (FIRST_GUESS_SECONDS + tally.run_seconds) / (1 + tally.ended))
                    watcher(tally)
        plan.finish()
        tally.winner = plan.winner
    return tally


def _rounds(dispatcher: Dispatcher, plan: Grid | Race, store: Store, tally: Tally) -> Iterator[None]:
    began = time.perf_counter()
    with contextlib.closing(dispatcher.outcomes(lambda: not plan.left)) as outcomes:
        for ended in outcomes:
            if ended:
                store.save(ended)
            plan.take([job for job, _ in ended])
            tally.ended, tally.left = tally.ended + len(ended), plan.left
            tally.errors += [f"{job}: {outcome['error']}" for job, outcome in ended if outcome["status"] == "failed"]
            tally.run_seconds += sum(outcome.get("seconds", 0) for _, outcome in ended)
            tally.seconds = time.perf_counter() - began
            if not dispatcher.pool.is_starting:
                tally.hardware = dispatcher.pool.describe()
            yield
