"""Wong's flow model (1984): each terminal, and each prize that is taken, gets a unit of its own along chosen arcs."""

from __future__ import annotations

from typing import cast

import numpy as np

from gpu_trees.algorithms.base import Generations
from gpu_trees.engine.problem import Formulation
from gpu_trees.graphs.edges import Edges
from gpu_trees.operators import Operators
from gpu_trees.problems.shared.arc_model import ArcModel

from .prepared import PathPrepared

MOST_FLOWS = 600_000


def prove_by_flows(ops: Operators) -> Generations:
    """Without a terminal, the model also chooses the vertex at which all flow starts."""
    prepared, graph, n = cast(PathPrepared, ops.prepared), ops.graph, ops.n
    model, everyone = ArcModel(ops.search, _edges(prepared), prepared.integral), np.arange(n)
    lost = model.variables(model.priced(np.maximum(prepared.prizes, 0)))
    used = model.variables(model.priced(np.maximum(-prepared.prizes, 0)), whole=False)
    model.require(n, (everyone, lost, 1), (everyone, used, 1), low=1, high=1)
    fixed = model.is_root if graph.roots else (everyone == graph.needed.argmax()) & graph.needed
    top = model.variables(np.zeros(n))
    model.require(
        n,
        (everyone, top, 1),
        low=fixed,
        high=fixed if fixed.any() else prepared.prizes >= min(prepared.prizes.max(), 1e-300),
    )
    model.require(1, (0, top, 1), low=1, high=max(np.count_nonzero(fixed), 1))
    model.require(n, (model.heads, model.arcs, 1), (everyone, top, 1), (everyone, lost, 1), low=1, high=1)
    model.require(n, (everyone, lost, 1), high=~graph.needed)
    each = np.arange(len(model.arcs))
    for sink in np.flatnonzero(prepared.wanted & ~fixed).tolist():
        flow, start = model.variables(np.zeros(len(each)), whole=False), model.variables(np.zeros(n), whole=False)
        balance = (model.heads, flow, 1), (model.tails, flow, -1), (everyone, start, 1), (sink, lost[sink], 1)
        model.require(n, *balance, low=everyone == sink, high=everyone == sink)
        model.require(len(each), (each, flow, 1), (each, model.arcs, -1), high=0)
        model.require(n, (everyone, start, 1), (everyone, top, -1), high=0)
    model.settle()
    yield None


def _edges(prepared: PathPrepared) -> Edges:
    """The reductions hold for the user's weights where the kernels have those exactly."""
    exact = prepared.scale.exact and prepared.lists_all
    return prepared.graph.select(*prepared.reduced[:2]) if exact else prepared.graph.buildable(prepared.graph.edges())


def _fits(ops: Operators) -> bool:
    prepared = cast(PathPrepared, ops.prepared)
    edges = len(_edges(prepared).tails) if prepared.lists_all else ops.graph.num_edges
    return 2 * (edges + ops.n) * int(prepared.wanted.sum()) <= MOST_FLOWS


FLOWS = Formulation(_fits, prove_by_flows)
