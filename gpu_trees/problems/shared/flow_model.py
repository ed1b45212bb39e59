"""The flow model of mrct and ocst (Masone et al., section 2.2): a flow for each pair, on the chosen edges."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from gpu_trees.algorithms.base import Generations
from gpu_trees.algorithms.exact import conclude
from gpu_trees.algorithms.highs import Model
from gpu_trees.engine.problem import Formulation
from gpu_trees.engine.run import Number
from gpu_trees.engine.scale import capped
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among, weighted_sum
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import rooted, tree_pairs
from gpu_trees.operators import Operators

from .centre import CentralPrepared

MOST_FLOWS = 400_000
# HiGHS has absolute tolerances. Costs are scaled so that a good tree's are large beside them, and they are
# taken off its bound: this much for each variable, and a share of the whole.
LARGEST_COST, TOLERANCE, ROUNDING = 2.0**30, 1e-7, 1e-11


def strip_pendants(graph: Instance) -> tuple[Array, Array]:
    """The edges on or between cycles, and the vertex among their ends from which each vertex hangs."""
    n, edges = graph.num_nodes, graph.edges()
    kept = np.ones(len(edges.tails), bool)
    while (pendant := edges.subset(kept).degrees(n) == 1).any():
        kept &= ~pendant[edges.tails] & ~pendant[edges.heads]
    part, core = edges.subset(~kept).components(n), np.flatnonzero(edges.subset(kept).degrees(n))
    anchor = np.zeros(n, np.int64)
    anchor[part[core]] = core
    return kept, anchor[part]


def flows_fit(graph: Instance) -> bool:
    if graph.num_edges > MOST_FLOWS:
        return False
    core = graph.edges().subset(strip_pendants(graph)[0])
    return int(np.count_nonzero(core.degrees(graph.num_nodes))) ** 2 * len(core.tails) <= MOST_FLOWS


def prove_by_flows(ops: Operators) -> Generations:
    prepared, graph, run, edges = cast(CentralPrepared, ops.prepared), ops.graph, ops.runs.only, ops.graph.edges()
    if run.objective is None:  # its cost sets the scale
        ops.improve(ops.construct(2), 1)
    kept, anchor = strip_pendants(graph)
    vertices, ends = np.unique([edges.tails[kept], edges.heads[kept]], return_inverse=True)
    tails, heads = ends.reshape(2, -1)
    core = Edges(tails, heads, capped(edges.weights[kept], prepared.cap).astype(float))
    traffic = prepared.traffic_between(np.searchsorted(vertices, anchor))
    fixed, integral = _cost_of_pendants(ops, kept), graph.integral and traffic.weights.dtype.kind == "i"
    reach = float(core.weights.sum() * traffic.weights.sum() if run.objective is None else run.objective - fixed)
    unit = 1.0 if integral and reach < LARGEST_COST else reach / LARGEST_COST or 1.0

    model = Model(run, mip_lp_solver="ipm")  # the root is nearly all the work, and simplex is 4 times slower on it
    costs = np.minimum(np.outer(traffic.weights, core.weights) / unit, 2 * reach / unit + 1)  # no better tree pays more
    chosen = _pose(model, core, len(vertices), traffic, costs)
    required = chosen[among(edges.tails[kept], edges.heads[kept], graph.required)]
    model.require(len(required), (np.arange(len(required)), required, 1), low=1)
    if prepared.limit is not None:
        room = (prepared.limit - edges.subset(~kept).degrees(ops.n))[vertices]
        model.require(len(vertices), (core.tails, chosen, 1), (core.heads, chosen, 1), high=room)

    outcome = model.solve()
    if outcome.values is not None:
        tree = edges.subset(np.concatenate([np.flatnonzero(~kept), np.flatnonzero(kept)[outcome.values[chosen] > 0.5]]))
        ops.search.judge.submit(rooted(ops.n, tree.tails, tree.heads))
    if outcome.bound == math.inf and run.objective is None:
        conclude(run)
    elif math.isfinite(outcome.bound):
        bound = max(outcome.bound * (1 - ROUNDING) - TOLERANCE * (model.size + 10), 0) * unit
        run.prove_unless_beaten(fixed + (math.ceil(bound) if integral else bound))
    yield None


def _cost_of_pendants(ops: Operators, kept: Array) -> Number:
    """Every tree has them, with the same loads."""
    edges = ops.graph.edges()
    parent = rooted(ops.n, edges.tails, edges.heads)
    places = edges.find(*tree_pairs(parent))
    return weighted_sum(edges.weights[places] * ~kept[places], np.asarray(cast(Any, ops.problem).edge_loads(parent)))


def _pose(model: Model, edges: Edges, n: int, traffic: Edges, costs: Array) -> Array:
    """Each vertex s directs the tree away from itself. The flow from s to t is then where they disagree.

    Their difference keeps the balance at every vertex and stays within the chosen edges, as the paper
    asks. So this is its model with further constraints, which make the relaxation far tighter.
    """
    m, (sources, sinks, _) = len(edges.tails), traffic
    chosen = model.variables(np.zeros(m))
    along, against = (model.variables(np.zeros((n, m)), whole=False) for _ in range(2))
    root, entered = np.arange(n)[:, None], 1 - np.eye(n).ravel()
    entering = (n * root + edges.heads, along, 1), (n * root + edges.tails, against, 1)
    model.require(n * n, *entering, low=entered, high=entered)
    each = m * root + np.arange(m)
    model.require(n * m, (each, along, 1), (each, against, 1), (each, chosen, -1), low=0, high=0)

    forth, back = (model.variables(costs, whole=False) for _ in range(2))
    each = np.arange(costs.size).reshape(costs.shape)
    flow = (each, forth, 1), (each, back, -1), (each, along[sources], -1), (each, along[sinks], 1)
    model.require(costs.size, *flow, low=0, high=0)
    return chosen


FLOWS = Formulation(lambda ops: flows_fit(ops.graph), prove_by_flows)
