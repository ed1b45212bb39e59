"""Least-loss reconfiguration of a power feeder: weights are resistances, and the root is the substation.

Voltages are taken as 1 per unit, so a line loses r (P² + Q²). Give the loads by bus:
`losses.using(root="substation", active={...}, reactive={...})`.
"""

from typing import Any

import gpu_trees as gt


def loss(tree: Any, load: Any) -> float:
    flow, total = tree.scratch, 0.0
    for v in range(len(flow)):
        flow[v] = load[v]
    for v in tree.order[:0:-1]:  # children first
        total += tree.weight[v] * flow[v] * flow[v]
        flow[tree.parent[v]] += flow[v]
    return total


@gt.objective
def losses(tree: Any, active: Any, reactive: Any) -> float:
    return loss(tree, active) + loss(tree, reactive)
