"""Checks a launch of a user's kernel. Compiled code checks nothing itself, and its compiler names no parameter."""

from __future__ import annotations

import dis
import functools
import numbers
from typing import Any

import numpy as np

from gpu_trees.backends.base import Backend
from gpu_trees.backends.binding import Kernel, extra_of, hints_of, is_record
from gpu_trees.common.parameters import Range
from gpu_trees.errors import InputError
from tree_kernels.arrays import Batch, Layout


def check_arguments(kernel: Kernel, rows: int, arguments: tuple[Any, ...], backend: Backend) -> None:
    if "lanes" not in getattr(kernel, "__dict__", ()):
        raise InputError(f"{getattr(kernel, '__name__', kernel)} is no kernel; put @kernel above it.")
    Range(int, 0).check("rows", rows)
    hints = dict(list(hints_of(kernel).items())[2:])
    if len(arguments) != len(hints):
        raise InputError(
            f"{kernel.__name__} takes {', '.join(hints) or 'nothing'}, but got {len(arguments)} arguments."
        )
    given = dict(zip(hints, arguments, strict=True))
    for name, hint in hints.items() if backend.compiles else ():
        _check_type(f"{name} of {kernel.__name__}", hint, given[name], backend)
    for (name, *fields), subscripted in _taken_by_row(kernel):
        taken: Any = functools.reduce(getattr, fields, given[name]) if name in given else None
        array: Any = taken.value if isinstance(taken, Batch) else taken if subscripted else None
        if getattr(array, "shape", ()) and len(array) < rows:
            raise InputError(f"{kernel.__name__} cannot run on {rows:,} rows: {name} has only {len(array):,}.")


def _check_type(name: str, hint: Any, value: Any, backend: Backend) -> None:
    if layout := extra_of(hint, Layout):
        wanted = f"a {layout.dimensions}-dimensional array of {layout.dtype}"
        if not hasattr(value, "dtype") or not backend.holds(value):
            raise InputError(f"{name} must be {wanted} on the device; `ops.to_device` makes one.")
        if (len(value.shape), np.dtype(value.dtype).name) != (layout.dimensions, layout.dtype):
            raise InputError(f"{name} must be {wanted}, not a {len(value.shape)}-dimensional one of {value.dtype}.")
    elif is_record(hint):
        if not isinstance(value, tuple) or len(value) != len(hint._fields):
            raise InputError(f"{name} must be a {hint.__name__}, not {type(value).__name__}.")
        for (field, inner), part in zip(hints_of(hint).items(), value, strict=True):
            _check_type(f"{field} in {name}", inner, part, backend)
    elif hint in (int, float, bool) and not isinstance(value, numbers.Real | np.bool_):
        raise InputError(f"{name} must be a number, not {type(value).__name__}.")


@functools.cache
def _taken_by_row(kernel: Kernel) -> list[tuple[list[str], bool]]:
    """What the code follows at once with the row: `trees.parent[row]`, which is subscripted, or `record(trees, row`."""
    steps: list[tuple[str, Any]] = []
    for step in dis.get_instructions(kernel):
        if "LOAD_FAST" in step.opname:  # which may do two things
            steps += [("local", name) for name in np.atleast_1d(step.argval).tolist()]
        else:
            indexes = "SUBSCR" in step.opname or step.argrepr == "[]" or (step.opname, step.arg) == ("COPY", 2)
            steps.append(("index" if indexes else step.opname, step.argval))
    row, found = ("local", kernel.__code__.co_varnames[0]), []
    if any(kind == "COMPARE_OP" and row in steps[max(at - 6, 0) : at] for at, (kind, _) in enumerate(steps)):
        return []  # it may keep within bounds by itself
    for at in (at for at, step in enumerate(steps) if step == row):
        start = next(before for before in range(at - 1, -1, -1) if steps[before][0] != "LOAD_ATTR")
        following = [kind for kind, _ in steps[at + 1 : at + 3]]
        if steps[start][0] == "local" and (following[0] == "index" or "BINARY_OP" not in following):
            found.append(([name for _, name in steps[start:at]], following[0] == "index"))
    return found
