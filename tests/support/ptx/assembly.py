"""What ptxas makes of a kernel's PTX."""

import re
import subprocess
import tempfile
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from gpu_trees.backends.blocks import SHARED_BYTES

ARCHITECTURES = ("sm_75", "sm_80", "sm_90", "sm_120")


class Footprint(NamedTuple):
    registers: int
    spilled_bytes: int
    stack_bytes: int
    shared_bytes: int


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
