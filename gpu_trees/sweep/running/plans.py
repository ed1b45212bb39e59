"""Which runs a sweep asks for, and when: a whole grid, or a race."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.sweep.spec.job import Job
from gpu_trees.sweep.spec.parsing import Block, Configuration, Spec
from gpu_trees.sweep.statistics import beaten, gap, ranks_within
from gpu_trees.sweep.store.runs import Store

from .groups import Group, sort_into_groups

FIRST_BLOCKS = 5  # before any configuration is dropped, as in F-Race
RUNS_A_STAGE = 24  # at least, between two tests
STAGES_AHEAD = 4  # that idle workers may begin before it is known who needs them


class Grid:
    def __init__(self, spec: Spec, store: Store) -> None:
        self._spec, self._store = spec, store
        self._missing = bytearray(not store.find(job) for job in spec.jobs())
        self.left = sum(self._missing)
        self.winner: Configuration | None = None
        self._groups = sort_into_groups(self._still_missing())

    def supply(self, idle: bool) -> list[Group]:
        self._store.refresh()
        return next(self._groups, [])

    def take(self, jobs: list[Job]) -> None:
        self.left -= len(jobs)

    def finish(self) -> None:
        self._store.forget_race(self._spec)

    def _still_missing(self) -> Iterator[Job]:
        for job in itertools.compress(self._spec.jobs(), self._missing):
            if self._store.find(job):  # a second driver has done it since
                self.left -= 1
            else:
                yield job


class Race:
    """F-Race (Birattari, Stützle, Paquete and Varrentrapp, 2002).

    The tests come after fixed numbers of blocks, and see only those. So the survivors depend on the results alone, not
    on what else has been run, or in which order.
    """

    def __init__(self, spec: Spec, store: Store) -> None:
        self._spec, self._store = spec, store
        self._configurations = spec.configurations()
        self._blocks = _spread(spec)
        self._alive = list(range(len(self._configurations)))
        self._costs: dict[int, list[float]] = {each: [] for each in self._alive}  # in the blocks that are judged
        self._keys: dict[int, list[str]] = {each: [] for each in self._alive}
        self._asked: dict[tuple[int, int], Job] = {}
        self._awaited: set[Job] = set()
        self._judged = self._supplied = 0
        self.winner: Configuration | None = None
        store.forget_race(spec)
        self._judge()

    @property
    def left(self) -> int:
        """At most."""
        return 0 if self.winner else len(self._alive) * (len(self._blocks) - self._judged)

    def supply(self, idle: bool) -> list[Group]:
        end = self._stage_end(self._judged)
        if self._supplied >= end:
            if not idle or self._supplied >= self._judged + STAGES_AHEAD * (end - self._judged):
                return []
            end = self._stage_end(self._supplied)
        wanted = [(block, each) for block in range(max(self._supplied, self._judged), end) for each in self._alive]
        self._supplied = end
        jobs = [job for job in (self._job(*place) for place in wanted) if not self._store.find(job)]
        self._awaited.update(jobs)
        jobs.sort(key=lambda job: (job.instance, id(job.case), job.target or 0))
        return [group for groups in sort_into_groups(jobs) for group in groups]

    def take(self, jobs: list[Job]) -> None:
        self._awaited.difference_update(jobs)
        self._judge()

    def finish(self) -> None:
        """Its marks are in the store already."""

    def _job(self, block: int, configuration: int) -> Job:
        if (block, configuration) not in self._asked:
            self._asked[block, configuration] = self._spec.job(self._blocks[block], self._configurations[configuration])
        return self._asked[block, configuration]

    def _stage_end(self, start: int) -> int:
        size = max(math.ceil(RUNS_A_STAGE / len(self._alive)), 1) if start else FIRST_BLOCKS
        return min(start + size, len(self._blocks))

    def _judge(self) -> None:
        """Every stage whose runs have all ended."""
        while not self.winner:
            stage = range(self._judged, self._stage_end(self._judged))
            jobs = [(block, each, self._job(block, each)) for block in stage for each in self._alive]
            if any(job in self._awaited for *_, job in jobs):
                return
            runs = [self._store.find(job) for *_, job in jobs]
            if any(run is None and block >= self._supplied for (block, *_), run in zip(jobs, runs, strict=True)):
                return
            standings = {}
            for (block, each, job), run in zip(jobs, runs, strict=True):  # one that failed, or has no tree, comes last
                sign = -1 if job.case.problem.maximise else 1
                self._costs[each].append(math.inf if run is None or run.objective is None else sign * run.objective)
                self._keys[each].append(run.key if run else job.key(job.options.backend))
                standings[self._keys[each][-1]] = "alive"
                del self._asked[block, each]
            self._judged = stage.stop
            self._store.mark_race(standings | self._drop_the_beaten())

    def _drop_the_beaten(self) -> dict[str, str]:
        costs = np.array([self._costs[each] for each in self._alive], float).T
        out = beaten(costs) if self._judged >= FIRST_BLOCKS else np.zeros(len(self._alive), bool)
        standings = {key: "dropped" for at in np.flatnonzero(out) for key in self._keys[self._alive[at]]}
        self._alive, costs = np.array(self._alive)[~out].tolist(), costs[:, ~out]
        if len(self._alive) == 1 or self._judged == len(self._blocks):
            best = self._alive[np.lexsort((_mean_gaps(costs), ranks_within(costs).mean(axis=0)))[0]]
            self.winner = self._configurations[best]
            standings |= dict.fromkeys(self._keys[best], "winner")
        return standings


def _mean_gaps(costs: Array) -> Array:
    costs = costs[np.isfinite(costs).any(axis=1)]
    return gap(costs, costs.min(axis=1, keepdims=True), 1).sum(axis=0) / max(len(costs), 1)


def _spread(spec: Spec) -> list[Block]:
    """Each seed on every instance before the next seed. Files that are sorted by size must not come in that order."""
    turns = {seed: turn for turn, seed in enumerate(spec.seeds)}
    return sorted(spec.blocks(), key=lambda block: (turns[block.seed], block.instance.digest))
