"""The search for an objective whose every call counts. No tree is scored twice, and likely moves come first."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.common.caching import cached
from gpu_trees.engine.device import Device
from gpu_trees.engine.judge import Judge
from gpu_trees.engine.prepared import Prepared
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.run import Number
from gpu_trees.engine.runs import Runs
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.built import links_of
from gpu_trees.graphs.constraints import broken_constraint
from gpu_trees.graphs.crossings import count_clashes
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.custom.search import ObjectivePrepared, advice_on
from gpu_trees.problems.shared.lightest import roots_on
from tree_kernels.custom.codes import HOPELESS, encode, excess_of
from tree_kernels.custom.construction import grow_varied
from tree_kernels.networks.steiner import grow_by_paths
from tree_kernels.variation import impose_required

from .forecast import Forecast
from .neighbours import features_of, fingerprints, from_the_root, neighbours_of

PATIENCE = 6  # calls in a row that gain nothing, for each unit of effort
MOST_IDLE = 500  # batches in a row without a new tree, after which a run that waits for evaluations has stalled

Standing = tuple[float, float]  # the violation, and the cost of which less is better


class CallingJudge(Judge):
    problem: Any

    def __init__(self, prepared: Prepared, runs: Runs, device: Device) -> None:
        super().__init__(prepared, runs, device)
        self.seen: dict[int, Standing] = {}  # by this run, whatever others have had called
        self._idle, self._nearest = 0, HOPELESS

    def standings(self, parents: Array) -> list[Standing]:
        """Trees for which no time or evaluation is left count as not allowed."""
        run, caller, keys = self.runs.only, self.problem.caller, fingerprints(self.graph, parents)
        new = {key: parent for key, parent in zip(keys, parents, strict=True) if key not in self.seen}
        new = dict(list(new.items())[: max(run.evaluations_left, run.parent is None and run.stop is not None)])
        try:
            caller.learn(self.graph, new, run.threads or 1, self.runs.expired)
        finally:
            scored = {key: parent for key, parent in new.items() if key in caller.known}
            self.runs.count(np.array([len(scored)]))
            for key, parent in scored.items():
                self._note(key, parent, *caller.known[key])
        self._idle = 0 if scored else self._idle + 1
        if self._idle > MOST_IDLE and run.limits.evaluations and not run.stop:
            run.end("stalled")
        return [self.seen.get(key, (math.inf, math.inf)) for key in keys]

    def _note(self, key: int, parent: Array, value: float, violation: float) -> None:
        run = self.runs.only
        violation += count_clashes(self.graph, *links_of(self.graph, parent)) if self.graph.planar else 0
        allowed = math.isfinite(value) and math.isfinite(violation)
        self.seen[key] = (violation, run.as_cost(value)) if allowed else (math.inf, math.inf)
        self._nearest = min(self._nearest, excess_of(*self.seen[key][::-1]))
        run.advice = advice_on(self._nearest) if self._nearest else ""
        if allowed and not violation and not broken_constraint(self.graph, parent):
            run.record(parent.copy(), value)

    def score(self, trees: Trees) -> Trees:
        trees.require_sound()
        standings = self.standings(trees.parents())
        values = np.array([encode(cost) for _, cost in standings], np.int64)
        trees.set_scores(values, np.array([excess_of(cost, violation) for violation, cost in standings], np.int64))
        return trees

    def evaluate(self, trees: Trees) -> Trees:
        self.score(trees).writer, trees.rescore = None, False
        self.runs.check()
        return trees

    def assess(self, parents: Array) -> list[Number | None]:
        pairs = zip(parents, self.standings(parents), strict=True)
        return [
            None if over or broken_constraint(self.graph, row) else self.runs.only.as_cost(cost)
            for row, (over, cost) in pairs
        ]


class ThriftySearch(Search):
    prepared: ObjectivePrepared
    judge: CallingJudge
    prepared_type, judge_type = ObjectivePrepared, CallingJudge
    first_population = 2

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        return *cls.kernels, impose_required, grow_varied if graph.reach is None else grow_by_paths

    def first_bound(self) -> None:
        """None is known."""

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        prepared = self.prepared
        if self.graph.reach is None:
            arguments = roots_on(self.device, self.graph), prepared.by_weight, prepared.typical
            self.launch(grow_varied, len(trees), self.net, trees.batch, genes, *arguments)
        else:
            self.launch(grow_by_paths, len(trees), self.net, trees.batch, genes, *prepared.paths)

    def refine(self, trees: Trees, effort: ByRun) -> None:
        """The rows descend side by side, so that their calls can run at once."""
        parents = np.array([from_the_root(self.graph, parent) for parent in self.judge.impose(trees).parents()])
        self.judge.standings(parents)
        at_once = max(self.device.width // len(trees), 1)
        descents = [self._descend(parent, PATIENCE * int(np.max(effort)), at_once) for parent in parents]
        while asked := [tried for descent in descents if (tried := next(descent, None)) is not None]:
            self.judge.standings(np.concatenate(asked))
            self.runs.check()
        trees.put(slice(None), self.judge.holding(self.device.ints(parents)), slice(None))
        self.judge.evaluate(trees)

    def _descend(self, parent: Array, patience: int, at_once: int) -> Generator[Array, None, None]:
        """In place. It yields the trees that it wants scored. A step aside, to an equal tree, counts as no gain."""
        graph, seen, rng, failures = self.graph, self.judge.seen, self.runs.streams.generator, 0
        while failures < patience:
            near = neighbours_of(graph, self.edges, parent, rng)
            both = np.concatenate([parent[None], near.parents])
            (own, *keys), features = fingerprints(graph, both), features_of(graph, both)
            here, shifts = seen.get(own, (math.inf, math.inf)), features[1:] - features[0]
            known = [at for at, key in enumerate(keys) if seen.get(key, here) < here]
            chosen = min(known, key=lambda at: seen[keys[at]], default=None)
            while chosen is None:
                changes = self._forecasts[here[0] > 0].changes(shifts, near.moves, near.steps, rng)
                order = np.argsort(changes, kind="stable")
                if failures >= patience or not (
                    tried := [at for at in order.tolist() if keys[at] not in seen][:at_once]
                ):
                    return
                yield near.parents[tried]
                for at in tried:
                    self._learn(shifts[at], near.moves[at], here, seen.get(keys[at], here))
                best = min(tried, key=lambda at: seen.get(keys[at], (math.inf, math.inf)))
                failures, chosen = failures + len(tried), best if seen.get(keys[best], (math.nan,)) <= here else None
            failures, parent[:] = 0 if seen[keys[chosen]] < here else failures, near.parents[chosen]

    def _learn(self, shift: Array, move: tuple[int, int], here: Standing, there: Standing) -> None:
        if here[0] or there[0]:
            self._forecasts[1].learn(shift, move, there[0] - here[0])
        self._forecasts[0].learn(shift, move, math.inf if there[0] > here[0] else there[1] - here[1])

    @cached
    def _forecasts(self) -> tuple[Forecast, Forecast]:
        """Of the cost, and of the violation."""
        count = features_of(self.graph, np.full((1, self.n), -1)).shape[1]
        return Forecast(count), Forecast(count)
