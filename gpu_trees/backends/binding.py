"""Turns the plain functions of `tree_kernels` into one back end's functions, guided by their annotations."""

from __future__ import annotations

import functools
import hashlib
import importlib
import pkgutil
import types
import typing
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import tree_kernels
from tree_kernels.arrays import SPARE, Layout, PerVertex

Kernel = Callable[..., None]
Function = Callable[..., Any]


@functools.cache
def hints_of(subject: Any) -> dict[str, Any]:
    """The types of a function's parameters or of a named tuple's fields, in order."""
    hints = typing.get_type_hints(subject, include_extras=True)
    return {name: hint for name, hint in hints.items() if name != "return"}


def is_record(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, tuple)


def is_serial(kernel: Kernel) -> bool:
    return bool(kernel.__dict__["serial"])


def _extra(hint: Any, kind: type) -> Any:
    extras = hint.__metadata__ if typing.get_origin(hint) is Annotated else ()
    return next((extra for extra in extras if isinstance(extra, kind)), None)


def compiler_type(hint: Any, numba_types: Any) -> Any:
    """The type for an annotation in the given Numba type system, or None for a generic one."""
    if layout := _extra(hint, Layout):
        return numba_types.Array(getattr(numba_types, layout.dtype), layout.dimensions, "C")
    if is_record(hint):
        fields = [compiler_type(field, numba_types) for field in hints_of(hint).values()]
        return numba_types.BaseTuple.from_types(fields, hint)
    return {int: numba_types.int64, float: numba_types.float64, bool: numba_types.boolean}.get(hint)


def signature(function: Function, numba_types: Any) -> tuple[Any, ...]:
    return tuple(compiler_type(hint, numba_types) for hint in hints_of(function).values())


def _globals_used(function: Function) -> dict[str, Any]:
    scope = function.__globals__
    return {name: scope[name] for name in function.__code__.co_names if name in scope}


def callees(function: Function) -> dict[str, Function]:
    return {name: used for name, used in _globals_used(function).items() if isinstance(used, types.FunctionType)}


def clone(function: Function, replacements: Mapping[str, Any], name: str | None = None) -> Function:
    """A copy of the function that sees other values under some of its global names."""
    copy = types.FunctionType(function.__code__, {**function.__globals__, **replacements}, name)
    copy.__qualname__ = name or function.__qualname__
    return copy


class Binder:
    """Clones a function with everything it calls, swapping primitives and compiling each clone once."""

    def __init__(
        self, compile_clone: Callable[[Function, Function], Any], primitives: Mapping[Function, Any] | None = None
    ) -> None:
        self._compile_clone = compile_clone
        self._bound: dict[Function, Any] = dict(primitives or {})

    def bind(self, function: Function) -> Any:
        if function not in self._bound:
            bound_callees = {name: self.bind(callee) for name, callee in callees(function).items()}
            self._bound[function] = self._compile_clone(clone(function, bound_callees), function)
        return self._bound[function]


def reachable(function: Function) -> list[Function]:
    """The function and all that it calls, directly or not."""
    found = [function]
    for caller in found:
        found += [callee for callee in callees(caller).values() if callee not in found]
    return found


def _describe(hint: Any) -> str:
    if is_record(hint):
        return repr({name: _describe(field) for name, field in hints_of(hint).items()})
    return repr(hint)


@functools.cache
def fingerprint(kernel: Kernel) -> str:
    """Changes with any source file, constant or record that the kernel's code depends on."""
    functions = reachable(kernel)
    digest = hashlib.sha256()
    binders = sorted(Path(__file__).parent.glob("*.py"))
    for path in dict.fromkeys([*map(str, binders), *(function.__code__.co_filename for function in functions)]):
        digest.update(Path(path).read_bytes())
    for function in functions:
        used = [*_globals_used(function).values(), *hints_of(function).values()]
        facts = [_describe(fact) for fact in used if isinstance(fact, int) or is_record(fact)]
        digest.update(repr(facts).encode())
    return digest.hexdigest()[:20]


class Carving:
    """How a kernel's workspace, its second parameter, is cut from one int32 and one int64 array."""

    def __init__(self, record: type) -> None:
        self._cells = {"int32": 0, "int64": 0}
        scope = {kind.__name__: kind for kind in self._records(record)}
        # Generated, because a GPU has to build the record itself and Numba cannot loop over fields.
        self.carve: Function = eval(f"lambda int32, int64, stride: {self._expression(record)}", scope)

    @staticmethod
    @functools.cache
    def of(kernel: Kernel) -> Carving:
        return Carving(list(hints_of(kernel).values())[1])

    @staticmethod
    def stride(n: int) -> int:
        return n + SPARE

    def lengths(self, n: int) -> dict[str, int]:
        return {dtype: max(cells * self.stride(n), 1) for dtype, cells in self._cells.items()}

    def size_in_bytes(self, n: int) -> int:
        lengths = self.lengths(n)
        return 4 * lengths["int32"] + 8 * lengths["int64"]

    def _records(self, hint: Any) -> Iterator[type]:
        if is_record(hint):
            yield hint
            for field in hints_of(hint).values():
                yield from self._records(field)

    def _expression(self, hint: Any) -> str:
        if is_record(hint):
            return f"{hint.__name__}({', '.join(map(self._expression, hints_of(hint).values()))})"
        dtype, room = _extra(hint, Layout).dtype, _extra(hint, PerVertex)
        start = self._cells[dtype]
        self._cells[dtype] += room.cells if room else 1
        return f"{dtype}[{start} * stride : {self._cells[dtype]} * stride]"


def all_kernels() -> list[Kernel]:
    """Every kernel in `tree_kernels`, found by looking."""
    names = (module.name for module in pkgutil.walk_packages(tree_kernels.__path__, "tree_kernels."))
    found = (value for name in names for value in vars(importlib.import_module(name)).values())
    return list(dict.fromkeys(f for f in found if isinstance(f, types.FunctionType) and "serial" in f.__dict__))
