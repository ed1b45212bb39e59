"""The two local searches that the papers on leaves share, with their evaluations counted."""

from __future__ import annotations

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from gpu_trees.operators import Operators
from tree_kernels.degrees.cut_and_rejoin import cut_and_rejoin
from tree_kernels.degrees.descent import descend


def random_walk(ops: Operators, chains: Trees, best: Trees, charge: DeviceArray, heats: Array) -> None:
    """A step at each heat."""
    arguments = ops.prepared.whole_net, charge, ops.device.longs(heats), ops.key()
    ops.launch(cut_and_rejoin, len(chains), chains.batch, best.batch, *arguments)
    ops.runs.only.evaluations += len(chains) * len(heats)


def descent(ops: Operators, trees: Trees, charge: DeviceArray, most: int) -> Array:
    """Returns the exchanges that each row made."""
    made = ops.device.backend.empty((len(trees), 2), "int64")
    ops.launch(descend, len(trees), trees.batch, ops.prepared.whole_net, charge, most, made, ops.key())
    moves, tried = ops.device.download(made).T
    ops.runs.only.evaluations += int(tried.sum())
    return moves
