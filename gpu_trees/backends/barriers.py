"""Which barrier a kernel can have.

CUDA's usual one needs all lanes at one place in the code. That tells the assembler which values they share, and saves a
third of the registers. But from 3.12, Python may copy the last call of a function into the branches that lead to it.
"""

from __future__ import annotations

import dis
from collections import Counter
from typing import Any

from tree_kernels import team

from .binding import Function, Kernel, callees, reachable

WAITING = {getattr(team, name) for name in team.WAITING}


def lanes_meet_at_one_place(kernel: Kernel) -> bool:
    return not any(_copies_a_wait(function) for function in reachable(kernel) if "identity" not in function.__dict__)


def _copies_a_wait(function: Function) -> bool:
    """Copies have the same place in the source, and a call begins where its function is named."""
    waiting = {name for name, callee in callees(function).items() if not WAITING.isdisjoint(reachable(callee))}
    steps: list[Any] = list(dis.get_instructions(function))
    starts = {_start(step) for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF") and step.argval in waiting}
    calls = Counter(step.positions for step in steps if step.opname.startswith("CALL") and _start(step) in starts)
    return max(calls.values(), default=0) > 1


def _start(step: Any) -> tuple[int, int]:
    return step.positions.lineno, step.positions.col_offset
