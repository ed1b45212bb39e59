"""In a spec, each list is an axis of the grid."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

from gpu_trees.common.parameters import Range
from gpu_trees.errors import InputError

MOST_COMBINATIONS = 100_000  # of one table
MOST_RUNS = 10_000_000


def axis(name: str, value: Any) -> list[Any]:
    value = value.tolist() if hasattr(value, "tolist") else value
    values = list(value) if isinstance(value, list | tuple | range) else [value]
    if not values:
        raise InputError(f"{name} is an empty list, which leaves nothing to run.")
    return values


def combinations(axes: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    lists = [axis(name, value) for name, value in axes.items()]
    require_few(math.prod(map(len, lists)))
    for values in itertools.product(*lists):
        yield dict(zip(axes, values, strict=True))


def require_few(count: int) -> None:
    if count > MOST_COMBINATIONS:
        raise InputError(
            f"The lists make {count:,} combinations, and {MOST_COMBINATIONS:,} is the limit. "
            "For an algorithm's parameters, give ranges and `samples` instead."
        )


def seeds_of(table: Mapping[str, Any]) -> list[int]:
    """A number stands for the seeds from 1 to it."""
    seeds = table.get("seeds", 1)
    if not hasattr(seeds, "__len__") or isinstance(seeds, str):
        return list(range(1, 1 + Range(int, 1, MOST_RUNS).check("seeds", seeds)))
    return list(dict.fromkeys(Range(int, 0, 2**62).check("A seed", seed) for seed in axis("seeds", seeds)))
