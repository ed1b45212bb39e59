"""Lower bounds for cmst and cables."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import rounded_down
from gpu_trees.graphs.distances import Points
from gpu_trees.graphs.edges import distinct_pairs
from gpu_trees.problems.shared.core import Core

from .cuts import cut_bounds
from .prepared import BranchPrepared

MOST_ROOTS = 12  # from which a dual ascent is tried. The bound differs a little from one to the next.
HALVINGS = 14  # of the range in which the best discount on gates lies


def price_bounds(prepared: BranchPrepared) -> Iterator[Number | None]:
    """If no price is under a + b * load, the cost is at least a times the weight plus b times the haul.

    The haul is the sum of load times distance from the roots. No link carries more than the capacity, so that also
    bounds the weight.
    """
    if prepared.graph.chooses or prepared.terms.existing is not None:
        yield from _with_terms(prepared)
        return
    steps, haul = prepared.problem.steps, _least_haul(prepared)
    lines = _lines_under(steps)
    for weight in itertools.chain([rounded_down(haul / steps[-1][0] * (1 - 1e-9), False)], _weight_bounds(prepared)):
        if weight is None:
            yield None
            continue
        best = rounded_down(max(a * weight + b * haul * (1 - 1e-9) for a, b in lines), prepared.integral)
        yield max(best, steps[0][1] * weight) if isinstance(weight, int) and prepared.integral else best


def _with_terms(prepared: BranchPrepared) -> Iterator[Number]:
    """Existing links count as free. A customer costs at least its haul or its prize, and any rest of the prize may pay
    for weight."""
    graph, scale, prizes = prepared.graph, prepared.scale, prepared.terms.prizes
    if not prepared.lists_all:
        return
    loads, edges = prepared.problem.loading(graph).given, prepared.unpaid
    hauls, edges = (
        np.minimum(prepared.distances, 1e300 / (1 + loads)) * loads,
        edges._replace(weights=scale.apply(edges.weights)),
    )
    prizes = np.where(graph.needed, np.inf, 0 if prizes is None else prizes)
    for a, b in _lines_under(prepared.problem.steps):
        certain = np.minimum(prizes, b * hauls)
        certain[np.isinf(prepared.distances)] = prizes[np.isinf(prepared.distances)]
        yield rounded_down(certain.sum() * (1 - 1e-9), prepared.integral)
        rest = np.where(graph.needed, 0, prizes - certain) / (a or np.inf)
        core = Core.of(graph, edges, np.minimum(np.ldexp(rest, scale.bits), 2.0**56 / prepared.n).astype(np.int64))
        ascent = core.ascent(prepared.host)
        for _ in ascent.climb(graph.roots[0]) if a else ():
            weight = math.ldexp(core.certain + ascent.bound, -scale.bits)
            yield rounded_down((certain.sum() + a * weight) * (1 - 1e-9), prepared.integral)


def _lines_under(steps: list[tuple[Number, Number]]) -> list[tuple[float, float]]:
    """Each a and b. The price is least against the load where a kind is full."""
    slopes = [(high - low) / (large - small) for (small, low), (large, high) in itertools.pairwise(steps)]
    slopes += [min(price / capacity for capacity, price in steps), 0]
    lines = [(min(steps[0][1], *(price - b * capacity for capacity, price in steps)), b) for b in slopes]
    return [(a, b) for a, b in lines if a >= 0]


def _least_haul(prepared: BranchPrepared) -> float:
    graph, loads = prepared.graph, prepared.problem.loading(prepared.graph).given
    if prepared.lists_all:
        return float(prepared.distances[loads > 0] @ loads[loads > 0])
    if isinstance(graph.weights, Points) and graph.weights.metric == "euclidean":
        return float(graph.weights.between(np.arange(prepared.n), prepared.homes) @ loads)
    return 0.0


def _weight_bounds(prepared: BranchPrepared) -> Iterator[Number | None]:
    if prepared.graph.reach is None:
        yield from _with_enough_gates(prepared)
        yield from cut_bounds(prepared)
    elif prepared.lists_all:
        edges = prepared.graph.buildable(prepared.edges)
        scaled = edges._replace(weights=prepared.network.scaled(edges.weights))
        core = Core.of(prepared.graph, scaled, np.zeros(prepared.n, np.int64))
        ascent = core.ascent(prepared.host)
        for root in core.terminals[:MOST_ROOTS].tolist():
            yield from (prepared.scale.lower_bound(core.certain + ascent.bound) for _ in ascent.climb(root))


def _with_enough_gates(prepared: BranchPrepared) -> Iterator[Number | None]:
    """The lightest tree with as many gates as the loads need, by a Lagrangian discount on every gate."""
    graph, n, needed = (
        prepared.graph,
        prepared.n,
        prepared.problem.loading(prepared.graph).fewest_branches(prepared.graph),
    )
    edges = yield from prepared.edges_of_lightest_tree()
    if not prepared.lists_all:
        edges = graph.select(*distinct_pairs(*map(np.append, edges[:2], (np.arange(n), prepared.homes))))
    is_gate = np.isin(edges.tails, graph.roots) != np.isin(edges.heads, graph.roots)
    discount: Number = 0
    low, high = discount, edges.weights[is_gate].max(initial=0).item()
    for _ in range(HALVINGS):
        tree = prepared.without_ties(edges.lightest_tree(n, graph.required, edges.weights - discount * is_gate))
        gates = np.count_nonzero(np.isin(tree.tails, graph.roots) | np.isin(tree.heads, graph.roots))
        relaxed = rounded_down(tree.total() + discount * (needed - gates), graph.integral)
        yield relaxed if discount else prepared.exact_sum(tree)
        if gates == needed or (gates > needed and not discount):
            return
        low, high = (discount, high) if gates < needed else (low, discount)
        discount = (low + high) // 2 if graph.integral else (low + high) / 2
