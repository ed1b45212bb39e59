"""The search for steiner. On all but small graphs, `auto` takes turns with a prover, and searches what that leaves."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.backends.choice import Speed
from gpu_trees.common.caching import cached
from gpu_trees.engine.rows import ByRun, Rows
from gpu_trees.engine.runs import Runs
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.built import built_nodes, links_of
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.shared.networks import Thermostat
from tree_kernels.arrays import INFINITE, SPARE
from tree_kernels.networks.moats import grow_moats, span_chosen
from tree_kernels.networks.steiner import anneal_paths, grow_by_paths

from . import covering, merging
from .prepared import STEPS, Field, PathPrepared
from .prover import KERNELS, Prover

WARMTHS, OCTAVES = (0.1, 0.3, 0.8), 3
# Up to so many vertices, runs share launches. The prover then leaves the field as it is, and joins only a long run.
SMALL, LONG_RUN = 150, 12
MERGED, MOST_MERGED = 4, 50_000  # trees of a generation that patch the best one, on up to so many vertices
POLISH = 4  # moves for each wanted vertex of a first tree
STEPS_A_SLICE = 200_000
# The prover's steps:
FIRST_STEPS, FIRST_STEPS_AN_EDGE, MOST_FIRST_STEPS = 1_000_000, 1500, 200_000_000
STEPS_A_MOVE = 300  # for each move of the local search, which take about as long
CLOSE = 8  # vertices for each wanted one, beyond which moves take longer
HOPELESS, HOPELESS_SHARE = 0.012, 0.05  # a gap over which it gets only this share of those
COVERING_SHARE = 3
NARROWER = 0.9  # of its edges, to which a field must shrink before it is made anew


class Course:
    """What one run of `auto` has beside its trees."""

    def __init__(self, prepared: PathPrepared) -> None:
        self.prover, self.field, self.edges = prepared.new_prover(), prepared.field, len(prepared.reduced.tails)
        self.owed, self.evaluations = 0.0, 0
        self.covering: covering.Covering | None = None


class PathSearch(Search):
    prepared: PathPrepared
    prepared_type = PathPrepared
    batches = True
    on_a_gpu = Speed(17, 42)
    kernels = (*Search.kernels, anneal_paths, span_chosen)
    host_kernels = KERNELS
    budget = 4_000_000
    first_population = 2

    def __init__(self, prepared: PathPrepared, runs: Runs) -> None:
        super().__init__(prepared, runs)
        self._courses: dict[int, Course] = {}
        self._told: dict[Prover, Array] = {}

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        covers = graph.num_nodes > SMALL and covering.touched_in(graph) is not None
        return *super().kernels_for(problem, graph), _grower(graph), *(covering.kernels(graph) if covers else ())

    @classmethod
    def variant(cls, problem: Any, graph: Instance) -> Hashable | None:
        return super().variant(problem, graph) if graph.num_nodes <= SMALL else None

    @classmethod
    def kept_bytes(cls, n: int) -> int:
        return 310 * (n + SPARE)

    def first_bound(self) -> None:
        self.runs.prove(0 if self.prepared.integral else 0.0)

    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        self.grow_by(self.own.grower, trees, genes)

    def grow_by(self, kernel: Kernel, trees: Trees, genes: DeviceArray) -> None:
        room = self.prepared.room_for_moats if kernel is grow_moats else None
        self.launch(kernel, len(trees), self.net, trees.batch, genes, *self.prepared.field[:2], room=room)

    @property
    def grower(self) -> Kernel:
        return _grower(self.graph)

    def plain_trees(self, kernel: Kernel, rows: Rows) -> Trees:
        """On the weights as they are."""
        trees = self.judge.blank(rows)
        self.grow_by(kernel, trees, self.device.ints(np.zeros((len(rows), self.device.n), np.int32)))
        return self.judge.admit(trees)

    def polish(self, trees: Trees, moves: ByRun) -> Trees:
        """A short descent. On a large graph, to note a tree takes as long as a launch, so only the last is noted."""

        def note_if_it_may_be_the_last(trees: Trees) -> None:
            if self.runs.expired() or self.runs.limits.evaluations is not None:
                self.judge.offer(trees)

        links, needs, steps, _ = self.prepared.field
        kept, arguments = self.device.workspaces(anneal_paths, len(trees)), (1 << 20, self.net, links, needs)
        self.anneal(
            anneal_paths, trees, 0, moves * steps // STEPS, *arguments, kept=kept, after=note_if_it_may_be_the_last
        )
        self.judge.offer(trees)
        return trees

    def refine(self, trees: Trees, effort: ByRun) -> None:
        if self.parts or self.n <= SMALL or not self._courses:
            self._cool(trees, effort, self.prepared.field)
            return
        for at in np.flatnonzero(self.runs.live & (trees.rows.sizes > 0)).tolist():
            own = trees if len(self.runs) == 1 else trees[trees.rows.run == at]
            self._cool(own, effort, self._courses[at].field)
            if own is not trees:
                trees.put(trees.rows.run == at, own, slice(None))
            if self.n <= MOST_MERGED:
                for other in own.best(MERGED).parents():
                    self._merge(at, other)

    def _merge(self, at: int, other: Array) -> None:
        """Into the run's best tree. The population does not get the outcome, and so goes on differing from it."""
        if self.runs.live[at] and (best := self.runs[at].parent) is not None:
            vertices, masks = merging.patches(self.graph, self.prepared.prizes, best, other)
            merging.merge(vertices, masks, self.runs.best_values[at], lambda rows: self._spanning(rows, at).values)

    def _cool(self, trees: Trees, effort: ByRun, field: Field) -> None:
        self._thermostat.cool(trees, field.steps * effort, self.net, field.links, field.needs)

    @cached
    def _thermostat(self) -> Thermostat:
        return Thermostat(self, anneal_paths, WARMTHS, OCTAVES)

    def bounds(self) -> Iterator[None]:
        if self._courses or not self.prepared.lists_all:
            return
        prover = self.prepared.new_prover()
        while not (prover.is_done or self._courses):
            self._tell(prover, 0)
            _spend(prover, STEPS_A_SLICE)
            self.runs.prove(self.prepared.lower_bound(prover.bound))
            yield

    def take_head_start(self) -> None:
        if self.n <= SMALL or not self.prepared.lists_all:
            return
        self._first, touched = self.plain_trees(self.grower, self.runs.rows(1)), covering.touched_in(self.graph)
        if self.grower is grow_moats:
            self.polish(self._first, POLISH)
        for at in np.flatnonzero(self.runs.live).tolist():
            course = self._courses[at] = Course(self.prepared)
            if touched is not None:
                course.covering = covering.Covering(self.graph, touched, self.device, self.runs, self.runs.seeds[at])
            course.owed = min(FIRST_STEPS + FIRST_STEPS_AN_EDGE * course.edges, MOST_FIRST_STEPS)
        self._first = (self._take_turns() + self._first).best(1)

    def founders(self, rows: Rows) -> Trees:
        """The first age has the head start's tree."""
        trees = self.construct(rows)
        if (first := vars(self).pop("_first", None)) is not None:
            places = np.flatnonzero(rows.place == rows.size - 1)
            trees.put(places, first, first.rows.member(rows.run[places], 0 * places))
        return trees

    def contribute(self, trees: Trees) -> Trees | None:
        if self.parts:
            self.for_each_graph(lambda search: search.contribute(trees))
            return None
        found = self.judge.blank(self.runs.rows(0))
        for at in np.flatnonzero(self.runs.live).tolist() if self.prepared.lists_all else ():
            if at not in self._courses and self.runs[at].iterations < LONG_RUN:
                continue
            course = self._courses[at] = self._courses.get(at) or Course(self.prepared)
            moves, course.evaluations = self.runs[at].evaluations - course.evaluations, self.runs[at].evaluations
            prover, steps = course.prover, STEPS_A_MOVE * moves * max(course.field.spacing / CLOSE, 1)
            gap = (prover.ceiling - prover.bound) / max(prover.ceiling - prover.least, 1)
            share = HOPELESS_SHARE if prover.splits and gap > HOPELESS and not prover.tries_subsets else 1
            course.owed += share * steps / max(self.device.width, 2)
            if course.covering and (vertices := course.covering.advance(COVERING_SHARE * steps)) is not None:
                found += self._spanned(vertices, at)
        found += self._take_turns()
        return self.improve(found, 1) if len(found) and self.n > SMALL else None

    def _take_turns(self) -> Trees:
        """Each run's prover takes the steps that it is owed. Returns the last good tree that each has met."""
        found = self.judge.blank(self.runs.rows(0))
        for at, course in self._courses.items():
            prover, met = course.prover, None
            while self.runs.live[at] and course.owed > 0 and not prover.is_done:
                steps, trees = self.prove_further(prover, at)
                course.owed, met = course.owed - steps, trees or met
            if self.runs.live[at] and self.n > SMALL:
                if not met and (vertices := prover.take_latest()) is not None:
                    met = self._spanned(vertices, at)
                found = found + met if met else found
                self._narrow(course, self.runs[at].parent)
        return found

    def take_over_the_prover(self) -> Prover:
        """For a lone run's exact method, from where `auto` has left it."""
        self._courses = self._courses or {0: Course(self.prepared)}
        return self._courses[0].prover

    def prove_further(self, prover: Prover, at: int = 0) -> tuple[int, Trees | None]:
        """Returns the steps, and any better tree, which the run has been shown."""
        self._tell(prover, at)
        steps, vertices, prover.best = _spend(prover, STEPS_A_SLICE), prover.best, None
        trees = None if vertices is None else self._spanned(vertices, at)
        if self.runs.live[at]:
            self.runs[at].prove(self.prepared.lower_bound(prover.bound))
            self.runs.check(Rows(np.array([at]), len(self.runs)))
        return steps, trees

    def _tell(self, prover: Prover, at: int) -> None:
        """Of the run's best tree."""
        prover.ceiling, parent = min(prover.ceiling, int(self.runs.best_values[at])), self.runs[at].parent
        if parent is not None and self._told.get(prover) is not parent:
            places = self.prepared.reduced.find(*links_of(self.graph, parent))
            prover.guide, self._told[prover] = places[places >= 0], parent

    def _spanned(self, vertices: Array, at: int) -> Trees:
        return self._spanning(np.bincount(vertices, minlength=self.n)[None], at)

    def _spanning(self, masks: Array, at: int) -> Trees:
        trees = self.judge.blank(Rows(np.full(len(masks), at), len(self.runs)))
        self.launch(span_chosen, len(masks), self.net, trees.batch, self.device.ints(masks), *self.prepared.field[:2])
        return self.judge.admit(trees)

    def _narrow(self, course: Course, parent: Array | None) -> None:
        """To what a better tree could have, and the best one's own."""
        left, edges = course.prover.what_is_left(), self.prepared.reduced
        if left is None or parent is None or np.count_nonzero(left) > NARROWER * course.edges:
            return
        built, course.edges = built_nodes(self.graph, parent), int(np.count_nonzero(left))
        kept = edges.subset(left[: len(edges.tails)] | (built[edges.tails] & built[edges.heads]))
        course.field = self.prepared.field_of(kept, built | (kept.degrees(self.n) > 0))


def _grower(graph: Instance) -> Kernel:
    """Shortest paths miss far clusters of prizes that pay only together."""
    return grow_by_paths if graph.reach is None or graph.reach.prizes is None else grow_moats


def _spend(prover: Prover, steps: int) -> int:
    spent = 0
    while spent < steps:
        spent += next(prover.steps, INFINITE)
    return spent
