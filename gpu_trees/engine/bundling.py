"""Launches whose rows belong to different graphs.

The graphs' arrays lie end to end, and a table says where each run's begin and end. A generated kernel cuts out those
of its row, and that row's part of the workspace and of every parent array. It then calls the usual kernel, which so
does just what it would do for that graph alone.
"""

from __future__ import annotations

import functools
import itertools
import typing
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.backends.base import Backend, DeviceArray, Launch
from gpu_trees.backends.binding import Kernel, extra_of, hints_of, is_record
from gpu_trees.backends.indexing import narrowed
from gpu_trees.graphs.distances import Array
from tree_kernels.arrays import SPARE, Ints, Layout, LongRows, PerVertex, RealRows
from tree_kernels.batch import compare_trees, copy_rows, copy_trees, hash_trees
from tree_kernels.genes import draw_genes
from tree_kernels.reports import sum_up_reports
from tree_kernels.survivors import keep_gains, measure_rivals, rank_rivals, weigh_distances

from .device import Buffer, Device
from .gathering import Each
from .rows import ByRun, Rows

# They give the same for a row that ends in further cells of -1.
INDIFFERENT = (copy_trees, copy_rows, hash_trees, compare_trees, measure_rivals, keep_gains, draw_genes)
BY_RUN = (sum_up_reports, rank_rivals, weigh_distances)


class Shelf(NamedTuple):
    run: Ints  # of each row; -1 once the run has ended
    cells: LongRows  # by run: the vertices of its workspace, and then its whole numbers and its arrays' limits
    reals: RealRows


class BundleDevice(Device):
    """Its rows have room for the largest graph. The cells that a smaller one leaves over hold -1."""

    def __init__(self, backend: Backend, parts: list[Device], live: Array) -> None:
        sizes, self._columns = np.array([(part.n, part.columns) for part in parts]).T
        super().__init__(backend, int(sizes.max()), parts[0].width, int(self._columns.max()))
        self._sizes, self._live, self._runs = sizes, live, Buffer(self)

    def rows(self, count: int, length: int | None = None) -> DeviceArray:
        return self.ints(np.full((count, length or self.n), -1, np.int32))

    def as_launch(self, launch: Launch, rows: Rows | None, room: ByRun) -> Launch:
        if launch.kernel in INDIFFERENT:
            return launch
        assert rows is not None, f"{launch.kernel.__name__} gets no trees, so its launch must be given Rows"
        cells: list[Any] = [self._sizes if room is None else room]
        reals: list[Any] = [0.0]
        hints = list(hints_of(launch.kernel).values())[2:]
        arguments = [self._shelved(*each, cells, reals) for each in zip(hints, launch.arguments, strict=True)]
        run = self._runs.holding(np.where(self._live[rows.run], rows.run, -1))
        shelf = Shelf(run, self.longs(self._table(cells, np.int64)), self.reals(self._table(reals, np.float64)))
        return Launch(bundled(launch.kernel), launch.rows, launch.n, (shelf, *arguments), launch.kept, launch.cancelled)

    def write_back(self, arguments: Iterable[Any]) -> None:
        for each in arguments:
            whole, (starts, stops) = self.download(each.packed[0]), (limit.tolist() for limit in each.packed[1])
            for array, start, stop in itertools.compress(zip(each.arrays, starts, stops, strict=True), self._live):
                array[:] = whole[start:stop]

    def _table(self, columns: list[Any], dtype: Any) -> Array:
        table = np.empty((len(self._sizes), len(columns)), dtype)
        for at, column in enumerate(columns):
            table[:, at] = column
        return table

    def _shelved(self, hint: Any, value: Any, cells: list[Any], reals: list[Any]) -> Any:
        """The argument for the launch. It adds its columns in the order in which `bundled` reads them."""
        if (parts := _parts_of(hint)) is not None:
            fields = [self._shelved(*each, cells, reals) for each in zip(parts, value, strict=True)]
            return hint(*fields) if is_record(hint) else tuple(fields)
        if not (layout := extra_of(hint, Layout)):
            (reals if hint is float else cells).append(value)
            return hint(0)
        if isinstance(value, Each):
            value.packed = value.packed or self._end_to_end(value, layout)
            value, limits = value.packed
        elif layout.dimensions == 1:
            limits = 0, len(value)
        else:
            by_vertex = {self.n: self._sizes, self.columns: self._columns} if layout.dtype == "int32" else {}
            limits = 0, len(value), by_vertex.get(value.shape[1], value.shape[1])
        cells += limits
        return value

    def _end_to_end(self, each: Each, layout: Layout) -> tuple[DeviceArray, tuple[Array, ...]]:
        names = list(map(id, each.arrays))
        distinct = dict(zip(names, each.arrays, strict=True))
        arrays, own = list(distinct.values()), np.array(list(map(dict(zip(distinct, itertools.count())).get, names)))
        shapes = np.array([array.shape for array in arrays])
        stops = np.cumsum(shapes[:, 0])
        if layout.dimensions == 2 and np.ptp(shapes[:, 1]):
            arrays = [np.pad(array, ((0, 0), (0, shapes[:, 1].max() - array.shape[1]))) for array in arrays]
        limits = stops - shapes[:, 0], stops, *shapes.T[1:]
        return self.backend.upload(np.concatenate(arrays), layout.dtype), tuple(limit[own] for limit in limits)


