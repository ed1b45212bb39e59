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
        (contest, moves), device = self._open(trees, newcomers, rule, amount), self._device
        count, runs, most = len(trees) + len(newcomers), trees.rows.runs, trees.rows.most + newcomers.rows.most
        ledger, hashes = Ledger(*[each.room(count) for each in self._ledger]), self._hashes.room(count)
        parents, strictest = (newcomers.batch.parent, trees.batch.parent), rule if isinstance(rule, int) else rule.max()
        if strictest > CHEAPEST:
            device.launch(hash_trees, count, *parents, hashes)
        device.launch_by_run(rank_rivals, runs, most, contest, int(drift), hashes, ledger, moves)
        if strictest > FITTEST:
            device.launch(measure_rivals, count, *parents, ledger)
            device.launch_by_run(weigh_distances, runs, most, contest, ledger, moves)
        return self._carry_out(moves, trees, newcomers)

    def keep_gains(
        self, trees: Trees, found: Trees, visited: DeviceArray, fruitless: DeviceArray, limit: ByRun
    ) -> None:
        """The best find at a tree replaces it if it is better, or if the `fruitless` visits there are at the limit."""
        contest, moves = self._open(trees, found, CHEAPEST, limit)
        self._device.launch_by_run(keep_gains, trees.rows.runs, trees.rows.most, contest, visited, fruitless, moves)
        self._carry_out(moves, trees, found)
        trees.least = None

    def changed_runs(self, moves: Moves, newcomers: Trees) -> Array:
        """Whether any newcomer of each was admitted."""
        rows = newcomers.rows
        return (rows.sizes > 0) & (self._device.download(moves.places).take(rows.starts, mode="clip") >= 0)

    def _open(self, trees: Trees, newcomers: Trees, rule: ByRun, amount: ByRun) -> tuple[Contest, Moves]:
        orders = np.empty((2, trees.rows.runs), np.int64)
        orders[RULE], orders[AMOUNT] = rule, amount
        sides = self._judge.for_selection(newcomers), self._judge.for_selection(trees)
        return Contest(*sides, self._orders.holding(orders)), Moves(
            *[each.room(len(newcomers)) for each in self._moves]
        )

    def _carry_out(self, moves: Moves, trees: Trees, newcomers: Trees) -> Moves:
        ours, theirs = trees.least, newcomers.least
        self._device.launch(copy_trees, len(newcomers), newcomers.batch, moves.taken, trees.batch, moves.places)
        trees.inherit_doubts(newcomers)
        trees.least = None if ours is None or theirs is None else np.minimum(ours, theirs)
        return moves
