"""The artificial bee colony, after Karaboga and Basturk."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.common.parameters import parameter
from gpu_trees.engine.rows import Rows
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators
from tree_kernels.survivors import keep_gains

from .base import Algorithm, Generations, effort_parameter, exchanges_parameter, widening_parameter
from .selection import living

NEVER = 1 << 31  # as a limit of visits


@dataclass(frozen=True)
class ABC(Algorithm):
    """Artificial bee colony: employed bees and onlookers work on food sources, and scouts replace spent ones."""

    name = "abc"
    batches = True
    kernels = (keep_gains,)

    population: int = widening_parameter(16, meaning="food sources, each with an employed bee and an onlooker")
    limit: int = parameter(12, "fruitless visits after which a source is abandoned", 1)
    exchanges: int = exchanges_parameter(3)
    effort: int = effort_parameter(2)

    def generations(self, ops: Operators) -> Generations:
        sources = ops.improve(ops.construct(self.population), self.effort)
        fruitless, found = ops.device.ints(np.zeros(len(sources))), None
        limits = sources.rows.each(self.limit)
        for_scouts, for_onlookers = ops.device.longs(limits), ops.device.longs(np.full(len(limits), NEVER))
        while True:
            yield sources
            visited, found = self._send_bees(ops, sources, found, employed=True)
            self._send_scouts(ops, found, (ops.device.download(fruitless) >= limits)[living(ops, sources)])
            ops.selector.keep_gains(sources, ops.improve(found, self.effort), visited, fruitless, for_scouts)
            visited, found = self._send_bees(ops, sources, found, employed=False)
            ops.selector.keep_gains(sources, ops.improve(found, self.effort), visited, fruitless, for_onlookers)

    def _send_bees(
        self, ops: Operators, sources: Trees, spare: Trees | None, employed: bool
    ) -> tuple[DeviceArray, Trees]:
        """One goes to each source, or as onlookers they prefer good ones. Each moves its source towards another."""
        bees = ops.runs.rows(self.population)
        couples = ops.matchmaker.with_partners(sources, bees, self.exchanges, in_turn=employed)
        return couples.mothers, ops.search.breed(sources, couples, bees, spare)

    def _send_scouts(self, ops: Operators, found: Trees, is_spent: Array) -> None:
        """The bee of a spent source brings a new tree instead."""
        if len(scouts := is_spent.nonzero()[0]):
            rows = Rows.of(np.bincount(found.rows.run[scouts], minlength=found.rows.runs))
            found.put(scouts, ops.search.sprout(ops.search.draw_genes(rows), rows), slice(None))
