"""Scoring a whole batch of trees at once."""

from __future__ import annotations

import math
from typing import Any

from .backends import Backend, open_backend
from .engine.device import Device
from .engine.posing import shaped
from .engine.problem import Problem
from .engine.scoring import Scorer, as_rows, require_trees
from .engine.trees import Trees
from .formats.objects import as_instance, warn_of_notes
from .graphs.edges import no_pairs
from .graphs.graph import with_parts
from .graphs.reach import require_joinable
from .problems import as_problem


def evaluate(
    graph: Any, problem: str | Problem, parents: Any, *, backend: str | Backend = "auto", threads: int | None = None
) -> Any:
    """The objective of each row of `parents`, a NumPy or CuPy array of shape (size, n), as a NumPy array.

    Entry v of a row is the index of v's parent in `graph.labels`, and -1 at the root. One row alone gives
    one number. Integer weights give exact results. A tree pays a penalty for each edge over a bound. Where a problem
    chooses its nodes, those that are left out have -1 too.
    """
    graph, problem = as_instance(graph), as_problem(problem)
    warn_of_notes(graph, problem.weighted)
    graph = with_parts(graph, required=no_pairs())  # a tree has its objective, whichever edges it holds
    require_joinable(graph := shaped(problem.weighing(graph), problem))
    problem = problem.posed_on(graph)
    on_gpu = hasattr(parents, "__cuda_array_interface__")
    device = Device(open_backend(backend, threads, math.inf if on_gpu else 0), graph.num_nodes)
    rows, scorer = as_rows(parents, graph, device), Scorer(graph, problem, device)
    trees = Trees(device, device.ints(rows.reshape(-1, graph.columns)))
    require_trees(graph, scorer.net, trees)
    objectives = scorer.objectives(trees.batch.parent)
    return objectives if rows.ndim == 2 else objectives.tolist()[0]
