"""Helpers for users' objectives that take a number or an array alike. Each compiler is taught them by type."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

COMPILED_KINDS: Any = (int, float, np.generic, np.ndarray, tuple, list, range)


def element(value: Any, at: int) -> Any:
    return value[at] if np.ndim(value) else value


def extent(value: Any, known: int) -> int:
    """The length of an array, which must be the `known` one unless that is -1; of a number, `known`."""
    if not isinstance(value, COMPILED_KINDS):  # a set or a dictionary's values would pass for a number
        raise TypeError(f"{type(value).__name__} is neither an array nor a number")
    if np.ndim(value) and known not in (-1, len(value)):
        raise ValueError("the arrays differ in length")
    return len(value) if np.ndim(value) else known


def as_pair(value: Any) -> tuple[float, float]:
    """A cost and a violation, from either or from a cost alone."""
    cost, violation = value if isinstance(value, tuple) else (value, 0.0)
    return float(cost), float(violation)


for _helper in (element, extent, as_pair):
    _helper.__dict__["identity"] = _helper.__name__  # so that it is bound as it is


def teach(overload: Callable[..., Any], types: Any, raises: bool, **options: Any) -> None:
    """A GPU cannot raise an error."""

    def is_sequence(kind: Any) -> bool:
        return isinstance(kind, types.Array | types.UniTuple | types.RangeType)

    @overload(element, strict=False, **options)
    def _element(value: Any, at: Any) -> Any:
        if isinstance(value, types.RangeType):
            return lambda value, at: value.start + at * value.step
        return (lambda value, at: value[at]) if is_sequence(value) else (lambda value, at: value)

    @overload(extent, strict=False, **options)
    def _extent(value: Any, known: Any) -> Any:
        def checked(value: Any, known: Any) -> Any:
            if known != -1 and known != len(value):
                raise ValueError("the arrays differ in length")
            return len(value)

        if not is_sequence(value):
            return lambda value, known: known
        return checked if raises else lambda value, known: len(value) if known == -1 else min(known, len(value))

    @overload(as_pair, strict=False, **options)
    def _as_pair(value: Any) -> Any:
        if isinstance(value, types.BaseTuple):
            return (lambda value: (float(value[0]), float(value[1]))) if len(value) == 2 else None
        return lambda value: (float(value), 0.0)
