"""The classic baseline of cmst."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

import numpy as np

from gpu_trees.algorithms.construction import Heuristic
from gpu_trees.operators import Operators

from .search import BranchSearch


@dataclass(frozen=True)
class EsauWilliams(Heuristic):
    """Esau and Williams (1966): joins the branches whose merger saves most. It minds only the capacity."""

    name = "esau-williams"
    problems = ("cmst",)

    def construct(self, ops: Operators) -> None:
        tree, no_noise = ops.judge.blank(1), ops.device.ints(np.zeros((1, ops.n)))
        cast(BranchSearch, ops.search).merge(tree, no_noise, 0)
        ops.evaluate(tree)
