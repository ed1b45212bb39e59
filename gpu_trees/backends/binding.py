"""Turns the plain functions of `tree_kernels` into one back end's functions, guided by their annotations."""

from __future__ import annotations

import dis
import functools
import hashlib
import importlib
import pkgutil
import types
import typing
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import tree_kernels
from tree_kernels.arrays import Layout
from tree_kernels.custom import view

Kernel = Callable[..., None]
Function = Callable[..., Any]


@functools.cache
def hints_of(subject: Any) -> dict[str, Any]:
    """The types of a function's parameters or of a named tuple's fields, in order."""
    hints = typing.get_type_hints(subject, include_extras=True)
    return {name: hint for name, hint in hints.items() if name != "return"}


def is_record(hint: Any) -> bool:
    return hasattr(hint, "_fields")


def lanes_of(kernel: Kernel) -> int:
    """The team that a GPU gives to each row."""
    return int(kernel.__dict__["lanes"])


def is_users(function: Function) -> bool:
    """Whether it belongs to a user's objective, which is plain Python and need not keep the kernels' rules."""
    return "users" in function.__dict__


def extra_of(hint: Any, kind: type) -> Any:
    extras = hint.__metadata__ if typing.get_origin(hint) is Annotated else ()
    return next((extra for extra in extras if isinstance(extra, kind)), None)


def compiler_type(hint: Any, numba_types: Any) -> Any:
    """The type for an annotation in the given Numba type system, or None for a generic one."""
    if layout := extra_of(hint, Layout):
        return numba_types.Array(getattr(numba_types, layout.dtype), layout.dimensions, "C", layout.readonly)
    if typing.get_origin(hint) is tuple:
        return numba_types.BaseTuple.from_types([compiler_type(part, numba_types) for part in typing.get_args(hint)])
    if is_record(hint):
        fields = [compiler_type(field, numba_types) for field in hints_of(hint).values()]
        return numba_types.BaseTuple.from_types(fields, hint)
    return {int: numba_types.int64, float: numba_types.float64, bool: numba_types.boolean}.get(hint)


def signature(function: Function, numba_types: Any) -> tuple[Any, ...]:
    return tuple(compiler_type(hint, numba_types) for hint in hints_of(function).values())


def names_in(code: types.CodeType) -> list[str]:
    """The globals and attributes that it names, also in the functions within it."""
    inner = (name for constant in code.co_consts if isinstance(constant, types.CodeType) for name in names_in(constant))
    return [*code.co_names, *inner]


