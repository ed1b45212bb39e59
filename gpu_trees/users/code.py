"""All the user's code that an object depends on. It gives the object a digest, and travels with it."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import inspect
import site
import sys
import sysconfig
import threading
import types
import typing
from collections.abc import Mapping
from typing import Any

from gpu_trees.backends.binding import describe_code, globals_in, is_record, names_in, outer_names
from gpu_trees.errors import InputError

from .digest import digest_of

OUR_PACKAGES = ("gpu_trees", "tree_kernels")
WRITTEN_BY_HAND = ("__post_init__", "__call__", "__init__")  # the other special methods do not steer a search

_registering = threading.RLock()


class Dependencies:
    """Follows functions, classes and modules as far as they are the user's. A library's are known by name."""

    def __init__(self, subject: Any) -> None:
        self._seen: dict[int, int] = {}
        self._held: list[Any] = []  # so that no id is used twice
        self._package = _package_of(subject.__module__) if isinstance(subject, type) else None  # even if installed
        self.modules: set[str] = set()
        self.annotated: list[Any] = []
        self._facts = self._describe(subject, [])

    @property
    def digest(self) -> str:
        return digest_of(self._facts)

    def _describe(self, value: Any, names: list[str]) -> Any:
        """`names` are those that the code in view may read from a module."""
        if isinstance(value, types.FunctionType | type | types.ModuleType):
            return self._describe_code(value, names)
        if isinstance(value, functools.partial):
            return self._describe([value.func, value.args, value.keywords], names)
        if isinstance(value, types.MethodType):
            return self._describe([value.__func__, value.__self__], names)
        if isinstance(value, Mapping):
            return [(key, self._describe(entry, names)) for key, entry in value.items()]
        if isinstance(value, list | tuple):
            return [entry if type(entry) in (int, float, str) else self._describe(entry, names) for entry in value]
        if dataclasses.is_dataclass(value) and self._is_new(value):
            parts = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
            return self._describe([type(value), parts], names)
        for wrapped in ("py_func", "__wrapped__", "fget", "func"):  # under a decorator
            if inspect.isfunction(inner := getattr(value, "__dict__", {}).get(wrapped) or _slot(value, wrapped)):
                return self._describe(inner, names)
        if hasattr(value, "__dict__") and self._follows(type(value).__module__) and self._is_new(value):
            return self._describe([type(value), vars(value)], names)
        return self._seen.get(id(value), value)

    def _describe_code(self, code: Any, names: list[str]) -> Any:
        module = code.__name__ if isinstance(code, types.ModuleType) else code.__module__
        if not self._follows(module):
            return getattr(code, "__qualname__", module)
        self.modules.add(module)
        if isinstance(code, types.ModuleType):
            within = {name: vars(code)[name] for name in names if name in vars(code)}
            fresh = {name: part for name, part in within.items() if not inspect.ismodule(part) or self._is_new(part)}
            return self._describe(fresh, names)
        if not self._is_new(code):
            return self._seen[id(code)]
        self.annotated.append(code)
        if isinstance(code, type):
            return self._describe([code.__bases__, _members(code)], [])
        used = [code.__defaults__, code.__kwdefaults__, outer_names(code, globals_in)]
        return describe_code(code.__code__), self._describe(used, names_in(code.__code__))

    def _is_new(self, value: Any) -> bool:
        if id(value) in self._seen:
            return False
        self._seen[id(value)] = len(self._seen)
        self._held.append(value)
        return True

    def _follows(self, module: str | None) -> bool:
        if _package_of(module) in OUR_PACKAGES:
            return False
        return _package_of(module) == self._package or not is_installed(module)


def is_installed(module: str | None) -> bool:
    """Whether a worker can be expected to have it."""
    if _package_of(module) in sys.stdlib_module_names | set(OUR_PACKAGES):
        return True
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    return module != "__main__" and file.startswith(_library_folders())


def pickled_whole(subject: Any) -> bytes:
    """For a process that has none of the user's files."""
    import cloudpickle

    dependencies = Dependencies(subject)
    for code in dependencies.annotated:
        if is_record(code) or "lanes" in vars(code) or _calls_kernel_helpers(code):
            with contextlib.suppress(NameError):  # annotations that are still text would lose their names
                code.__annotations__ = typing.get_type_hints(code, include_extras=True)
    with _registering, contextlib.ExitStack() as stack:
        for name in dependencies.modules - cloudpickle.list_registry_pickle_by_value():
            if name in sys.modules and name != "__main__" and not is_installed(name):
                cloudpickle.register_pickle_by_value(module := sys.modules[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(subject)
        except Exception as error:
            raise InputError(f"Your code uses something that cannot be sent to a worker: {error}.") from None


def _calls_kernel_helpers(code: Any) -> bool:
    return inspect.isfunction(code) and any(
        _package_of(getattr(value, "__module__", None)) == "tree_kernels" for value in code.__globals__.values()
    )


def _slot(value: Any, name: str) -> Any:
    return getattr(value, name, None) if isinstance(value, property | staticmethod | classmethod) else None


def _members(kind: type) -> dict[str, Any]:
    """Not the defaults of a dataclass, since its instances have their own values."""
    skipped = {"_abc_impl", "former_name"}
    if dataclasses.is_dataclass(kind):
        skipped |= {"__init__", *(field.name for field in dataclasses.fields(kind))}
    if is_record(kind):
        skipped |= {*kind._fields, "_make", "_replace", "_asdict"}  # type: ignore[attr-defined]
    return {
        name: member
        for name, member in sorted(vars(kind).items())
        if name not in skipped and (not name.startswith("__") or name in WRITTEN_BY_HAND)
    }


def _package_of(module: str | None) -> str:
    return (module or "").partition(".")[0]


@functools.cache
def _library_folders() -> tuple[str, ...]:
    return (*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib"))
