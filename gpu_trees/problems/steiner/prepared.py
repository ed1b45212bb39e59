"""The prepared instance of steiner."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.engine.prepared import once
from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import Scale
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.problems.shared import candidates
from gpu_trees.problems.shared.core import Core
from gpu_trees.problems.shared.lightest import MOST_LISTED, LightestPrepared
from gpu_trees.problems.shared.networks import among_the_wanted, links_on, needs_on
from gpu_trees.problems.shared.reduction import without_dead_ends, without_detours
from tree_kernels.adjacency import Net
from tree_kernels.links import Links
from tree_kernels.networks.needs import Needs

from .prover import Prover

STEPS = 60  # for each wanted vertex and unit of effort


class Field(NamedTuple):
    """Where the local search works."""

    links: Links
    needs: Needs
    steps: int  # in a unit of effort
    spacing: float  # vertices for each that is wanted


class PathPrepared(LightestPrepared):
    @cached
    def prizes(self) -> Array:
        prizes = self.problem.reach_in(self.graph).prizes
        if prizes is None:
            return np.zeros(self.n, np.int64)
        return prizes if self.cap is None else prizes.clip(-self.cap, self.cap)

    @cached
    def wanted(self) -> Array:
        return self.graph.needed | (self.prizes > 0)

    @property
    def integral(self) -> bool:
        return self.graph.integral and self.prizes.dtype.kind == "i"

    @once
    def heaviest_weight(self) -> Number:
        return max(self.graph.weights.heaviest(), np.abs(self.prizes).max().item()) if self.cap is None else self.cap

    def choose_scale(self) -> Scale:
        """Every path, with the costs of its vertices, stays exact as a float."""
        return Scale.fitting(self.graph, self.heaviest_weight, 2**52 / self.n, self.cap)

    def choose_edges(self) -> Edges:
        edges = super().choose_edges()
        if not self.graph.complete or self.n <= MOST_LISTED or not self.wanted.any():
            return edges
        return candidates.union(self.graph, edges[:2], *among_the_wanted(self.graph, np.flatnonzero(self.wanted)))

    @cached
    def _scale_of_values(self) -> Scale:
        return Scale(self.scale.bits, self.integral)

    @once
    def scaled_prizes(self) -> Array:
        """Costs are rounded down as prizes are."""
        sizes = Scale(self.scale.bits, self.prizes.dtype.kind == "i").apply(np.abs(self.prizes))
        return np.where(self.prizes < 0, -sizes, sizes)

    @cached
    def _all_costs(self) -> int:
        return -int(np.minimum(self.scaled_prizes, 0).sum())

    def lower_bound(self, value: int) -> Number:
        """That a bound on the kernels' values proves."""
        return self._scale_of_values.lower_bound(max(value + self._all_costs, 0))

    @once
    def net(self) -> Net:
        """No prizes pay for a phantom."""
        surcharge = self.graph.is_phantom(*self.edges[:2]) * (np.abs(self.scaled_prizes).sum() + 1)
        return self.network.net(self.edges, surcharge)

    @once
    def evaluation(self) -> tuple[Any, ...]:
        return self.net, needs_on(self.device, self.graph, self.scaled_prizes)

    @once
    def usable(self) -> Edges:
        """With their weights in the kernels' units."""
        edges = self.graph.buildable(self.edges)
        return edges._replace(weights=self.network.scaled(edges.weights))

    @once
    def reduced(self) -> Edges:
        """The edges that a best network may have. A detour may cost more than it weighs where vertices have costs."""
        edges = without_dead_ends(self.usable, self.wanted)
        if self._all_costs or not self.graph.needed.any():
            return edges
        return without_dead_ends(without_detours(self.graph, edges), self.wanted)

    @once
    def field(self) -> Field:
        return self.field_of(self.reduced, np.ones(self.n, bool))

    @property
    def room_for_moats(self) -> int:
        return max(self.n, len(self.reduced.tails))

    def field_of(self, edges: Edges, vertices: Array) -> Field:
        """Moves start at the terminals, and at the prizes that go some way to pay for an edge."""
        lightest = np.full(self.n, np.iinfo(np.int64).max)
        for ends in edges[:2]:
            np.minimum.at(lightest, ends, edges.weights)
        prizes, needs = self.scaled_prizes * vertices, self.evaluation[1]
        wanted = np.flatnonzero(self.graph.needed | (prizes > lightest // 2))
        wanted = wanted if len(wanted) else np.array([prizes.argmax()])
        count, needs = int(np.count_nonzero(vertices)), needs._replace(wanted=self.device.ints(wanted))
        return Field(
            links_on(self.device, edges), needs, STEPS * max(len(wanted), math.isqrt(count)), count / len(wanted)
        )

    def new_prover(self) -> Prover:
        core, is_exact = Core.of(self.graph, self.reduced, self.scaled_prizes), self._scale_of_values.exact
        whole = np.append(self.reduced.weights, self.scaled_prizes)
        unit = int(np.gcd.reduce(whole)) or 1 << self.scale.bits if is_exact else 0
        return Prover(self.host, core, unit)
