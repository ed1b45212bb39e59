"""The runs that are waiting, sorted into groups that can travel and advance together."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from gpu_trees.backends.choice import Speed, suits_a_gpu
from gpu_trees.sweep.spec.job import Job

SORTED_AT_ONCE = 50_000  # runs
FEW, MIXED_AT_ONCE = 16, 4096  # runs: on one instance, under which they go with those of others; and in all


@dataclass(eq=False)
class Group:
    """Runs of one kind of algorithm, with the same settings; and the same instance and problem, unless these mix."""

    kind: Hashable
    jobs: deque[Job] = field(default_factory=deque)
    suspect: bool = False  # a worker died under them, so they run with nothing beside them
    deaths: int = 0
    failed_on: dict[str, str] = field(default_factory=dict)  # the errors, by the workers' addresses
    last_failure: dict[str, Any] | None = None

    @property
    def is_timed(self) -> bool:
        return self.jobs[0].options.limits.seconds is not None

    @property
    def advances_together(self) -> bool:
        return self.jobs[0].batching.kind(self.jobs[0].algorithm) is not None

    def backend_on_a_gpu(self) -> str:
        """For a worker that has one. Runs that are limited by time must all have the same hardware."""
        first = self.jobs[0]
        if first.options.backend != "auto":
            return first.options.backend
        if first.case.needs_a_cpu:
            return "cpu"
        together = self.jobs if self.advances_together else [first]
        worths = map(Speed().worth, itertools.accumulate(job.rows for job in together))
        return "cuda" if not self.is_timed and any(suits_a_gpu(each, first.threads) for each in worths) else "cpu"

    def backend_on_a_core(self) -> str:
        asked = self.jobs[0].options.backend
        return "cpu" if asked == "auto" else asked


def work_of(job: Job) -> float:
    """In proportion to the run's seconds, roughly, within its group."""
    if job.options.iterations is None:
        return 1.0
    effort = getattr(job.algorithm, "effort", None)
    return job.rows * (1 + (effort if isinstance(effort, int) else 0))


def sort_into_groups(jobs: Iterable[Job]) -> Iterator[list[Group]]:
    """A few groups at a time."""
    mixed: dict[Hashable, Group] = {}
    gathered = 0
    for _, posed in itertools.groupby(jobs, lambda job: (job.case, job.target)):
        while chunk := list(itertools.islice(posed, SORTED_AT_ONCE)):
            groups: dict[Hashable, Group] = {}
            for job in chunk:
                method = job.batching.kind(job.algorithm) or job.method
                kind = job.case, job.target, job.options, method
                groups.setdefault(kind, Group(kind)).jobs.append(job)
            for own in [group for group in groups.values() if _mixes(group)]:
                first = groups.pop(own.kind).jobs[0]
                shared = first.case.problem.name, first.target, first.options, first.batching.kind(first.algorithm)
                mixed.setdefault(shared, Group(shared)).jobs += own.jobs
                gathered += len(own.jobs)
            if groups:
                yield list(groups.values())
            if gathered >= MIXED_AT_ONCE:
                yield list(mixed.values())
                mixed, gathered = {}, 0
    if mixed:
        yield list(mixed.values())


def _mixes(group: Group) -> bool:
    case = group.jobs[0].case
    return case.mixes and not case.needs_a_cpu and group.advances_together and len(group.jobs) < FEW
