"""Compiling kernels for the CPU with Numba, for teams of one."""

from __future__ import annotations

import contextlib
import importlib
import pkgutil
import subprocess
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import llvmlite
import numba
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from numba.np import arrayobj

from .base import Announce
from .binding import Binder, Function, Kernel, clone, is_users, reachable, signature
from .cache import DispatcherCache, KernelFile, cache_folder, entry_name, is_writable
from .indexing import plain_indices
from .inlining import helper_pipeline
from .polymorphic import teach

# Counting references to the arrays that helpers pass around costs several times the work itself.
# The option that turns it off is private to Numba; a test checks that it still does.
OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
kernel: Kernel  # each clone of _run_rows has its own


def _run_rows(start: int, stop: int, work: Any, arguments: tuple[Any, ...]) -> None:
    for row in range(start, stop):
        kernel(row, work, *arguments)  # noqa: F821


def _compile_helper(copy: Function, original: Function) -> Any:
    if is_users(original):  # a wrong index must not end the process
        return numba.njit(copy, no_cpython_wrapper=True, boundscheck=True, **OPTIONS)
    # A call passes every array as seven words, so helpers are inlined. Fixed types compile each just once.
    helper = numba.njit(copy, no_cpython_wrapper=True, forceinline=True, pipeline_class=helper_pipeline(), **OPTIONS)
    types = signature(original, numba.types)
    if None not in types:
        helper.compile(types)
        helper.disable_compile()
    return helper


teach(numba.extending.overload, numba.types, raises=True, jit_options={"_nrt": False})
_binder = Binder(_compile_helper)
_compiled: dict[Kernel, Any] = {}


def compiled(source: Kernel) -> Any:
    """The function that runs a range of the kernel's rows, from the disk cache if it is there."""
    if source not in _compiled:
        with global_compiler_lock, plain_indices(arrayobj):
            _compiled[source] = _build(source)
    return _compiled[source]


def compile_all(kernels: Iterable[Kernel], announce: Announce, helped: bool) -> None:
    """Numba compiles on one core, so a second process may fill the disk cache from the other end of the list."""
    wanted = [source for source in dict.fromkeys(kernels) if source not in _compiled]
    missing = sorted((s for s in wanted if not _file(s).read()), key=lambda source: -len(reachable(source)))
    missing = missing[::2] + missing[1::2][::-1]  # both ends then meet among the quick ones
    with _second_compiler(missing[:0:-1] if helped else []):
        for done, source in enumerate(missing):
            announce(done, len(missing))
            compiled(source)
    for source in wanted:
        compiled(source)


def _file(source: Kernel) -> KernelFile:
    processor = cpu_target.target_context.codegen().magic_tuple()
    settings = numba.config.BOUNDSCHECK, repr(numba.config.OPT)
    return KernelFile(entry_name(source, "cpu"), (numba.__version__, llvmlite.__version__, processor, settings))


def _build(source: Kernel) -> Any:
    row, work, *arguments = signature(source, numba.types)
    entry = numba.njit(clone(_run_rows, {}, entry_name(source, "cpu")), **OPTIONS)

    def bind() -> None:  # which compiles the helpers, and so is put off until loading has failed
        entry.py_func.__globals__["kernel"] = _binder.bind(source)

    entry._cache = DispatcherCache(_file(source), _reduce, _rebuild, bind)
    entry.compile((row, row, work, numba.types.BaseTuple.from_types(arguments)))
    entry.disable_compile()
    return entry


def _reduce(result: Any) -> bytes:
    """Nothing if the code holds an address of this process, such as that of a user's large global array."""
    return b"" if result.library.has_dynamic_globals else dumps(result._reduce())


def _rebuild(context: Any, state: Any) -> Any:
    return CompileResult._rebuild(context, *state)


@contextlib.contextmanager
def _second_compiler(kernels: list[Kernel]) -> Iterator[None]:
    names = [f"{source.__module__}:{source.__name__}" for source in kernels if source.__name__ in source.__globals__]
    if not names or not sys.executable or not is_writable(cache_folder()):
        yield
        return
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-m", __name__, *names], stdin=quiet, stdout=quiet, stderr=quiet) as helper:
        try:
            yield
        finally:
            helper.kill()


if __name__ == "__main__":
    for name in sys.argv[1:]:  # the cache knows functions by their module's real name
        importlib.import_module("gpu_trees.backends.cpu_compiler").compiled(pkgutil.resolve_name(name))
