"""Workspaces: how much room a kernel needs, and how its arrays are cut from that room."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from tree_kernels.arrays import SPARE, Layout, PerVertex

from .binding import Function, Kernel, extra_of, hints_of, is_record


class Carving:
    """How a kernel's workspace, its second parameter, is cut from one array of each type."""

    def __init__(self, record: type) -> None:
        self._cells = {"int32": 0, "int64": 0, "float64": 0}
        scope = {kind.__name__: kind for kind in self._records(record)}
        # Generated, because a GPU has to build the record itself and Numba cannot loop over fields.
        self.carve: Function = eval(f"lambda int32, int64, float64, stride: {self._expression(record)}", scope)

    @staticmethod
    @functools.cache
    def of(kernel: Kernel) -> Carving:
        return Carving(list(hints_of(kernel).values())[1])

    @staticmethod
    def stride(n: int) -> int:
        return n + SPARE

    def lengths(self, n: int) -> dict[str, int]:
        return {dtype: max(cells * self.stride(n), 1) for dtype, cells in self._cells.items()}

    def size_in_bytes(self, n: int) -> int:
        return sum(np.dtype(dtype).itemsize * length for dtype, length in self.lengths(n).items())

    def _records(self, hint: Any) -> Iterator[type]:
        if is_record(hint):
            yield hint
            for field in hints_of(hint).values():
                yield from self._records(field)

    def _expression(self, hint: Any) -> str:
        if is_record(hint):
            return f"{hint.__name__}({', '.join(map(self._expression, hints_of(hint).values()))})"
        dtype, room = extra_of(hint, Layout).dtype, extra_of(hint, PerVertex)
        start = self._cells[dtype]
        self._cells[dtype] += room.cells if room else 1
        return f"{dtype}[{start} * stride : {self._cells[dtype]} * stride]"
