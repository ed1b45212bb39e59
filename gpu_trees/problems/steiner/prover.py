"""Branch and bound on vertices. Each part is first reduced by dual ascents from several roots.

It looks only for trees that beat the best one known, so the edges of the parts still open are all that a search needs.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from gpu_trees.backends.base import Backend
from gpu_trees.graphs.distances import Array
from gpu_trees.problems.shared.ascent import Ascent
from gpu_trees.problems.shared.core import Core
from tree_kernels.arrays import INFINITE
from tree_kernels.chance import draw
from tree_kernels.networks.ascent import ascend
from tree_kernels.networks.needs import NEEDED
from tree_kernels.networks.reduced_costs import Verdict, find_followers, lay_guide, survey
from tree_kernels.networks.subsets import join_subsets

from .contraction import Contraction
from .subsets import Subsets

KERNELS = ascend, survey, lay_guide, find_followers, join_subsets
HOST_STEPS, STEPS_AN_EDGE = 50_000, 150  # that a round takes beside its ascent
FIRST_PATIENCE, PATIENCE = 8, 1  # rounds that leave a part nearly as large, before it is split
NEARLY = 0.92
CONTRACTED_AFTER, CONTRACTION_ROUNDS = 2, 20  # such rounds; and as many as that takes the time of
CANDIDATES, TRIED = 40, 3  # vertices to split at
SOON = 50_000_000  # steps
MOST_STORED = 3_000_000  # edges of open parts, from which it goes depth first
MOST_PARTS = 32  # whose edges are told to the search
TOLERANCE_BITS = 33  # where values are rounded, a tree must be better by this far a bit

Steps = Generator[int, None, None]


class Part(NamedTuple):
    bound: int
    age: int
    core: Core
    patience: int


class Prover:
    """All is in the kernels' units. Its caller may lower the `ceiling`, the value of the best tree, at any time."""

    def __init__(self, backend: Backend, core: Core, unit: int) -> None:
        """All values are multiples of the `unit`, unless that is 0."""
        self._backend, self._unit, self.least = backend, unit, core.certain
        self._contraction, self._ages = Contraction.none(core), itertools.count(0, -1)
        self._best_first: list[Part] = []
        self._depth_first: list[Part] = []
        self._stored, self._in_hand = 0, [Part(core.certain, 0, core, FIRST_PATIENCE)]
        self._subsets: Subsets | None = None
        self.ceiling = INFINITE
        self.best: Array | None = None  # the vertices of a tree that has lowered the ceiling, until they are taken
        self._latest: tuple[Contraction, Array] | None = None
        self.guide: Array | None = None  # the places of a good tree's edges in the first core, if the caller has one
        self.splits = 0
        self._merits: dict[int, float] = {}  # of splitting at each vertex
        self.steps = self._work()  # yields the steps of each slice

    @property
    def bound(self) -> int:
        parts = *self._in_hand, *self._best_first[:1], *self._depth_first
        least = min([self._worth_finding + 1, *(part.bound for part in parts)])
        return least + -least % (self._unit or 1)

    @property
    def is_done(self) -> bool:
        return self.bound > self._worth_finding

    @property
    def tries_subsets(self) -> bool:
        return self._subsets is not None

    def what_is_left(self) -> Array | None:
        """A mask of the first core's edges, unless too many parts are open."""
        if len(parts := [*self._in_hand, *self._best_first, *self._depth_first]) > MOST_PARTS:
            return None
        places = [part.core.places for part in parts if part.bound <= self._worth_finding]
        return self._contraction.edges_of(np.concatenate([np.zeros(0, np.int64), *places]))

    def take_latest(self) -> Array | None:
        """The vertices of the last good tree that it has met since it was asked."""
        latest, self._latest = self._latest, None
        return None if latest is None else latest[0].vertices_of(latest[1])

    @property
    def _is_the_only_part(self) -> bool:
        return not (self.splits or self._best_first or self._depth_first)

    @property
    def _worth_finding(self) -> int:
        return self.ceiling - (self._unit or 1 + (self.ceiling - self.least >> TOLERANCE_BITS))

    def _work(self) -> Iterator[int]:
        """With few terminals, their subsets take turns with the branching. If they settle it, that is mostly soon."""
        owed, given = 0, 0
        for steps in self._branching():
            yield steps
            owed += 0 if not self._subsets else 4 * steps if given < SOON else steps // 4
            while self._subsets and owed > 0:
                steps = self._subsets.advance(self._worth_finding)
                owed, given = owed - steps, given + steps
                yield steps
                if self._subsets.tree is not None:
                    self._note(*self._subsets.tree)
                if self._subsets.has_settled:
                    self._in_hand, self._best_first, self._depth_first = [], [], []
                    return
                self._subsets = None if self._subsets.has_failed else self._subsets

    def _branching(self) -> Steps:
        while True:
            part = self._in_hand[0]
            if part.bound <= self._worth_finding and len(part.core.prize):
                yield from self._tighten() if (part.core.prize == NEEDED).any() else self._choose_a_root()
            if not (self._depth_first or self._best_first):
                self._in_hand = []
                return
            self._in_hand = [self._depth_first.pop() if self._depth_first else heapq.heappop(self._best_first)]
            self._stored -= len(self._in_hand[0].core.places)

    def _open(self, core: Core, patience: int) -> None:
        part = Part(max(self._in_hand[0].bound, core.certain), next(self._ages), core, patience)
        self._stored += len(core.places)
        if self._stored > MOST_STORED or self._depth_first:
            self._depth_first.append(part)
        else:
            heapq.heappush(self._best_first, part)

    def _raise(self, bound: int) -> bool:
        """Says whether the part in hand is still open."""
        self._in_hand = [self._in_hand[0]._replace(bound=max(bound, self._in_hand[0].bound))]
        return self._in_hand[0].bound <= self._worth_finding

    def _note(self, value: int, vertices: Array) -> None:
        self._latest = self._contraction, vertices
        if value < self.ceiling:
            self.ceiling, self.best = value, self.take_latest()

    def _choose_a_root(self) -> Steps:
        """A tree has the vertex with the highest prize, or else none of its followers."""
        core, patience = self._in_hand[0][2:]
        ascent = core.ascent(self._backend)
        device, prized = ascent.device, core.prize > 0
        if not prized.any():  # then one vertex is best
            self._note(core.certain - int(core.prize.max()), core.names[[core.prize.argmax()]])
            return
        for steps in ascent.climb(-1):
            paid = device.download(ascent.duals.paid)
            is_open = self._raise(core.certain + ascent.bound - int(paid[prized].max()))
            yield steps
            if not is_open:
                return
        hopeful = core.certain + ascent.bound - paid <= self._worth_finding
        if (hopeful & prized).any():
            near_the_most = paid >= paid[hopeful & prized].max() * NEARLY
            root, follows = int(np.where(hopeful & near_the_most, core.prize, 0).argmax()), device.rows(1)[0]
            device.launch(find_followers, 1, ascent.arcs._replace(root=root), ascent.cost, follows)
            self._open(core.holding(root).within(hopeful), patience)
            self._open(core.within(hopeful & (device.download(follows) == 0)), PATIENCE)
        yield HOST_STEPS + STEPS_AN_EDGE * len(core.places)

    def _tighten(self) -> Steps:
        core, patience = self._in_hand[0][2:]
        ascent, idle, best = core.ascent(self._backend), 0, (-INFINITE, 0)
        while True:
            terminals = np.flatnonzero(core.prize == NEEDED)
            root = int(terminals[draw(0, next(self._ages)) % len(terminals)])
            for steps in ascent.climb(root, self._good_arcs(core)):
                is_open = self._raise(core.certain + ascent.bound)
                yield steps
                if not is_open:
                    return
            best = max(best, (core.certain + ascent.bound, int(core.names[root])))
            smaller, degree = self._reduced(core, ascent)
            yield HOST_STEPS + STEPS_AN_EDGE * len(core.places)
            if smaller is None or not self._raise(smaller.certain):
                return
            idle = idle + 1 if len(smaller.places) >= NEARLY * len(core.places) else 0
            core, self._in_hand = smaller, [self._in_hand[0]._replace(core=smaller)]
            if idle == CONTRACTED_AFTER and self._is_the_only_part and core.prize.min() >= 0:
                self._contraction = self._contraction.further(core)
                idle = idle if len(self._contraction.core.places) >= NEARLY * len(core.places) else 0
                core, best = self._contraction.core, (-INFINITE, 0)
                self._in_hand = [self._in_hand[0]._replace(core=core)]
                yield CONTRACTION_ROUNDS * (HOST_STEPS + STEPS_AN_EDGE * len(core.places))
            elif idle >= patience:
                break
            ascent = core.ascent(self._backend)
        if self._is_the_only_part and Subsets.suit(core):
            self._subsets = Subsets(self._backend, core, int(np.searchsorted(core.names, best[1])))
        yield from self._split(core, degree, best)

    def _good_arcs(self, core: Core) -> Array | None:
        if self.guide is None:
            return None
        good = np.zeros(len(self._contraction.core.places) + 2, bool)
        good[self._contraction.fate[self.guide]] = True
        return np.tile(good[core.places], 2)

    def _reduced(self, core: Core, ascent: Ascent) -> tuple[Core | None, Array]:
        """None if it can hold no better tree. Also each of its vertices' degree in a good tree."""
        device, count = ascent.device, len(core.places)
        toll, value = (device.backend.empty(size, "int64") for size in (2 * count, 1))
        verdict = Verdict(toll, device.rows(1)[0], value)
        device.launch(survey, 1, ascent.arcs, ascent.cost, verdict)
        tolls, degree, (found,) = map(device.download, verdict)
        self._note(core.certain + int(found), core.names[degree >= 0])
        slack = self._worth_finding - core.certain - ascent.bound
        hopeful = tolls[ascent.place].reshape(2, count).min(axis=0) <= slack
        kept = np.zeros(len(degree), bool)
        kept[core.edges.tails[hopeful]] = kept[core.edges.heads[hopeful]] = kept[ascent.arcs.root] = True
        needed = (core.prize == NEEDED) | (device.download(ascent.duals.spare) > slack)
        if slack < 0 or (needed & ~kept).any() or (core.prize == NEEDED).all():
            return None, degree
        return core.holding(needed).within(kept, hopeful), degree[kept]

    def _split(self, core: Core, degree: Array, best: tuple[int, int]) -> Steps:
        """At a free vertex that the good tree uses much, and that raises the `best` bound on both sides.

        Trying one takes two ascents, so a few are tried anew, and the others go by how they last did.
        """
        free, self.splits = core.prize != NEEDED, self.splits + 1
        if not free.any():
            self._open(core, PATIENCE)
            return
        use = (degree.astype(np.int64) + 1 << 32) + core.edges.degrees(len(free))
        listed = np.flatnonzero(free)[np.argsort(-use[free], kind="stable")[:CANDIDATES]].tolist()
        names = {v: int(core.names[v]) for v in listed}
        listed.sort(key=lambda v: -self._merits.get(names[v], math.inf))
        (bound, root), tried = best, listed[: TRIED if self._merits else CANDIDATES]
        for v in tried:
            merit, slack = 1.0, max(self._worth_finding + 1 - bound, 1)
            for side in _sides(core, v):
                ascent = side.ascent(self._backend)
                yield from ascent.climb(int(np.searchsorted(side.names, root)), self._good_arcs(side))
                yield (HOST_STEPS + STEPS_AN_EDGE * len(core.places)) // 2
                merit *= min(max((side.certain + ascent.bound - bound) / slack, 0.01), 1) * slack
            self._merits[names[v]] = merit
        for side in _sides(core, max(tried, key=lambda v: self._merits[names[v]])):
            self._open(side, PATIENCE)


def _sides(core: Core, v: int) -> tuple[Core, Core]:
    return core.within(np.arange(len(core.prize)) != v), core.holding(v)
