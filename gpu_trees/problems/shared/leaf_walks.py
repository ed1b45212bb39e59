"""The two local searches that the papers on leaves share, with their evaluations counted."""

from __future__ import annotations

from gpu_trees.backends.base import DeviceArray
from gpu_trees.engine.search import Search
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.distances import Array
from tree_kernels.degrees.cut_and_rejoin import cut_and_rejoin
from tree_kernels.degrees.descent import descend


def random_walk(search: Search, chains: Trees, best: Trees, charge: DeviceArray, heats: Array) -> None:
    """A step at each heat."""
    arguments = search.whole_net, charge, search.device.longs(heats), search.key()
    search.launch(cut_and_rejoin, len(chains), chains.batch, best.batch, *arguments)
    search.run.evaluations += len(chains) * len(heats)


def descent(search: Search, trees: Trees, charge: DeviceArray, most: int) -> Array:
    """Returns the exchanges that each row made."""
    made = search.device.backend.empty((len(trees), 2), "int64")
    search.launch(descend, len(trees), trees.batch, search.whole_net, charge, most, made, search.key())
    moves, tried = search.device.download(made).T
    search.run.evaluations += int(tried.sum())
    return moves
