"""Measures trees by one objective, as whole numbers that sort as its values do. Lower is better."""

from __future__ import annotations

import numpy as np

from gpu_trees.engine.device import Device
from gpu_trees.engine.run import EndlessRun, Run
from gpu_trees.engine.runs import Runs
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.batches import blocks_of
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.operators import Operators
from gpu_trees.problems.custom import Objective
from tree_kernels.custom.codes import BIAS, FRACTION_BITS, OCTAVE

from .objectives import Posed

FINE_ENOUGH = 1 << 16  # units of the kernels in a light edge
BITS_OF_TWO = 1 << 62  # A float's bits sort as it does. Less these, they stay under the kernels' infinity.


class PartRun(EndlessRun):
    """The record of one objective's own search. It spends the front's time and evaluations, and ends with it."""

    def __init__(self, whole: Runs, maximise: bool) -> None:
        super().__init__(maximise)
        self._whole, self._told = whole, 0

    def expired(self) -> bool:
        return self._whole.expired()

    @property
    def seconds_left(self) -> float:
        return self._whole.seconds_left

    def check(self) -> None:
        self._whole.only.evaluations += self.evaluations - self._told
        self._told = self.evaluations
        self._whole.check()

    def refute(self, reason: str) -> None:
        self._whole.refute(reason)


class Gauge:
    def __init__(self, posed: Posed, device: Device, whole: Runs, seed: int, initials: Array | None) -> None:
        self.graph, self.problem, self.given = posed
        search_type, part = self.problem.search_type(), PartRun(whole, self.problem.maximise)
        self.prepared = search_type.prepared_type(self.problem, self.graph, device, initials)
        self.ops = Operators(self.prepared.search_for(Runs([part], [seed])))
        self.run: Run = part
        self._coded, scale = isinstance(self.problem, Objective), self.prepared.network.scale
        # Whole weights are measured in the user's own units. ocst scales its demands too.
        self._bits = scale.bits if scale and scale.exact and self.problem.values_are_scaled_weights else 0
        self.on_host = bool(
            scale and not self._coded and not self.problem.maximise and not scale.exact and self._is_coarse()
        )
        self._as_floats = self.on_host and not (self.graph.integral and self.problem.excess_penalty(self.graph) < 2**61)

    def _is_coarse(self) -> bool:
        """Whether the kernels' scale blurs the light edges, because others are so much heavier."""
        weights = self.prepared.edges.weights
        light = np.sort(weights[weights > 0])[: self.graph.num_nodes // 2 + 1][-1:]
        return self.graph.integral or bool(self.prepared.scale.apply(light).min(initial=FINE_ENOUGH) < FINE_ENOUGH)

    def view(self, trees: Trees) -> Trees:
        """The same rows on the device, for this objective's operators."""
        return self.ops.judge.holding(trees.batch.parent)

    def measure(self, trees: Trees) -> tuple[Array, Array]:
        """With the excess over this objective's limits."""
        values, excess = self.ops.search.judge.score(self.view(trees)).scores
        if not self.on_host:
            return values >> self._bits, excess
        exact = self.objectives(trees)
        return (exact.astype(float).view(np.int64) - BITS_OF_TWO if self._as_floats else exact.astype(np.int64)), excess

    def weights(self, edges: Edges) -> Array:
        """In the units of `measure`."""
        return self.prepared.network.scaled(self.graph.weights.between(edges.tails, edges.heads)) >> self._bits

    def sizes(self, measures: Array) -> Array:
        """Floats in proportion to the objective, for blends and distances."""
        if self._coded:
            codes = np.abs(measures)
            exponents = np.minimum((codes >> FRACTION_BITS) - BIAS, 1000)
            return np.sign(measures) * np.ldexp(1 + (codes & OCTAVE - 1) / OCTAVE, exponents)
        return (measures + BITS_OF_TWO).view(float) if self._as_floats else measures.astype(float)

    def objectives(self, trees: Trees) -> Array:
        """In the user's units."""
        if self.on_host:
            blocks = blocks_of(trees.parents())
            return np.array([value for block in blocks for value in self.problem.objectives(self.graph, block)])
        return self.prepared.scorer.objectives(trees.batch.parent)
