"""Many objects of one kind, read as one. That lets the code for one graph serve a bundle of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from gpu_trees.graphs.distances import Array


class Each:
    """An array for each run, on the host, where a kernel takes one."""

    def __init__(self, arrays: Sequence[Array]) -> None:
        self.arrays = arrays
        self.packed: Any = None  # by the first launch that gets it

    def __len__(self) -> int:
        (length,) = set(map(len, self.arrays))
        return length


def gather(values: Sequence[Any]) -> Any:
    """What they all are, if they are equal. Otherwise numbers become an array by run, and arrays an `Each`."""
    first = values[0]
    if isinstance(first, np.ndarray):
        return Each(values)
    if isinstance(first, tuple):
        fields = [gather(column) for column in zip(*values, strict=True)]
        return type(first)(*fields) if hasattr(first, "_fields") else tuple(fields)
    if isinstance(first, int | float | np.generic):
        return first if values.count(first) == len(values) else np.array(values)
    # One graph may stand in for all others, and its arrays still have to be packed.
    may_hold_arrays = hasattr(first, "__dict__") and not (callable(first) or is_dataclass(first))
    if not may_hold_arrays and all(value is first for value in values):
        return first
    if hasattr(first, "__self__"):
        return lambda *arguments: gather([method(*arguments) for method in values])
    return Gathering(lambda: values)


class Gathering:
    """Each attribute is gathered from the members when it is first read, and must not change after that."""

    def __init__(self, members: Callable[[], Sequence[Any]], **known: Any) -> None:
        vars(self).update(known, _members=members)

    def __getattr__(self, name: str) -> Any:
        value = vars(self)[name] = gather([getattr(member, name) for member in self._members()])
        return value

    def __bool__(self) -> bool:
        raise TypeError("The graphs of a bundle differ here, and must be sorted apart by their search's `variant`.")
