"""Compiling kernels for NVIDIA GPUs. A move from numba-cuda to another compiler changes this file alone."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from numba import cuda
from numba.cuda import libdevice, types
from numba.cuda.core import config

from tree_kernels.arrays import IntRows, LongRows

from .binding import Function, Kernel, compiler_type, signature
from .blocks import Entries
from .cache import load_or_compile


def _compile_helper(copy: Function, original: Function) -> Any:
    helper, argument_types = cuda.jit(copy, device=True), signature(original, types)
    if original.__annotations__ and None not in argument_types:  # fixed types compile each helper just once
        helper.compile_device(argument_types)
        helper.disable_compile()
    return helper


@functools.cache
def entries() -> Entries:
    return Entries({"cuda": cuda, "int64": types.int64, "multiply": libdevice.dmul_rn}, _compile_helper)


def entry_types(source: Kernel) -> tuple[Any, ...]:
    row, _, *arguments = signature(source, types)
    rooms = compiler_type(IntRows, types), compiler_type(LongRows, types)
    return row, row, types.boolean, *rooms, row, types.BaseTuple.from_types(arguments)


_compiled: dict[Kernel, Any] = {}


def compiled(source: Kernel, announce: Callable[[], None] = lambda: None) -> Any:
    if source not in _compiled:
        entry = cuda.jit(entries().unbound(source))

        def bind() -> None:
            announce()
            entries().bind(entry.py_func, source)

        load_or_compile(entry, entry_types(source), source, config, bind)
        _compiled[source] = entry
    return _compiled[source]