def _parts_of(hint: Any) -> tuple[Any, ...] | None:
    if is_record(hint):
        return tuple(hints_of(hint).values())
    return typing.get_args(hint) if typing.get_origin(hint) is tuple else None


@functools.cache
def bundled(kernel: Kernel) -> Kernel:
    """The kernel for a bundle. It takes a `Shelf` before the usual arguments."""
    if kernel in INDIFFERENT + BY_RUN:
        return kernel
    (_, room), *parameters = list(hints_of(kernel).items())[1:]
    # Numba imports a kernel's module to load it from the cache, so that has to be a real one.
    scope: dict[str, Any] = {"__name__": narrowed.__module__, "usual": kernel, "narrowed": narrowed}
    cells, reals = _reads("cells"), _reads("reals")

    def own(hint: Any, value: str, is_room: bool = False) -> str:
        if (parts := _parts_of(hint)) is not None:
            name = f"record{len(scope)}" if is_record(hint) else ""
            scope.update({name: hint} if name else {})
            fields = [own(part, f"{value}[{at}]", is_room) + ", " for at, part in enumerate(parts)]
            return f"{name}({''.join(fields)})"
        if is_room:
            return f"{value}[: {(extra_of(hint, PerVertex) or PerVertex(1)).cells} * (cells[0] + {SPARE})]"
        if not (layout := extra_of(hint, Layout)):
            return next(reals if hint is float else cells)
        if layout.dimensions == 1:
            return f"{value}[{next(cells)} : {next(cells)}]"
        return f"narrowed({value}, {next(cells)}, {next(cells)}, {next(cells)})"

    names = [f"given{at}" for at in range(len(parameters))]
    arguments = [own(hint, name) for name, (_, hint) in zip(names, parameters, strict=True)]
    exec(
        f"def {kernel.__name__}_bundled(row, work, shelf, {', '.join(names)}):\n"
        "    if shelf.run[row] >= 0:\n"
        "        cells, reals = shelf.cells[shelf.run[row]], shelf.reals[shelf.run[row]]\n"
        f"        usual(row, {own(room, 'work', True)}, {', '.join(arguments)})",
        scope,
    )
    made: Kernel = scope[f"{kernel.__name__}_bundled"]
    made.__annotations__ = {"row": int, "work": room, "shelf": Shelf}
    made.__annotations__ |= {name: hint for name, (_, hint) in zip(names, parameters, strict=True)}
    made.__dict__["lanes"] = kernel.__dict__["lanes"]
    return made


def _reads(table: str) -> Iterator[str]:
    return (f"{table}[{at}]" for at in range(1, 1 << 30))
