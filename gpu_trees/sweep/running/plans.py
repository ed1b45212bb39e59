"""Which runs a sweep asks for, and when: a whole grid, or a race."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from gpu_trees.output.text import to_json
from gpu_trees.sweep.racing import Rules
from gpu_trees.sweep.spec.job import Job
from gpu_trees.sweep.spec.parsing import Block, Configuration, Spec
from gpu_trees.sweep.store.runs import Store

from .groups import Group, sort_into_groups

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
    """Asks for the runs that the rules want, and tells the store who stands where."""

    def __init__(self, spec: Spec, store: Store) -> None:
        self._spec, self._store, self._blocks = spec, store, _spread(spec)
        # In an order of their own, so that no tie goes by the order in which they were listed.
        self._configurations = sorted(
            spec.configurations(), key=lambda each: to_json([each.method.identity, each.options])
        )
        self._rules = Rules(
            len(self._configurations), len(self._blocks), spec.budget, spec.negligible, len(spec.instances)
        )
        self._costs: dict[int, list[float]] = {each: [] for each in self._rules.alive}  # in the blocks that are judged
        self._keys: dict[int, list[str]] = {each: [] for each in self._rules.alive}
        self._asked: dict[tuple[int, int], Job] = {}  # and not judged
        self._awaited: set[Job] = set()
        self._supplied = 0
        self.winner = self._stored_winner()
        if not self.winner:
            store.forget_race(spec)
            self._judge()

    @property
    def left(self) -> int:
        """At most."""
        rules = self._rules
        return 0 if self.winner else min(len(rules.alive) * (rules.blocks - rules.judged), rules.planned - rules.spent)

    def supply(self, idle: bool) -> list[Group]:
        rules, judged = self._rules, self._rules.judged
        end = rules.stage_end(judged)
        if self._supplied >= end:
            if not idle or self._supplied >= judged + STAGES_AHEAD * (end - judged):
                return []
            at_stake = sum(block >= end or each not in rules.alive for block, each in self._asked)
            room = rules.budget - rules.planned - at_stake if rules.budget > rules.planned else len(self._spec)
            end = min(rules.stage_end(self._supplied), self._supplied + room // len(rules.alive))
        wanted = [(block, each) for block in range(max(self._supplied, judged), end) for each in rules.alive]
        self._supplied = max(end, self._supplied)
        jobs = [job for job in (self._job(*place) for place in wanted) if not self._store.find(job)]
        self._awaited.update(jobs)
        jobs.sort(key=lambda job: (job.instance, id(job.case), job.target or 0))
        return [group for groups in sort_into_groups(jobs) for group in groups]

    def take(self, jobs: list[Job]) -> None:
        self._awaited.difference_update(jobs)
        self._judge()

    def finish(self) -> None:
        """Its marks are in the store already."""

    def _stored_winner(self) -> Configuration | None:
        """A race that has run to its very end stands, also if another release judged it by other rules."""
        marks = self._store.race_marks()

        def mark(block: Block, configuration: Configuration) -> str | None:
            run = self._store.find(self._spec.job(block, configuration))
            return marks.get(run.key) if run else None

        standings = [mark(self._blocks[0], each) for each in self._configurations] if marks else []
        if "winner" not in standings or not set(standings) <= {"winner", "alive", "dropped"}:
            return None
        winner = self._configurations[standings.index("winner")]
        won = [mark(block, winner) == "winner" for block in self._blocks]
        return winner if all(won) or ("alive" not in standings and won == sorted(won, reverse=True)) else None

    def _job(self, block: int, configuration: int) -> Job:
        if (block, configuration) not in self._asked:
            self._asked[block, configuration] = self._spec.job(self._blocks[block], self._configurations[configuration])
        return self._asked[block, configuration]

    def _judge(self) -> None:
        """Every stage whose runs have all ended."""
        rules = self._rules
        while not self.winner:
            stage = range(rules.judged, rules.stage_end(rules.judged))
            jobs = [(block, each, self._job(block, each)) for block in stage for each in rules.alive]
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
            changes = rules.judge(np.array([self._costs[each] for each in rules.alive], float).T)
            self._store.mark_race(standings | {key: mark for each, mark in changes.items() for key in self._keys[each]})
            self.winner = None if rules.winner is None else self._configurations[rules.winner]


def _spread(spec: Spec) -> list[Block]:
    """Each seed on every instance before the next seed. Files that are sorted by size must not come in that order."""
    turns = {seed: turn for turn, seed in enumerate(spec.seeds)}
    return sorted(spec.blocks(), key=lambda block: (turns[block.seed], block.instance.digest))
