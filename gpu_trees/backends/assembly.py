"""Compiling kernels for a GPU that is not there: to PTX with NVVM, and on to machine code with ptxas."""

from __future__ import annotations

import re
import subprocess
import tempfile
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from unittest import mock

from numba import cuda

from .binding import Kernel
from .blocks import SHARED_BYTES
from .cache import KernelFile, entry_name
from .cuda_compiler import entries, entry_types, our_settings, toolchain

ARCHITECTURES = ("sm_75", "sm_80", "sm_90", "sm_120")
OLDEST = (7, 5)  # PTX for it assembles for all later ones


class Footprint(NamedTuple):
    registers: int
    spilled_bytes: int
    stack_bytes: int
    shared_bytes: int


def to_ptx(source: Kernel, capability: tuple[int, int] = OLDEST) -> str:
    """Of the same entry point, with the same argument types, that a launch uses. It is kept in the kernel cache."""
    file = KernelFile(entry_name(source, "ptx"), (toolchain(), capability))
    if kept := file.read():
        return kept.decode()
    device = SimpleNamespace(compute_capability=capability)  # helpers ask for one
    with mock.patch("numba.cuda.dispatcher.get_current_device", return_value=device), our_settings():
        entry = entries().bind(entries().unbound(source), source)
        ptx = cuda.compile_ptx(entry, entry_types(source), cc=capability)[0]
    file.write(ptx.encode())
    return ptx


def assemble(ptx: str, architecture: str) -> Footprint:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "kernel.ptx").write_text(ptx)
        command = [nvidia_tool("ptxas"), "--verbose", f"--gpu-name={architecture}", "kernel.ptx"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"ptxas failed: {done.stderr}")
    units = "registers", "bytes spill stores", "bytes stack frame", "bytes smem"
    found = Footprint(*(max(map(int, re.findall(rf"(\d+) {unit}", done.stderr)), default=0) for unit in units))
    return found._replace(shared_bytes=found.shared_bytes + SHARED_BYTES)


def nvidia_tool(name: str) -> str:
    """The one that came with NVVM. A system's own may be too old for its PTX."""
    wheels = (wheel for wheel in metadata.distributions() if re.match(f"nvidia.cuda.(nvcc|{name})", wheel.name))
    found = (str(file.locate()) for wheel in wheels for file in wheel.files or () if file.stem == name)
    return next(found, name)  # conda has no wheels, and puts its own on the PATH
