"""The plain data of a front: its points, and how they were found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.graphs.distances import Array


class Points(NamedTuple):
    values: Array
    names: tuple[str, ...]
    maximised: tuple[bool, ...]


@dataclass(frozen=True)
class Story:
    """How a front was found. A Front has these as its own attributes."""

    stop: str  # finished, time-limit, iterations, evaluations, stalled, interrupted, infeasible, running
    reason: str | None  # why there is no tree
    complete: bool  # proven
    thinned: bool
    seconds: float
    compile_seconds: float
    iterations: int
    evaluations: int
    algorithm: str
    parameters: dict[str, Any]
    constraints: dict[str, Any]
    seed: int
    backend: str
    width: int
    version: str
    # By column, with "" for the graph's own weights: their sum over all the trees. It tells the graph that was solved.
    totals: dict[str, float] = field(default_factory=dict)


def side_by_side(columns: list[Array]) -> Array:
    """Whole numbers stay exact: as Python's own, where floats beside them would round them."""
    mixed = len({column.dtype.kind for column in columns}) > 1
    long = any(column.dtype.kind != "f" and np.abs(column).max(initial=0) >= 2**53 for column in columns)
    return np.column_stack([column.astype(object) for column in columns] if mixed and long else columns)
