"""Compiling kernels for the CPU with Numba, for teams of one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import llvmlite
import numba
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from numba.np import arrayobj

from .base import Announce
from .binding import Binder, Function, Kernel, clone, is_users, signature
from .cache import DispatcherCache, KernelFile, entry_name
from .indexing import narrowing, plain_indices, rows_by_stride
from .inlining import helper_pipeline
from .instructions import arithmetic, for_a_cpu
from .parallel import compile_in_parallel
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
    if original.__annotations__ and None not in types:
        helper.compile(types)
        helper.disable_compile()
    return helper


teach(numba.extending.overload, numba.types, raises=True, jit_options={"_nrt": False})
_intrinsics = arithmetic(numba.extending, numba.types) | for_a_cpu(numba.extending, numba.types)
_binder = Binder(_compile_helper, narrowing(numba.extending) | _intrinsics)
_compiled: dict[Kernel, Any] = {}


def compiled(source: Kernel) -> Any:
    """The function that runs a range of the kernel's rows, from the disk cache if it is there."""
    if source not in _compiled:
        with global_compiler_lock, plain_indices(arrayobj), rows_by_stride(arrayobj):
            _compiled[source] = _build(source)
    return _compiled[source]


def compile_all(kernels: Iterable[Kernel], announce: Announce, cores: int) -> None:
    wanted = [source for source in dict.fromkeys(kernels) if source not in _compiled]
    compile_in_parallel([source for source in wanted if not _file(source).read()], compiled, (), cores, announce)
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
