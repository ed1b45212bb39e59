"""Checking whole batches of trees, and scoring them exactly in the user's units."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.errors import InputError
from gpu_trees.graphs.batches import blocks_of, faults_of, first_fault
from gpu_trees.graphs.distances import Array, Points
from gpu_trees.graphs.edges import Edges, no_pairs
from gpu_trees.graphs.instance import Instance
from gpu_trees.graphs.parents import tree_from_array
from gpu_trees.graphs.roots import tied
from tree_kernels.adjacency import Net
from tree_kernels.batch import check_trees
from tree_kernels.evaluation import Digits

from .device import Device
from .network import Network
from .problem import ALL_DIGITS, Problem
from .scale import Scale
from .trees import Trees

WEIGHT_BITS = 62


def require_trees(graph: Instance, net: Net, trees: Trees, when: str = "") -> None:
    """Raises an error that names the first row that is no spanning tree. `net` must know every edge."""
    device = trees.device
    if device.backend.compiles or not isinstance(graph, Instance):
        found = device.backend.empty(len(trees), "int64")
        device.launch(check_trees, len(trees), net, trees.batch.parent, found)
        faults = device.download(found)
    else:
        faults = np.concatenate([[], *(faults_of(graph, block) for block in blocks_of(trees.parents()))])
    if fault := first_fault(faults):
        raise InputError(f"Row {fault[0]} is not a spanning tree{when}: {fault[1]}.")


class Scorer:
    def __init__(self, graph: Instance, problem: Problem, device: Device) -> None:
        self._graph, self._problem, self._device = graph, problem, device
        self._scale = _finest_scale(graph) if problem.weighted else None

    @cached
    def net(self) -> Net:
        graph = self._graph
        listed = graph.weights if isinstance(graph.weights, Edges) else graph.select(*no_pairs())
        return Network(self._device, graph, self._scale).net(listed)

    def objectives(self, parents: Any) -> Array:
        """Of spanning trees on the device. A tree pays a penalty for each unit by which it breaks a limit."""
        graph, problem, device = self._graph, self._problem, self._device
        trees = Trees(device, parents)
        if not len(trees):
            return np.zeros(0)
        if (exact := problem.exact_objectives(graph, device, trees)) is not None:
            return exact
        if problem.scores_in_numpy and not device.backend.compiles:
            blocks = blocks_of(parents)
            objectives = np.array([value for block in blocks for value in problem.objectives(graph, block)])
            return self._penalised(objectives, np.concatenate([problem.excesses(graph, block) for block in blocks]))

        def weigh(digits: Digits) -> Array:
            arguments = problem.evaluation(graph, device, self.net, digits)
            device.launch(problem.evaluation_kernel(), len(trees), trees.batch, *arguments)
            return -trees.values if problem.maximise else trees.values

        objectives = weigh(ALL_DIGITS) if self._scale is None else _weigh_in_parts(graph, problem, self._scale, weigh)
        return self._penalised(objectives, trees.excess)

    def _penalised(self, objectives: Array, excess: Array) -> Array:
        if not excess.any():
            return objectives
        penalties = excess.astype(object) * self._problem.excess_penalty(self._graph)
        return np.array((objectives.astype(object) + penalties).tolist())


def as_rows(parents: Any, graph: Instance, device: Device) -> Any:
    """A caller's NumPy or CuPy array, with entries that fit in 32 bits."""
    try:
        parents = device.backend.adopt(parents)
        fits = parents.ndim in (1, 2) and parents.shape[-1] in (device.n, graph.columns) and parents.dtype.kind in "iu"
    except ValueError:
        fits = False
    if not fits:
        raise InputError(f"Parent arrays must be rows of {device.n:,} integers, one for each node.")
    if graph.chooses:
        rows = [tree_from_array(graph, row) for row in device.backend.on_host(parents).reshape(-1, parents.shape[-1])]
        return np.array(rows, np.int32).reshape(*parents.shape[:-1], graph.columns)
    if len(graph.roots) > 1:
        parents = tied(graph, device.backend.on_host(parents))
    if parents.dtype == np.int32:
        return parents
    with device.backend.current():
        wide = parents.astype(np.int64)  # so that no wrong entry wraps round to a right one
        return ((parents >= device.n) * device.n + (parents < device.n) * wide).clip(-2, device.n)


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
