"""Further good trees that differ from the best and from each other.

Each is sought by a small search of its own, which keeps the cheapest tree for every number of edges by which it is
still too near those chosen. Cheap changes pile up along that ladder until the last rung is filled.
"""

from __future__ import annotations

import time

import numpy as np

from gpu_trees.engine.rows import best_of_each
from gpu_trees.engine.run import Number, Run
from gpu_trees.engine.runs import Runs
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.built import links_of
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import pair_codes
from gpu_trees.operators import Operators
from tree_kernels.uniform import grow_uniform

KERNELS = (grow_uniform,)  # beside those of the search
MUTANTS, CROSSED, IMPROVED = 192, 48, 8  # in a round
PATIENCE = 25  # rounds in which the ladder does not change for the better
FEWEST_ROUNDS, ROUNDS_AN_EDGE = 60, 6


def find_alternatives(
    search: Search, run: Run, seed: int, keep: int, apart: int, seconds: float | None
) -> list[tuple[Array, Number]]:
    """Up to keep - 1 feasible trees with their objectives, the best first. A new best that turns up goes to the run."""
    assert run.parent is not None
    prepared, began = search.prepared, time.perf_counter()
    helper = Operators(prepared.search_for(Runs.endless(search.problem.maximise, seed)))
    helper.search.begin()
    chosen = helper.upload(run.parent)
    pool = chosen + helper.upload(prepared.initials) + helper.random(2)
    while len(chosen) < keep and not run.interrupted:
        left = np.inf if seconds is None else began + seconds - time.perf_counter()
        found, pool = _next_tree(helper, run, chosen, pool, apart, left / (keep - len(chosen)))
        if found is None:
            break
        chosen += found
    parents = chosen.parents()
    trees = [
        (parent, value)
        for parent, value in zip(parents, helper.search.judge.assess(parents), strict=True)
        if value is not None
    ]
    trees.sort(key=lambda tree: run.as_cost(tree[1]))
    run.evaluations += helper.runs.only.evaluations
    run.record(*trees[0])
    return trees[1:]


def _next_tree(
    ops: Operators, run: Run, chosen: Trees, pool: Trees, apart: int, seconds: float
) -> tuple[Trees | None, Trees]:
    """The cheapest that was found far enough from all the chosen, and the ladder."""
    deadline, rng, idle = time.perf_counter() + seconds, ops.rng, 0
    ladder, lacking = _ladder(ops, chosen, chosen + pool, apart)
    for _ in range(FEWEST_ROUNDS + ROUNDS_AN_EDGE * min(apart, ops.n)):
        if idle > PATIENCE or run.interrupted or time.perf_counter() > deadline:
            break
        draws = (len(ladder) * rng.random((3, MUTANTS)) ** 2).astype(int)  # the farthest rungs come first
        mutants = ops.mutate(ladder[draws[0]], 1)
        children = ops.cross(ladder, draws[1, :CROSSED], rng.integers(len(ladder), size=CROSSED))
        improved = ops.improve(ops.mutate(ladder[draws[2, :IMPROVED]], apart), 1)
        before = lacking[0], ops.costs(ladder)[0]
        ladder, lacking = _ladder(ops, chosen, ladder + mutants + children + improved, apart)
        idle = 0 if (lacking[0], ops.costs(ladder)[0]) < before else idle + 1
    return ladder[:1] if lacking[0] == 0 else None, ladder


def _ladder(ops: Operators, chosen: Trees, trees: Trees, apart: int) -> tuple[Trees, Array]:
    """The cheapest feasible tree for each number of edges that it lacks in distance, the fewest first."""
    trees = trees[trees.feasible]
    lacking = np.maximum(apart - _distances(ops, trees, chosen), 0).sum(axis=1)
    rungs = best_of_each(lacking, ops.costs(trees))
    return trees[rungs], lacking[rungs]


def _distances(ops: Operators, trees: Trees, chosen: Trees) -> Array:
    """A row for each tree. Of networks that need not span, only the built links count."""
    if ops.graph.reach is None:
        return (chosen + trees).distances(len(chosen) + np.arange(len(trees))[:, None], np.arange(len(chosen)))
    ours, theirs = (
        [set(pair_codes(*links_of(ops.graph, parent)).tolist()) for parent in each.parents()]
        for each in (trees, chosen)
    )
    return np.array([[min(len(one - other), len(other - one)) for other in theirs] for one in ours])