def globals_in(code: types.CodeType) -> list[str]:
    """Of its names, those that are not attributes."""
    inner = (
        name for constant in code.co_consts if isinstance(constant, types.CodeType) for name in globals_in(constant)
    )
    own = (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    return [*own, *inner]


def outer_names(function: Function, named: Callable[[types.CodeType], list[str]] = names_in) -> dict[str, Any]:
    """The globals and the variables of enclosing functions that it may use."""
    scope, cells = function.__globals__, zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    used = {name: scope[name] for name in named(function.__code__) if name in scope}
    return used | {name: cell.cell_contents for name, cell in cells}


def callees(function: Function) -> dict[str, Function]:
    used = outer_names(function, globals_in if is_users(function) else names_in)
    return {name: each for name, each in used.items() if isinstance(each, types.FunctionType)}


def clone(function: Function, replacements: Mapping[str, Any], name: str | None = None) -> Function:
    """A copy of the function that sees other values under some of its outer names."""
    scope, cells = {**function.__globals__, **replacements}, function.__closure__ or ()
    closure = tuple(
        types.CellType(replacements[free]) if free in replacements else cell
        for free, cell in zip(function.__code__.co_freevars, cells, strict=True)
    )
    copy = types.FunctionType(function.__code__, scope, name, function.__defaults__, closure)
    copy.__qualname__ = name or function.__qualname__
    return copy


def _builders_in(function: Function) -> dict[str, Function]:
    """What stands for each named tuple with numbers that the function builds."""
    if is_users(function) or "builds" in function.__dict__:
        return {}
    records = {name: each for name, each in outer_names(function, globals_in).items() if is_record(each)}
    return {name: _builder(each) for name, each in records.items() if {int, float} & set(hints_of(each).values())}


@functools.cache
def _builder(record: Any) -> Function:
    """A function that builds it with numbers of 64 bits, whatever it is given.

    Numba cannot unify two named tuples whose fields differ in width, and Python's version decides where it has to.
    """
    widening = {int: " + 0", float: " + 0.0"}
    fields = ", ".join(name + widening.get(hint, "") for name, hint in hints_of(record).items())
    scope = {"__name__": record.__module__, "_record": record}
    builder: Function = eval(f"lambda {', '.join(record._fields)}: _record({fields})", scope)
    builder.__qualname__, builder.__defaults__ = f"new_{record.__name__}", record.__new__.__defaults__
    builder.__dict__["builds"] = record
    return builder


class Binder:
    """Clones a function with everything it calls, swapping primitives and compiling each clone once."""

    def __init__(
        self,
        compile_clone: Callable[[Function, Function], Any],
        primitives: Mapping[Function, Any] | None = None,
        compiles: bool = True,
    ) -> None:
        self._compile_clone, self._compiles = compile_clone, compiles
        self._bound: dict[Function, Any] = dict(primitives or {})

    def bind(self, function: Function) -> Any:
        function = function.__dict__.get("compiled_as", function) if self._compiles else function
        if "identity" in function.__dict__:  # a user's objective, to be run as it is
            return function
        if function not in self._bound:
            called = callees(function) | (_builders_in(function) if self._compiles else {})
            bound_callees = {name: self.bind(callee) for name, callee in called.items()}
            self._bound[function] = self._compile_clone(clone(function, bound_callees), function)
        return self._bound[function]


def reachable(function: Function) -> list[Function]:
    """The function and all that it calls, directly or not."""
    found = [function]
    for caller in found:
        if "identity" not in caller.__dict__:
            found += [callee for callee in callees(caller).values() if callee not in found]
    return found


def _describe(hint: Any) -> str:
    if is_record(hint):
        return repr({name: _describe(field) for name, field in hints_of(hint).items()})
    return repr(hint)


@functools.cache
def fingerprint(kernel: Kernel) -> str:
    """Changes with any code, constant or record that the kernel's code depends on."""
    digest = hashlib.sha256(_binders_digest())
    for function in reachable(kernel):
        if "identity" in function.__dict__:  # a user's objective, which answers for all that it uses
            digest.update(function.__dict__["identity"].encode())
            continue
        used = [*outer_names(function).values(), *hints_of(function).values()]
        facts = [_describe(fact) for fact in used if not isinstance(fact, types.FunctionType | types.ModuleType)]
        digest.update(repr([function.__dict__, describe_code(function.__code__), facts]).encode())
    return digest.hexdigest()[:20]


def describe_code(code: types.CodeType) -> list[Any]:
    """All that it does, wherever it stands in whatever file."""
    constants = [
        describe_code(c) if isinstance(c, types.CodeType) else sorted(map(repr, c)) if isinstance(c, frozenset) else c
        for c in code.co_consts
    ]
    return [code.co_code, constants, code.co_names, code.co_varnames, code.co_freevars]


@functools.cache
def _binders_digest() -> bytes:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))).digest()


def specialise(function: Function, replacements: Mapping[Any, Any], suffix: str) -> Function:
    """A copy in which other functions and types stand for some, also in all that it calls. Or itself, if none do."""
    if function in replacements:
        return replacements[function]
    used = {name: specialise(callee, replacements, suffix) for name, callee in callees(function).items()}
    if used == callees(function):
        return function
    copy = clone(function, used, f"{function.__name__}_{suffix}")
    copy.__annotations__ = {name: replacements.get(hint, hint) for name, hint in hints_of(function).items()}
    copy.__dict__.update(function.__dict__)
    return copy


def all_kernels() -> list[Kernel]:
    """Every kernel in `tree_kernels`, found by looking. Not those that wait for a user's objective."""
    names = (module.name for module in pkgutil.walk_packages(tree_kernels.__path__, "tree_kernels."))
    found = (value for name in names for value in vars(importlib.import_module(name)).values())
    kernels = dict.fromkeys(f for f in found if isinstance(f, types.FunctionType) and "lanes" in f.__dict__)
    return [kernel for kernel in kernels if view.objective not in reachable(kernel)]


def is_ours(kernel: Kernel) -> bool:
    """And not a user's, whose trees have to be checked."""
    return kernel.__module__.startswith("tree_kernels.")
