"""An island GA: populations breed apart, and now and then each passes its best tree to the next."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import gpu_trees as gt


@dataclass(frozen=True)
class Islands(gt.Algorithm):
    islands: int = 4
    size: int = 8
    migration: int = 5  # generations between two

    def generations(self, ops: Any) -> Iterator[gt.Trees]:
        rows = np.arange(self.islands * self.size).reshape(self.islands, self.size)
        trees = ops.improve(ops.construct(rows.size))
        for generation in itertools.count(1):
            yield trees
            mates = ops.rng.permuted(rows, axis=1)
            children = ops.improve(ops.mutate(ops.cross(trees, rows, mates), 2))
            better = ops.costs(children) < ops.costs(trees)
            trees.put(better, children, better)
            if generation % self.migration == 0:
                costs = ops.costs(trees)[rows]
                best, worst = rows[:, 0] + costs.argmin(axis=1), rows[:, 0] + costs.argmax(axis=1)
                trees.put(worst, trees[np.roll(best, 1)], slice(None))
