"""Values that are worked out once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class cached(Generic[Value]):
    """Like `functools.cached_property`, which on Python 3.11 makes all threads wait for one lock."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, holder: Any, owner: type | None = None) -> Value:
        if holder is None:
            return self  # type: ignore[return-value]
        value = vars(holder)[self._name] = self._value_for(holder)
        return value

    def _value_for(self, holder: Any) -> Value:
        return self._compute(holder)
