"""Chooses on the device which newcomers take the places of which trees. See tree_kernels.survivors for the rules."""

from __future__ import annotations

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.graphs.distances import Array
from tree_kernels.batch import copy_trees, hash_trees
from tree_kernels.survivors import (
    AMOUNT,
    CHEAPEST,
    FITTEST,
    RULE,
    Contest,
    Ledger,
    Moves,
    Visits,
    keep_gains,
    measure_rivals,
    rank_rivals,
    weigh_distances,
)

from .device import Buffer
from .judge import Judge
from .rows import ByRun
from .trees import Trees


class Selector:
    """Its moves are good until it is asked again."""

    def __init__(self, judge: Judge) -> None:
        self._judge, self._device = judge, judge.device
        self._orders, self._hashes = Buffer(judge.device, "int64"), Buffer(judge.device, "int64")
        self._moves = [Buffer(judge.device) for _ in Moves._fields]
        self._ledger = [Buffer(judge.device) for _ in Ledger._fields]

    def admit(self, trees: Trees, newcomers: Trees, rule: ByRun, amount: ByRun = 0, drift: bool = True) -> Moves:
        """Each run keeps as many trees as it had, and the best among them. With `drift`, newcomers win ties."""
        device, runs, count = self._device, trees.rows.runs, len(trees) + len(newcomers)
        orders, most = np.empty((2, runs), np.int64), trees.rows.most + newcomers.rows.most
        orders[RULE], orders[AMOUNT] = rule, amount
        sides = self._judge.for_selection(newcomers), self._judge.for_selection(trees)
        contest = Contest(*sides, self._orders.holding(orders))
        moves = Moves(*[each.room(len(newcomers)) for each in self._moves])
        ledger, hashes = Ledger(*[each.room(count) for each in self._ledger]), self._hashes.room(count)
        parents, strictest = (newcomers.batch.parent, trees.batch.parent), max(orders[RULE].tolist())
        if strictest > CHEAPEST:
            device.launch(hash_trees, count, *parents, hashes)
        device.launch_by_run(rank_rivals, runs, most, contest, int(drift), hashes, ledger, moves)
        if strictest > FITTEST:
            device.launch(measure_rivals, count, *parents, ledger)
            device.launch_by_run(weigh_distances, runs, most, contest, ledger, moves)
        least = None if trees.least is None or newcomers.least is None else np.minimum(trees.least, newcomers.least)
        device.launch(copy_trees, len(newcomers), newcomers.batch, moves.taken, trees.batch, moves.places)
        trees.inherit_doubts(newcomers)
        trees.least = least
        return moves

    def keep_gains(
        self, trees: Trees, found: Trees, visited: DeviceArray, fruitless: DeviceArray, limits: DeviceArray
    ) -> None:
        """The best find at a tree replaces it if it is better, or if the `fruitless` visits there are at its limit."""
        bees, sources = self._judge.for_selection(found), self._judge.for_selection(trees)
        visits = Visits(bees, visited, sources, self._device.seats(trees.rows).run, fruitless, limits)
        self._device.launch(keep_gains, len(trees), visits, found.batch, trees.batch)
        trees.inherit_doubts(found)

    def changed_runs(self, moves: Moves, newcomers: Trees) -> Array:
        """Whether any newcomer of each was admitted."""
        rows = newcomers.rows
        return (rows.sizes > 0) & (self._device.download(moves.places).take(rows.starts, mode="clip") >= 0)
