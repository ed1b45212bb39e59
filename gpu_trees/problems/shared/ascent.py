"""A lower bound on the lightest arborescence that reaches some vertices, by dual ascent."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpu_trees.backends.base import Backend
from gpu_trees.engine.device import Device
from gpu_trees.engine.prepared import Prepared
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among
from tree_kernels.networks.ascent import ACTIVE, BOUND, Arcs, ascend
from tree_kernels.networks.needs import NEEDED

STEPS_A_SLICE = 3_000_000
MOST_ROOTS = 12  # that are tried in turn. The bound differs a little from one to the next.


def ascent(backend: Backend, arcs: Edges, prize: Array, root: int) -> Iterator[int]:
    """Yields a bound after each slice of the work. Weights and prizes are whole numbers; a terminal's is NEEDED."""
    device, order = Device(backend, len(prize)), np.argsort(arcs.heads, kind="stable")
    first = np.append(0, np.cumsum(np.bincount(arcs.heads, minlength=len(prize))))
    tails, left = np.append(arcs.tails[order], 0), np.append(arcs.weights[order], 0)
    listed = Arcs(device.ints(first), device.ints(tails), device.longs(left), device.longs(prize), root)
    outcome, kept, active = device.longs(np.zeros(3)), device.workspaces(ascend, 1), True
    while active:
        device.launch(ascend, 1, listed, outcome, STEPS_A_SLICE, kept=kept)
        bound, active = device.download(outcome)[[BOUND, ACTIVE]].tolist()
        yield bound if prize[root] >= NEEDED or not active else 0


def steiner_bounds(prepared: Prepared, edges: Edges, prizes: Array | int = 0) -> Iterator[int]:
    """On the lightest network among these edges, with the prizes that it leaves out. All are in the kernels' units."""
    graph = prepared.graph
    is_required = among(edges.tails, edges.heads, graph.required)
    certain = int(edges.weights[is_required].sum())
    ties = (*graph.ties(), np.zeros_like(graph.ties()[0]))
    tails, heads, weights = map(np.append, edges._replace(weights=edges.weights * ~is_required), ties)
    arcs = Edges(np.append(tails, heads), np.append(heads, tails), np.tile(weights, 2))
    prize = np.where(graph.needed, NEEDED, prizes)
    ranked = np.lexsort((-edges.degrees(graph.num_nodes), -prize))
    for root in ranked[: min(MOST_ROOTS, np.count_nonzero(graph.needed) or np.count_nonzero(prize))].tolist():
        yield from (certain + bound for bound in ascent(prepared.device.backend, arcs, prize, root))
