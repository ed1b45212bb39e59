"""Scoring a whole batch of trees at once."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from tree_kernels.batch import CYCLIC, NOT_AN_EDGE, NOT_ONE_ROOT, OUT_OF_RANGE, check_trees
from tree_kernels.evaluation import Digits

from .backends import Backend, open_backend
from .engine.device import Device
from .engine.network import Network
from .engine.problem import ALL_DIGITS, Problem
from .engine.scale import Scale
from .engine.trees import Trees
from .errors import InputError
from .formats.objects import as_instance, warn_of_notes
from .graphs.distances import Array, Points
from .graphs.edges import Edges, no_pairs
from .graphs.graph import with_parts
from .graphs.instance import Instance
from .graphs.masks import first_true
from .problems import as_problem

FAULTS = {
    OUT_OF_RANGE: "the parent of vertex {} is neither -1 nor a vertex",
    NOT_AN_EDGE: "vertex {} has no edge to its parent in the graph",
    NOT_ONE_ROOT: "it does not have exactly one root, marked -1",
    CYCLIC: "vertex {} lies on a cycle",
}
WEIGHT_BITS = 62


def evaluate(
    graph: Any, problem: str | Problem, parents: Any, *, backend: str | Backend = "auto", threads: int | None = None
) -> Any:
    """The objective of each row of `parents`, a NumPy or CuPy array of shape (size, n), as a NumPy array.

    Entry v of a row is the index of v's parent in `graph.labels`, and -1 at the root. One row alone gives
    one number. Integer weights give exact results. A tree pays a penalty for each edge over a bound.
    """
    graph, problem = as_instance(graph), as_problem(problem)
    warn_of_notes(graph, problem.weighted)
    graph = with_parts(graph, required=no_pairs())  # a tree has its objective, whichever edges it holds
    problem = problem.posed_on(graph)
    device = Device(open_backend(backend, threads), graph.num_nodes)
    rows = _as_rows(parents, device)
    trees = Trees(device, device.ints(rows.reshape(-1, device.n)))
    scale = _finest_scale(graph) if problem.weighted else None
    listed = graph.weights if isinstance(graph.weights, Edges) else graph.select(*np.zeros((2, 0), int))
    net = Network(device, graph, scale).net(listed)

    faults = device.backend.empty(len(trees), "int64")
    device.launch(check_trees, len(trees), net, trees.batch.parent, faults)
    if (row := first_true(found := device.download(faults))) is not None:
        raise InputError(f"Row {row} is not a spanning tree: {FAULTS[found[row] % 8].format(found[row] // 8)}.")

    if (exact := problem.exact_objectives(graph, device, trees)) is not None:
        return exact if rows.ndim == 2 else exact.tolist()[0]

    def weigh(digits: Digits) -> Array:
        arguments = problem.evaluation(graph, device, net, digits)
        device.launch(problem.evaluation_kernel(), len(trees), trees.batch, *arguments)
        return -trees.values if problem.maximise else trees.values

    objectives = weigh(ALL_DIGITS) if scale is None else _weigh_in_parts(graph, problem, scale, weigh)
    if (excess := trees.excess).any():
        objectives = np.array(
            (objectives.astype(object) + excess.astype(object) * problem.excess_penalty(graph)).tolist()
        )
    return objectives if rows.ndim == 2 else objectives.tolist()[0]


def _as_rows(parents: Any, device: Device) -> Any:
    try:
        parents = device.backend.adopt(parents)
        fits = parents.ndim in (1, 2) and parents.shape[-1] == device.n and parents.dtype.kind in "iu"
    except ValueError:
        fits = False
    if not fits:
        raise InputError(f"Parent arrays must be rows of {device.n:,} integers, one for each node.")
    if parents.dtype != np.int32:  # so that no wrong entry wraps round to a right one
        wide = parents.astype(np.int64)
        return ((parents >= device.n) * device.n + (parents < device.n) * wide).clip(-2, device.n)
    return parents


def _finest_scale(graph: Instance) -> Scale:
    return Scale(0, True) if graph.integral else Scale.fitting(graph, graph.weights.heaviest(), 2.0**WEIGHT_BITS)


def _weigh_in_parts(graph: Instance, problem: Problem, scale: Scale, weigh: Any) -> Array:
    """Sums as many bits of each weight at a time as cannot overflow."""
    heaviest = graph.weights.heaviest() + isinstance(graph.weights, Points)
    bits = int(heaviest).bit_length() if scale.integral else WEIGHT_BITS
    step = max(63 - problem.heaviest_use(graph.num_nodes).bit_length(), 1)
    if problem.heaviest_use(graph.num_nodes) >= 1 << 63:
        raise InputError(f"Routing costs of {graph.num_nodes:,} nodes are too large to be evaluated in a batch.")
    if scale.integral and bits <= step:
        return weigh(ALL_DIGITS)
    total: Any = sum(weigh(Digits(shift, (1 << step) - 1)).astype(object) << shift for shift in range(0, bits, step))
    if scale.integral:
        return total.astype(np.int64) if max(total, default=0) < 1 << 63 else total
    return np.array([math.ldexp(value, -scale.bits) for value in total])
