"""The `numpy` back end: the kernels as they are written, for tests, coverage and debuggers."""

from __future__ import annotations

from typing import Any

import numpy as np

from .base import Backend, Launch
from .binding import is_ours
from .carving import Carving


class RowViews(list[memoryview]):
    """A table as the views of its rows. `np.asarray` gives the table back."""

    def __init__(self, table: Any) -> None:
        super().__init__(row.data for row in table)
        self._table = table

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return self._table

    def narrowed(self, start: int, stop: int, columns: int) -> RowViews:
        return type(self)(self._table[start:stop, :columns])


class CellViews(RowViews):
    """Also takes `table[row, column]`, as the compilers do. That is slower, so our own kernels do without."""

    def __getitem__(self, at: Any) -> Any:
        return super().__getitem__(at[0])[at[1]] if isinstance(at, tuple) else super().__getitem__(at)

    def __setitem__(self, at: Any, value: Any) -> None:
        self._table[at] = value


def as_views(argument: Any, table: type[RowViews] = RowViews) -> Any:
    """Arrays as memory views, whose items are Python integers. NumPy's own would overflow at 32 bits."""
    if isinstance(argument, np.ndarray):
        return argument.data if argument.ndim == 1 else table(argument)
    if isinstance(argument, tuple):
        fields = [as_views(field, table) for field in argument]
        return type(argument)(*fields) if hasattr(argument, "_fields") else tuple(fields)
    return argument.item() if isinstance(argument, np.generic) else argument


class NumpyBackend(Backend):
    name = "numpy"
    compiles = False

    def describe(self) -> str:
        return f"NumPy {np.__version__}, no compiler"

    def launch(self, launch: Launch) -> None:
        table = RowViews if is_ours(launch.kernel) else CellViews
        arguments, carve = as_views(launch.arguments, table), Carving.of(launch.kernel).carve
        rooms = as_views(launch.kept or self.workspaces(launch.kernel, 1, launch.n))
        for row in range(launch.rows):
            slot = row if launch.kept else 0
            launch.kernel(row, carve(*(room[slot] for room in rooms), Carving.stride(launch.n)), *arguments)
            if launch.cancelled():
                return
