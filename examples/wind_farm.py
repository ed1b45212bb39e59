"""A wind farm's cables: the root is the substation, and each link gets the cheapest cable that carries its turbines."""

import math
from typing import Any

import gpu_trees as gt

CABLES = [[2, 1.0], [4, 1.4], [6, 2.1]]  # the turbines that each can carry, and its price for a unit of length


@gt.objective(cables=CABLES)
def cable_cost(tree: Any, cables: Any) -> float:
    total = 0.0
    for v in tree.order[1:]:
        price = math.inf
        for kind in range(len(cables)):
            if tree.size[v] <= cables[kind, 0]:
                price = min(price, cables[kind, 1])
        if price == math.inf:
            return math.inf
        total += price * tree.weight[v]
    return total
