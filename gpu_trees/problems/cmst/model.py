"""Gavish's flow model of cmst (1983): each arc carries the loads beyond it."""

from __future__ import annotations

from typing import cast

import numpy as np

from gpu_trees.algorithms.base import Generations
from gpu_trees.engine.problem import Formulation
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators
from gpu_trees.problems.shared.arc_model import ArcModel

from .crossings import crossing_pairs, grid_places, pierced_nodes
from .search import BranchSearch

MOST_EDGES, MOST_PLANAR_EDGES = 20_000, 1200
SLIGHT = 1e-4  # of the capacity. HiGHS may take such a load for none, and would then let it form a cycle.


def prove_by_flow(ops: Operators) -> Generations:
    model, problem, n = ArcModel(ops.search), cast(BranchSearch, ops.search).problem, ops.n
    loading, entered = problem.loading(ops.graph), 1.0 - model.is_root
    shares = loading.units / max(loading.capacity, 1)
    model.require(n, (model.heads, model.arcs, 1), low=entered, high=entered)
    _carry(model, shares)
    if (shares[~model.is_root] < SLIGHT).any():
        _carry(model, entered / n)
    gates = model.is_root[model.tails]
    model.require(1, (0, model.arcs[gates], 1), low=loading.fewest_branches)
    model.require(n, (model.tails[gates], model.arcs[gates], 1), high=problem.max_branches or n)
    if problem.planar:
        places, (tails, heads, _), arcs = grid_places(ops.graph), model.edges, model.arcs.reshape(2, -1)
        for links, _ in pierced_nodes(places, tails, heads):
            model.require(1, (0, arcs[:, links], 1), high=0)
        for ones, others in crossing_pairs(places, tails, heads):
            each = np.arange(len(ones))
            model.require(len(ones), (each, arcs[:, ones], 1), (each, arcs[:, others], 1), high=1)
    model.settle()
    yield None


def _carry(model: ArcModel, shares: Array) -> None:
    """Each vertex keeps its share of what an arc can carry."""
    flow, each = model.variables(np.zeros(len(model.arcs)), whole=False), np.arange(len(model.arcs))
    low, high = np.where(model.is_root, -np.inf, shares), np.where(model.is_root, np.inf, shares)
    model.require(len(shares), (model.heads, flow, 1), (model.tails, flow, -1), low=low, high=high)
    model.require(len(each), (each, flow, 1), (each, model.arcs, shares[model.tails] - 1), high=0)
    model.require(len(each), (each, flow, 1), (each, model.arcs, -shares[model.heads]), low=0)


def _fits(ops: Operators) -> bool:
    return ops.graph.num_edges <= (MOST_PLANAR_EDGES if cast(BranchSearch, ops.search).problem.planar else MOST_EDGES)


FLOW = Formulation(_fits, prove_by_flow)
