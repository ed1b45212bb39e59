"""Gouveia's hop-indexed model (1998): an arc is chosen at a level, and only if its tail has the level before."""

from __future__ import annotations

from typing import cast

import numpy as np

from gpu_trees.algorithms.base import Generations
from gpu_trees.engine.problem import Formulation
from gpu_trees.operators import Operators
from gpu_trees.problems.shared.arc_model import ArcModel

from .search import LevelSearch

MOST_VARIABLES = 150_000


def prove_by_layers(ops: Operators) -> Generations:
    """A centre of two vertices has both on level 0 here, and the edge between them apart from the levels."""
    model, n, (centre, top) = ArcModel(ops.search), ops.n, cast(LevelSearch, ops.search).problem.outline(ops.n)
    depth, arcs, everyone = top - (centre == 2), np.arange(len(model.arcs)), np.arange(n)
    at_level = model.variables(np.zeros((depth + 1, n)))
    layered = model.variables(np.zeros((depth, len(arcs))), whole=False)
    central = model.variables(np.zeros(len(arcs)))
    model.require(n, (everyone, at_level, 1), low=1, high=1)
    model.require(len(arcs), (arcs, layered, 1), (arcs, central, 1), (arcs, model.arcs, -1), low=0, high=0)
    for level in range(depth):
        model.require(n, (model.heads, layered[level], 1), (everyone, at_level[level + 1], -1), low=0, high=0)
        model.require(len(arcs), (arcs, layered[level], 1), (arcs, at_level[level][model.tails], -1), high=0)
    model.require(1, (0, central, 1), low=centre == 2, high=centre == 2)
    if centre == 2:
        ends = (model.tails, central, 1), (model.heads, central, 1)
        model.require(n, *ends, (everyone, at_level[0], -1), low=0, high=0)
    elif centre == 1:
        model.require(1, (0, at_level[0], 1), low=1, high=1)
    else:
        model.require(n, (everyone, at_level[0], 1), low=model.is_root, high=model.is_root)
    model.settle()
    yield None


def _fits(ops: Operators) -> bool:
    return 2 * ops.graph.num_edges * cast(LevelSearch, ops.search).problem.outline(ops.n)[1] <= MOST_VARIABLES


LAYERS = Formulation(_fits, prove_by_layers)
