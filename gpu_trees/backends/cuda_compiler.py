"""Compiling kernels for NVIDIA GPUs: to PTX with numba-cuda, and on to machine code. It needs no device.

Another compiler would change more than this file. words.py relies on its layout of arguments, indexing.py,
instructions.py and polymorphic.py on its lowering and typing, simulator.py on its simulator, and near_memory.py
on calls with starred arguments. The kernels build named tuples.
"""

from __future__ import annotations

import contextlib
import functools
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
import numba_cuda
import numpy as np
from cuda.pathfinder import find_nvidia_binary_utility
from numba import cuda
from numba.cuda import cgutils, dispatcher, extending, libdevice, types
from numba.cuda.core.compiler_lock import global_compiler_lock
from numba.cuda.cudadrv import nvvm

from gpu_trees.errors import BackendError
from tree_kernels.arrays import IntRows, LongRows, RealRows
from tree_kernels.team import short

from .base import Announce
from .binding import Function, Kernel, compiler_type, is_users, signature
from .blocks import Entries
from .cache import KernelFile, entry_name
from .host import usable_cores
from .indexing import narrow_indices, narrowing, plain_indices, replaced, rows_by_stride
from .instructions import arithmetic, for_a_gpu
from .near_memory import NearMemory
from .parallel import compile_in_parallel
from .polymorphic import teach

OLDEST = 75  # compute capability, times ten. PTX for it assembles for all later ones.
MOST_REGISTERS = 128  # of a lane, with which a multiprocessor holds 16 warps, and so also the largest team

with contextlib.ExitStack() as importing:
    if "row_stack" not in vars(np):  # numba-cuda 0.30 asks for it here, and NumPy 2.5 has dropped it
        vars(np)["row_stack"] = lambda arrays: np.vstack(arrays)
        importing.callback(vars(np).pop, "row_stack")
    from numba.cuda.np import arrayobj


def _compile_helper(copy: Function, original: Function) -> Any:
    helper = cuda.jit(copy, device=True, lto=False)
    if is_users(original) or not original.__annotations__:
        return helper
    if None not in (argument_types := signature(original, types)):  # fixed types compile each helper just once
        helper.compile_device(argument_types)
        helper.disable_compile()
    return helper


@functools.cache
def _entries() -> Entries:
    teach(extending.overload, types, raises=False)
    names = {"cuda": cuda, "multiply": libdevice.dmul_rn} | for_a_gpu(extending, types, cgutils)
    names |= {name: getattr(types, name) for name in ("int32", "int64", "uint32")}
    return Entries(names, _compile_helper, narrowing(extending) | arithmetic(extending, types) | {short: types.int32})


def entry_types(source: Kernel) -> tuple[Any, ...]:
    row, _, *arguments = signature(source, types)
    rooms = compiler_type(tuple[IntRows, LongRows, RealRows], types)
    return row, types.boolean, rooms, row, types.BaseTuple.from_types(arguments)


def _compile_tersely(usual: Callable[..., bytes], modules: list[str], **options: Any) -> bytes:
    """Loops stay rolled. Each warp is somewhere else in a kernel, so its code has to fit the instruction cache."""
    attributes = 'optsize "no-jump-tables"="true"'  # the tests' interpreter follows no table
    return usual([re.sub(r"(?m)^define .*\)$", rf"\g<0> {attributes}", module) for module in modules], **options)


@contextlib.contextmanager
def _our_settings(capability: tuple[int, int], is_hot: bool) -> Iterator[None]:
    """No product is fused with a sum, in a user's objective either: the CPU would round otherwise."""
    device = SimpleNamespace(compute_capability=capability)  # helpers ask for one
    with (
        global_compiler_lock,
        plain_indices(arrayobj),
        narrow_indices(arrayobj, all_global=not is_hot),
        rows_by_stride(arrayobj),
        replaced(nvvm, "compile_ir", functools.partial(_compile_tersely, nvvm.compile_ir, fma=0)),
        replaced(dispatcher, "get_current_device", lambda: device),
    ):
        yield


def to_ptx(source: Kernel, capability: int = OLDEST) -> str:
    """The text from which a launch's machine code is made, and which the tests interpret."""
    file = _file(source, "ptx", capability)
    if not (ptx := file.read()):
        with _our_settings(major_and_minor := divmod(capability, 10), NearMemory.of(source).bytes_a_vertex > 0):
            ptx = cuda.compile_ptx(_entries().of(source), entry_types(source), cc=major_and_minor)[0].encode()
        file.write(ptx)
    return ptx.decode()


@functools.cache
def machine_code(source: Kernel, capability: int) -> tuple[str, bytes]:
    """The symbol of its entry point, and its cubin."""
    file = _file(source, "cubin", capability)
    if not (stored := file.read()):
        ptx = to_ptx(source, capability)
        (symbol,) = re.findall(r"\.entry (\S+)\(", ptx)
        file.write(stored := b"%s\n%s" % (symbol.encode(), assembled(ptx, capability)[0]))
    name, cubin = stored.split(b"\n", 1)
    return name.decode(), cubin


def assembled(ptx: str, capability: int, *options: str) -> tuple[bytes, str]:
    """The cubin, and what ptxas says of it. NVIDIA's linker would make relocatable code, which needs more registers."""
    with tempfile.TemporaryDirectory() as folder:
        source, cubin = Path(folder, "kernel.ptx"), Path(folder, "kernel.cubin")
        source.write_text(ptx)
        report = _ptxas("--verbose", f"--gpu-name=sm_{capability}", *options, source, "--output-file", cubin)
        if int(re.findall(r"(\d+) registers", report)[0]) > MOST_REGISTERS:  # given at once, it would be used up
            return assembled(ptx, capability, *options, f"--maxrregcount={MOST_REGISTERS}")
        return cubin.read_bytes(), report


def _ptxas(*arguments: str | Path) -> str:
    if not (program := find_nvidia_binary_utility("ptxas")):
        raise BackendError("NVIDIA's ptxas is missing; the extras cuda12 and cuda13 bring it.")
    done = subprocess.run([program, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        raise BackendError(f"ptxas failed: {done.stdout}")
    return done.stdout


def compile_all(kernels: Iterable[Kernel], capability: int, announce: Announce) -> None:
    missing = [source for source in dict.fromkeys(kernels) if not _file(source, "cubin", capability).read()]
    compile_in_parallel(missing, machine_code, (capability,), usable_cores(), announce)


@functools.cache
def _toolchain() -> tuple[Any, ...]:
    """NVVM gives the same version in CUDA 12 and 13, so NVRTC is asked too."""
    from cuda.bindings import nvrtc

    toolkit = _ptxas("--version"), tuple(nvrtc.nvrtcVersion()[1:])
    return numba.__version__, numba_cuda.__version__, nvvm.NVVM().get_version(), toolkit


def _file(source: Kernel, kind: str, capability: int) -> KernelFile:
    return KernelFile(entry_name(source, kind), (_toolchain(), capability))
