"""The classic baseline of cmst."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_trees.algorithms.construction import Heuristic
from gpu_trees.engine.trees import Trees


@dataclass(frozen=True)
class EsauWilliams(Heuristic):
    """Esau and Williams (1966): joins the branches whose merger saves most. It minds only the capacity."""

    name = "esau-williams"
    problems = ("cmst",)

    def construct(self, search: Any) -> None:
        search.merge(tree := Trees.blank(search.device, 1), search.device.ints(np.zeros((1, search.n))), 0)
        search.evaluate(tree)
