"""The arborescence model of the degree objectives: one arc into each vertex but the root.

That leaves cycles possible. Those in a round's solution are cut off before the next, so each round's
optimum is a bound, and the first one without a cycle is the best tree.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_trees.algorithms.base import Generations
from gpu_trees.algorithms.exact import conclude
from gpu_trees.algorithms.highs import Model
from gpu_trees.engine.problem import Formulation
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among
from gpu_trees.graphs.kruskal import kruskal
from gpu_trees.graphs.parents import rooted
from gpu_trees.operators import Operators


class Arcs(NamedTuple):
    """Edge e of m gives arcs e and m + e."""

    tails: Array
    heads: Array
    used: Array  # their variables
    root: int


Counting = Callable[[Model, Arcs, Array, Operators], None]  # ties each vertex's variable to its arcs
MOST_EDGES = 50_000


def count_leaves(model: Model, arcs: Arcs, counted: Array, ops: Operators) -> None:
    """A vertex is counted unless two arcs meet it."""
    everyone = np.arange(ops.n)
    model.require(ops.n, (arcs.tails, arcs.used, 1), (arcs.heads, arcs.used, 1), (everyone, counted, 1), low=2)


def count_above(degree: int) -> Counting:
    """A vertex is counted if more arcs than this meet it."""

    def pose(model: Model, arcs: Arcs, counted: Array, ops: Operators) -> None:
        spare, everyone = ops.graph.degrees() - degree, np.arange(ops.n)
        meeting = (arcs.tails, arcs.used, 1), (arcs.heads, arcs.used, 1)
        model.require(ops.n, *meeting, (everyone, counted, -np.maximum(spare, 0)), high=degree)
        model.require(ops.n, (everyone, counted, 1), low=ops.prepared.pieces > degree)
        if degree == 1:  # the same arc by arc, which is far tighter
            out = np.flatnonzero(arcs.tails != arcs.root)
            each = np.arange(len(out))
            model.require(len(out), (each, arcs.used[out], 1), (each, counted[arcs.tails[out]], -1), high=0)

    return pose


def arborescence_model(count: Counting) -> Formulation:
    return Formulation(lambda ops: ops.graph.num_edges <= MOST_EDGES, functools.partial(_prove, count=count))


def _prove(ops: Operators, count: Counting) -> Generations:
    run, n, model = ops.runs.only, ops.n, Model(ops.runs.only)
    arcs, counted = _pose(model, ops), model.variables(np.ones(n))
    count(model, arcs, counted, ops)

    def mirrored(number: int) -> int:
        return n - number if ops.problem.maximise else number

    while True:
        if run.objective is not None:
            model.require(1, (0, counted, 1), high=mirrored(int(run.objective)) - 1)
        outcome = model.solve()
        if outcome.bound == math.inf:
            conclude(run)
        elif math.isfinite(outcome.bound):
            run.prove_unless_beaten(mirrored(math.ceil(outcome.bound - 1e-6)))
        if outcome.values is not None:
            used = outcome.values[arcs.used] > 0.5
            _offer_completed(ops, arcs, used)
            _cut_off_cycles(model, arcs, used, n)
        yield None
        if not outcome.solved:
            return


def _pose(model: Model, ops: Operators) -> Arcs:
    (tails, heads, _), n = ops.graph.edges(), ops.n
    root = int(np.lexsort((ops.graph.degrees(), ops.prepared.pieces))[-1])
    arcs = Arcs(np.append(tails, heads), np.append(heads, tails), model.variables(np.zeros(2 * len(tails))), root)
    entering, required = np.arange(n) != root, among(tails, heads, ops.graph.required)
    model.require(n, (arcs.heads, arcs.used, 1), low=entering, high=entering)
    model.require(len(tails), (np.tile(np.arange(len(tails)), 2), arcs.used, 1), low=required, high=1)
    return arcs


def _offer_completed(ops: Operators, arcs: Arcs, used: Array) -> None:
    tree = kruskal(ops.n, arcs.tails, arcs.heads, np.argsort(~used, kind="stable"))
    parent = rooted(ops.n, arcs.tails[tree], arcs.heads[tree])
    ops.improve(ops.upload(parent[None]), 1)


def _cut_off_cycles(model: Model, arcs: Arcs, used: Array, n: int) -> None:
    """An arc has to enter each cycle, and each cycle together with all that hangs from it."""
    from scipy.sparse.csgraph import connected_components

    pattern = Edges(arcs.tails[used], arcs.heads[used], arcs.used[used]).pattern(n)
    for connection in ("strong", "weak"):
        part = connected_components(pattern, connection=connection)[1]
        cut_off = (np.bincount(part) > 1) & (np.arange(part.max() + 1) != part[arcs.root])
        entering = cut_off[part[arcs.heads]] & (part[arcs.tails] != part[arcs.heads])
        if cut_off.any():
            rows = (np.cumsum(cut_off) - 1)[part[arcs.heads[entering]]]
            model.require(int(cut_off.sum()), (rows, arcs.used[entering], 1), low=1)
