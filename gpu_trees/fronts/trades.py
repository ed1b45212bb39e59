"""For a front of what is served: at a price for each unit of that, the best network is a Steiner tree with prizes."""

from __future__ import annotations

from typing import cast

from gpu_trees.problems.served import ChoiceSearch, ChosenWeight, Served

from .operators import FrontOperators

PRICES = 4  # in an iteration
OCTAVES = (-3, 4)  # round the price at which all values together pay for a light network of all


def trade(ops: FrontOperators) -> None:
    gauges = ops.search.prepared.gauges
    for served in (gauge for gauge in gauges if isinstance(gauge.problem, Served)):
        weighed = next((gauge for gauge in gauges if isinstance(gauge.problem, ChosenWeight)), served)
        search, values = cast(ChoiceSearch, weighed.ops.search), cast(Served, served.problem).worth(served.graph)
        usual = search.prepared.spanning_weight / (values.sum(dtype=float) or 1)
        for _ in range(PRICES):
            for trees in search.trade(ops.device.width, values * usual * 2 ** ops.rng.uniform(*OCTAVES)):
                found = ops.evaluate(ops.judge.holding(trees.batch.parent))
        if weighed is served or len(gauges) > 2:  # weight has only stood in for the cost
            ops.improve(found + found)
