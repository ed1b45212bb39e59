"""What ptxas makes of a kernel's PTX."""

import re
from typing import NamedTuple

ARCHITECTURES = ("sm_75", "sm_80", "sm_90", "sm_120")


class Footprint(NamedTuple):
    registers: int
    spilled_bytes: int
    stack_bytes: int


def assemble(ptx: str, architecture: str) -> Footprint:
    from gpu_trees.backends.cuda_compiler import assembled  # where that is missing, the tests have to skip

    report = assembled(ptx, int(architecture.removeprefix("sm_")))[1]
    units = "registers", "bytes spill stores", "bytes stack frame"
    return Footprint(*(max(map(int, re.findall(rf"(\d+) {unit}", report)), default=0) for unit in units))
