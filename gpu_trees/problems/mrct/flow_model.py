"""The flow model of mrct (Masone et al., section 2.2): a unit of flow for each pair, on the chosen edges."""

from __future__ import annotations

import math

import numpy as np

from gpu_trees.algorithms.base import Generations
from gpu_trees.algorithms.exact import conclude
from gpu_trees.algorithms.highs import Model
from gpu_trees.engine.search import Search
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.parents import rooted

MOST_FLOWS = 400_000


def strip_pendants(graph: Graph) -> tuple[Array, Array, float]:
    """The edges on or between cycles; how many vertices each end stands for; and the cost of the other edges."""
    n, edges = graph.num_nodes, graph._edges()
    tails, heads, weights = edges
    kept, mass, fixed = np.ones(len(tails), bool), np.ones(n), 0.0
    while (pendant := edges.subset(kept).degrees(n) == 1).any():
        gone = np.flatnonzero(kept & (pendant[tails] | pendant[heads]))
        leaves = np.where(pendant[tails[gone]], tails[gone], heads[gone])
        fixed += float(weights[gone] @ (mass[leaves] * (n - mass[leaves])))
        np.add.at(mass, tails[gone] + heads[gone] - leaves, mass[leaves])
        kept[gone] = False
    return kept, mass, fixed


def flows_fit(graph: Graph) -> bool:
    if graph.num_edges > MOST_FLOWS:
        return False
    core = graph._edges().subset(strip_pendants(graph)[0])
    return int(np.count_nonzero(core.degrees(graph.num_nodes))) ** 2 * len(core.tails) <= MOST_FLOWS


def prove_by_flows(search: Search) -> Generations:
    graph, run, edges = search.graph, search.run, search.graph._edges()
    kept, mass, fixed = strip_pendants(graph)
    vertices, ends = np.unique([edges.tails[kept], edges.heads[kept]], return_inverse=True)
    unit = 1.0 if graph._integral and edges.heaviest() < 1e6 else edges.heaviest() / 1e3 or 1.0
    model = Model(run, mip_lp_solver="ipm")  # the root is nearly all the work, and simplex is 4 times slower on it
    tails, heads = ends.reshape(2, -1)
    chosen = _pose(model, Edges(tails, heads, edges.weights[kept] / unit), mass[vertices])
    outcome = model.solve()
    if outcome.values is not None:
        tree = edges.subset(np.concatenate([np.flatnonzero(~kept), np.flatnonzero(kept)[outcome.values[chosen] > 0.5]]))
        search.submit(rooted(search.n, tree.tails, tree.heads))
    if outcome.solved and outcome.values is not None:
        conclude(run)
    elif math.isfinite(outcome.bound):
        bound = (fixed + outcome.bound * unit) * (1 - 1e-7)
        run.prove_unless_beaten(math.ceil(bound) if graph._integral else bound)
    yield None


def _pose(model: Model, edges: Edges, mass: Array) -> Array:
    """Each vertex s directs the tree away from itself. The flow from s to t is then where they disagree.

    Their difference keeps the balance at every vertex and stays within the chosen edges, as the paper
    asks. So this is its model with further constraints, which make the relaxation far tighter.
    """
    n, m = len(mass), len(edges.tails)
    chosen = model.variables(np.zeros(m))
    along, against = (model.variables(np.zeros((n, m)), whole=False) for _ in range(2))
    root, entered = np.arange(n)[:, None], 1 - np.eye(n).ravel()
    entering = (n * root + edges.heads, along, 1), (n * root + edges.tails, against, 1)
    model.require(n * n, *entering, low=entered, high=entered)
    each = m * root + np.arange(m)
    model.require(n * m, (each, along, 1), (each, against, 1), (each, chosen, -1), low=0, high=0)

    sources, sinks = np.triu_indices(n, 1)
    costs = np.outer(mass[sources] * mass[sinks], edges.weights)
    forth, back = (model.variables(costs, whole=False) for _ in range(2))
    each = np.arange(costs.size).reshape(costs.shape)
    flow = (each, forth, 1), (each, back, -1), (each, along[sources], -1), (each, along[sinks], 1)
    model.require(costs.size, *flow, low=0, high=0)
    return chosen
