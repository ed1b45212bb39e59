"""A user's function as it stands now, with the helpers and the values that it uses."""

from __future__ import annotations

import types
from typing import Any

import numpy as np

from gpu_trees.backends.binding import Function, clone, describe_code, names_in, outer_names
from gpu_trees.errors import InputError
from gpu_trees.users.digest import digest_of

KNOWN_TO_THE_COMPILER = ("numpy", "numba", "random")


class Snapshot:
    """`identity` changes with anything that could change the function's result."""

    def __init__(self, function: Function) -> None:
        self._copies: dict[Function, Function | None] = {}
        self._facts: list[Any] = []
        self.function = self._copy(function)
        self.identity = digest_of(self._facts)
        self.functions = [copy for copy in self._copies.values() if copy]
        for number, copy in enumerate(self.functions):  # loaded code is known by its symbols
            copy.__qualname__ = f"{copy.__name__}_{self.identity}_{number}"

    def mentions(self, name: str) -> bool:
        return any(name in names_in(function.__code__) for function in self.functions)

    def _copy(self, function: Function) -> Function:
        if function in self._copies:
            if (known := self._copies[function]) is None:
                raise InputError(f"{function.__name__} calls itself, which a kernel cannot; loop over tree.order.")
            self._facts.append(list(self._copies).index(function))
            return known
        self._copies[function] = None
        self._facts += [describe_code(function.__code__), function.__defaults__]
        names = names_in(function.__code__)
        copy = clone(function, {name: self._kept(used, names) for name, used in outer_names(function).items()})
        copy.__dict__["users"] = True
        self._copies[function] = copy
        return copy

    def _kept(self, value: Any, names: list[str]) -> Any:
        value = getattr(value, "py_func", value) if callable(value) else value  # under Numba's decorator, or ours
        if isinstance(value, types.FunctionType) and not str(value.__module__).startswith(KNOWN_TO_THE_COMPILER):
            return self._copy(value)
        self._facts.append(_attributes(value, names, []) if isinstance(value, types.ModuleType) else value)
        return value.copy() if isinstance(value, np.ndarray) else value


def _attributes(value: Any, names: list[str], seen: list[Any]) -> Any:
    """What a function with these names may read from a module."""
    if hasattr(value, "py_func"):
        return Snapshot(value.py_func).identity
    if not isinstance(value, types.ModuleType):
        return getattr(value, "__name__", None) if callable(value) else value
    within = {} if value in seen else vars(value)
    return value.__name__, [_attributes(within[name], names, [*seen, value]) for name in names if name in within]
