"""The parts of a workspace that a GPU keeps beside its lanes: `Hot` arrays, and counters in `Registers`."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from tree_kernels.arrays import Hot, Layout, PerVertex, Registers

from .binding import Function, Kernel, extra_of, hints_of, is_record

# Reductions use the first cell of dynamic shared memory. numba-cuda links a helper once for each path of calls
# that leads to it, and would then find a static cell defined twice.
RESERVED_BYTES = 8


class NearMemory:
    """`run` calls the kernel with those fields of its workspace replaced. Hot ones stay if the block has no room."""

    def __init__(self, record: type) -> None:
        self._scope: dict[str, Any] = {}
        self._before: list[str] = []
        self._after: list[str] = []
        self.bytes_a_vertex = 0
        work = self._replaced(record, "work")
        lines = [*self._before, f"kernel(row, {work}, *arguments)", *self._after]
        exec("\n    ".join(["def run(row, work, kept, stride, arguments):", *lines]), self._scope)
        self.run: Function = self._scope["run"]

    @staticmethod
    @functools.cache
    def of(kernel: Kernel) -> NearMemory:
        return NearMemory(list(hints_of(kernel).values())[1])

    def shared_bytes(self, stride: int, most: int) -> int:
        wanted = RESERVED_BYTES + self.bytes_a_vertex * (stride + stride % 2)
        return wanted if wanted <= most else RESERVED_BYTES

    def _replaced(self, hint: Any, field: str) -> str:
        if is_record(hint):
            self._scope[name := f"record{len(self._scope)}"] = hint
            return f"{name}({', '.join(self._replaced(part, f'{field}.{of}') for of, part in hints_of(hint).items())})"
        dtype, name = extra_of(hint, Layout).dtype, f"near{len(self._before)}"
        if counters := extra_of(hint, Registers):
            self._in_registers(name, dtype, field, counters.cells)
        elif extra_of(hint, Hot):
            self._in_shared_memory(name, dtype, field, (extra_of(hint, PerVertex) or PerVertex(1)).cells)
        else:
            return field
        return name

    def _in_registers(self, name: str, dtype: str, field: str, cells: int) -> None:
        """Cell by cell, since an index that a loop makes would send the array to memory."""
        self._before.append(f"{name} = cuda.local.array({cells}, {dtype})")
        for at in range(cells):
            self._before.append(f"{name}[{at}] = {field}[{at}]")
            self._after.append(f"if kept and cuda.threadIdx.x == 0: {field}[{at}] = {name}[{at}]")

    def _in_shared_memory(self, name: str, dtype: str, field: str, cells: int) -> None:
        """Each array has an even number of cells, so that the next is aligned."""
        size = np.dtype(dtype).itemsize
        start = f"({RESERVED_BYTES} + {self.bytes_a_vertex} * (stride + (stride & 1))) // {size}"
        self._before.append(f"{name} = cuda.shared.array(0, {dtype})[{start} :]")
        self._before.append(f"{name} = {name}[: {cells} * stride] if len({name}) else {field}")
        self.bytes_a_vertex += cells * size
