"""Drives an algorithm's generations until every run has ended, and works on the bound between them."""

from __future__ import annotations

import functools

import numpy as np

from gpu_trees.engine.bound import Bound, Pacing
from gpu_trees.engine.run import Stop
from gpu_trees.engine.runs import Runs
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.errors import InputError
from gpu_trees.operators import Operators

from .base import Algorithm


def advance(ops: Operators, algorithm: Algorithm) -> None:
    search, runs, judge = ops.search, ops.runs, ops.judge
    is_apart = bool(search.parts) and not search.bounds_at_once
    pacings = {
        part: Pacing(part.runs, functools.partial(_bound_of, part), search.device.width, search.device.backend.width)
        for part in (search.parts if is_apart else [search])
    }
    try:
        search.for_each_graph(lambda part: (part.take_initials(), part.begin()))
        for trees in algorithm.generations(ops):
            if trees is not None:
                if not isinstance(trees, Trees):
                    raise InputError(f"`generations` must yield Trees or None, not {type(trees).__name__}.")
                judge.review(judge.refreshed(judge.own(trees)))
            runs.count_an_iteration()
            for at in np.flatnonzero(runs.live).tolist() if runs[0].is_watched else ():
                runs[at].fetch_population = functools.partial(_population, trees, at)
            if is_apart:
                search.for_each_graph(lambda part: pacings[part].keep_up())
            else:
                pacings[search].keep_up()
            runs.check(after_iteration=True)
        runs.check()
        for run in runs.living():
            run.stop = "finished"
        raise Stop
    except Stop:
        search.wind_up()
        if runs[0].stop in ("stalled", "finished") and not runs.limits.counted:
            runs.reopen(np.ones(1, bool))
            pacings[search].finish()
            runs.only.stop = "optimal" if runs.only.optimal else runs.only.stop


def _bound_of(search: Search) -> Bound:
    """Runs that share an instance, or must repeat, get their bound from a search that knows nothing of them."""
    runs, prepared = search.runs, search.prepared
    if search.parts or not (search.batches and (runs.sharing or runs.limits.counted)):
        return Bound(search.bounds(), None)
    if prepared.bound is None:
        with runs.preparing():
            prover = type(search)(prepared, Runs.endless(search.problem.maximise)).begin()
        prepared.bound = Bound(prover.bounds(), prover.runs.only)
    return prepared.bound


def _population(trees: Trees | None, run: int) -> Trees | None:
    return None if trees is None else trees[trees.rows.run == run]
