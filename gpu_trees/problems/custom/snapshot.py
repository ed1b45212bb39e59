"""A user's function as it stands now, with the helpers and the values that it uses."""

from __future__ import annotations

import contextlib
import dis
import inspect
import math
import types
from typing import Any

import numpy as np

from gpu_trees.backends.binding import Function, clone, describe_code, globals_in, names_in, outer_names
from gpu_trees.backends.polymorphic import as_pair, element, extent
from gpu_trees.common.caching import cached
from gpu_trees.errors import InputError
from gpu_trees.users.code import Dependencies, is_installed
from gpu_trees.users.digest import digest_of

from .rewriting import rewrite

KNOWN_TO_THE_COMPILER = ("numpy", "numba", "random")
FOR_REWRITTEN = {"_math": math, "_element": element, "_extent": extent, "_as_pair": as_pair}
NOT_PLAIN = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS | inspect.CO_GENERATOR
CONSTANT_BYTES = 60_000  # of the 64 KB that a GPU has for global arrays


class Snapshot:
    """`identity` changes with anything that could change the function's result."""

    def __init__(self, function: Function, as_released: bool = False, is_helper: bool = False) -> None:
        """Earlier releases also counted a global that merely has an attribute's name, and sweeps stored that."""
        self._copies: dict[Function, Function | None] = {}
        self._facts: list[Any] = []
        self._is_helper = is_helper
        self._named = names_in if as_released else globals_in
        self.function = self._copy(function)
        self.identity = digest_of(self._facts)
        self.functions = [copy for copy in self._copies.values() if copy]

    def mentions(self, name: str) -> bool:
        return any(name in names_in(function.__code__) for function in self.all_functions)

    @property
    def all_functions(self) -> list[Function]:
        """With the forms that are compiled, and the helpers that only those reach."""
        return [*self.functions, *self._compilable[1]]

    @property
    def compilable(self) -> Function:
        return self._compilable[0]

    @cached
    def shippable(self) -> Function:
        """It carries its rewritten form, as a worker has no source to make that from."""
        _ = self.compilable
        return self.function

    @cached
    def needs_a_cpu(self) -> tuple[str, types.CodeType, int] | None:
        """Why it cannot run on a GPU, and where."""
        for function in self.all_functions:
            code = function.__code__
            for step in dis.get_instructions(code):
                if step.opname == "RAISE_VARARGS":
                    line = (step.positions and step.positions.lineno) or code.co_firstlineno
                    return "a GPU cannot assert or raise; return math.inf for a tree that is not allowed", code, line
        used = [value for each in self._compilable[1] for value in outer_names(each, globals_in).values()]
        if sum(value.nbytes for value in used if isinstance(value, np.ndarray)) > CONSTANT_BYTES:
            code = self.function.__code__
            return "a GPU holds 64 KB of global arrays; pass large ones by `using`", code, code.co_firstlineno
        return None

    @cached
    def _compilable(self) -> tuple[Function, list[Function]]:
        made: dict[Function, Function] = {}
        loops: list[Function] = []

        def convert(value: Any, is_objective: bool = False) -> Any:
            if not _is_users_function(value):
                return _as_array(value)
            if value not in made:
                made[value], *own_loops = _rewritten(value, is_objective, convert)
                loops.extend(own_loops)
            return made[value]

        top = convert(self.function, is_objective=not self._is_helper)
        for number, function in enumerate(functions := [*made.values(), *loops]):
            function.__dict__["users"] = True
            function.__qualname__ = f"own_{self.identity}_{number}"  # loaded code is known by its symbols
        return top, functions

    def _copy(self, function: Function) -> Function:
        if function in self._copies:
            if (known := self._copies[function]) is None:
                raise InputError(f"{function.__name__} calls itself, which a kernel cannot; loop over tree.order.")
            self._facts.append(list(self._copies).index(function))
            return known
        self._copies[function] = None
        self._facts += [describe_code(function.__code__), function.__defaults__]
        names = names_in(function.__code__)
        copy = clone(
            function, {name: self._kept(used, names) for name, used in outer_names(function, self._named).items()}
        )
        copy.__dict__.update(users=True, **{key: part for key, part in vars(function).items() if key == "rewritten"})
        self._copies[function] = copy
        return copy

    def _kept(self, value: Any, names: list[str]) -> Any:
        value = getattr(value, "py_func", value) if callable(value) else value  # under Numba's decorator, or ours
        if _is_users_function(value):
            return self._copy(value)
        self._facts.append(_attributes(value, names, []) if isinstance(value, types.ModuleType) else value)
        return value.copy() if isinstance(_as_array(value), np.ndarray) else value


def _rewritten(function: Function, is_objective: bool, convert: Any) -> list[Function]:
    """The function as it is compiled, and then its loops."""
    outer = outer_names(function, globals_in)
    if "rewritten" not in vars(function):
        form = rewrite(function, outer, is_objective)
        if form:
            form = form._replace(reached={name: _copied(value) for name, value in form.reached.items()})
        vars(function)["rewritten"] = form
    if (form := vars(function)["rewritten"]) is None:
        return [clone(function, {name: convert(value) for name, value in outer.items()})]
    scope: dict[str, Any] = {name: convert(value) for name, value in (outer | form.reached).items()}
    scope.update(FOR_REWRITTEN, __name__=function.__module__)
    exec(form.code, scope)
    scope["own"].__defaults__ = function.__defaults__
    return [scope["own"], *(value for name, value in scope.items() if name.startswith("_loop"))]


def _copied(value: Any) -> Any:
    return Snapshot(value, is_helper=True).shippable if _is_users_function(value) else value


def _is_users_function(value: Any) -> bool:
    if not isinstance(value, types.FunctionType) or str(value.__module__).startswith(KNOWN_TO_THE_COMPILER):
        return False
    return not is_installed(value.__module__) or _could_compile(value, ())


def _could_compile(function: Function, callers: tuple[Function, ...]) -> bool:
    """An installed helper of the plain kind. Any other function of a library is left as it is, for Python to call."""
    code = function.__code__
    if function in callers or code.co_kwonlyargcount or code.co_flags & NOT_PLAIN:
        return False
    used = outer_names(function, globals_in).values()
    inner = (each for each in used if isinstance(each, types.FunctionType))
    own = (each for each in inner if not str(each.__module__).startswith(KNOWN_TO_THE_COMPILER))
    imports = any(step.opname == "IMPORT_NAME" for step in dis.get_instructions(code))
    has_state = any(isinstance(each, dict | set) for each in used)
    return not imports and not has_state and all(_could_compile(each, (*callers, function)) for each in own)


def _as_array(value: Any) -> Any:
    """If it is a list of numbers, or of rows of them."""
    with contextlib.suppress(ValueError):
        if isinstance(value, list) and (array := np.array(value)).dtype.kind in "bif" and array.size:
            return array
    return value


def _attributes(value: Any, names: list[str], seen: list[Any]) -> Any:
    """What a function with these names may read from a module."""
    if hasattr(value, "py_func"):
        return Snapshot(value.py_func).identity
    if _is_users_function(value) and not is_installed(value.__module__):
        return Dependencies(value).digest
    if not isinstance(value, types.ModuleType):
        return getattr(value, "__name__", None) if callable(value) else value
    within = {} if value in seen else vars(value)
    return value.__name__, [_attributes(within[name], names, [*seen, value]) for name in names if name in within]
