"""The lightest tree in which no node is more than a few hops from the root."""

import math
from typing import Any

import gpu_trees as gt


@gt.objective
def hop_bounded(tree: Any, hops: int = 3) -> float:
    depth, total = tree.scratch, 0.0
    for v in tree.order[1:]:
        depth[v] = depth[tree.parent[v]] + 1
        if depth[v] > hops:
            return math.inf
        total += tree.weight[v]
    return total
