"""Compiling kernels for NVIDIA GPUs, with numba-cuda.

Another compiler would change more than this file. words.py relies on its layout of arguments, indexing.py and
polymorphic.py on its lowering and typing, cache.py on its dispatcher, assembly.py on its compiling without a device,
simulator.py on its simulator, and blocks.py on calls with starred arguments. The kernels build named tuples, and need
it to unify those whose fields differ in width.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterable, Iterator
from typing import Any

import numba
import numba_cuda
from numba import cuda
from numba.cuda import dispatcher, extending, libdevice, types
from numba.cuda.core.compiler_lock import global_compiler_lock
from numba.cuda.cudadrv import nvvm
from numba.cuda.np import arrayobj
from numba.cuda.serialize import dumps

from tree_kernels.arrays import IntRows, LongRows, RealRows

from .base import Announce
from .binding import Function, Kernel, compiler_type, is_users, signature
from .blocks import Entries
from .cache import DispatcherCache, KernelFile, entry_name
from .indexing import narrow_indices, plain_indices, replaced
from .polymorphic import teach


def _compile_helper(copy: Function, original: Function) -> Any:
    helper = cuda.jit(copy, device=True, lto=False)
    if is_users(original) or not original.__annotations__:
        return helper
    if None not in (argument_types := signature(original, types)):  # fixed types compile each helper just once
        helper.compile_device(argument_types)
        helper.disable_compile()
    return helper


@functools.cache
def entries() -> Entries:
    teach(extending.overload, types, raises=False)
    return Entries({"cuda": cuda, "int64": types.int64, "multiply": libdevice.dmul_rn}, _compile_helper)


def entry_types(source: Kernel) -> tuple[Any, ...]:
    row, _, *arguments = signature(source, types)
    rooms = compiler_type(tuple[IntRows, LongRows, RealRows], types)
    return row, row, types.boolean, rooms, row, types.BaseTuple.from_types(arguments)


@contextlib.contextmanager
def our_settings() -> Iterator[None]:
    """No product is fused with a sum, in a user's objective either: the CPU would round otherwise."""
    with (
        global_compiler_lock,
        plain_indices(arrayobj),
        narrow_indices(arrayobj),
        replaced(nvvm, "compile_ir", functools.partial(nvvm.compile_ir, fma=0)),
    ):
        yield


_compiled: dict[tuple[Kernel, Any], Any] = {}  # by architecture too


def compiled(source: Kernel) -> Any:
    """For the current GPU. Without link-time optimisation, so that what runs is the PTX that the tests have run."""
    if (key := (source, _architecture())) not in _compiled:
        entry = cuda.jit(entries().unbound(source), lto=False)

        def bind() -> None:  # which compiles the helpers, and so is put off until loading has failed
            entries().bind(entry.py_func, source)

        entry._cache = DispatcherCache(_file(source), _reduce, _rebuild, bind)
        with our_settings():
            entry.compile(entry_types(source))
        entry.disable_compile()
        _compiled[key] = entry
    return _compiled[key]


@functools.cache
def loaded(source: Kernel, gpu: int) -> Any:
    """As the driver launches it on that GPU, which must be the current one."""
    (kernel,) = compiled(source).overloads.values()
    return kernel.library.get_cufunc().kernel


def compile_all(kernels: Iterable[Kernel], announce: Announce) -> None:
    wanted = [source for source in dict.fromkeys(kernels) if (source, _architecture()) not in _compiled]
    missing = [source for source in wanted if not _file(source).read()]
    for source in wanted:
        if source in missing:
            announce(missing.index(source), len(missing))
        compiled(source)


@functools.cache
def toolchain() -> tuple[Any, ...]:
    """NVVM gives the same version in CUDA 12 and 13, so the linker and NVRTC are asked too."""
    from cuda.bindings import nvjitlink, nvrtc

    toolkit = tuple(nvjitlink.version()), tuple(nvrtc.nvrtcVersion()[1:])
    return numba.__version__, numba_cuda.__version__, nvvm.NVVM().get_version(), toolkit


def _architecture() -> tuple[int, int]:
    return tuple(dispatcher.get_current_device().compute_capability)


def _file(source: Kernel) -> KernelFile:
    return KernelFile(entry_name(source, "cuda"), (toolchain(), _architecture()))


def _reduce(kernel: Any) -> bytes:
    return dumps(kernel._reduce_states())


def _rebuild(_: Any, state: Any) -> Any:
    return dispatcher._Kernel._rebuild(**state)
