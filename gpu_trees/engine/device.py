"""A back end at work on one graph."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_trees.backends import open_backend
from gpu_trees.backends.base import Backend, DeviceArray, Launch
from gpu_trees.backends.binding import Kernel
from gpu_trees.common.caching import cached
from gpu_trees.errors import InputError
from tree_kernels.batch import copy_rows
from tree_kernels.runs import Groups, Seats

from .rows import ByRun, Rows

# With a share of the genes, workspaces and selection arrays that go with a tree.
BYTES_A_VERTEX, BYTES_A_TREE = 8, 200
NEGLIGIBLE_BYTES = 1 << 26  # not worth asking the system about


def host_beside(backend: Backend, threads: int | None = 1) -> Backend:
    """For launches of a row or two that share no work. A lane of a GPU would take twenty times as long as a core."""
    return open_backend("cpu", threads) if backend.name == "cuda" else backend


class Device:
    """A back end at work on graphs of n vertices, of which a search may count on `width` rows at once."""

    def __init__(self, backend: Backend, n: int, width: int = 1, columns: int | None = None) -> None:
        """`columns` are those of a tree's row."""
        self.backend, self.n, self.width, self.columns = backend, n, width, columns or n
        self.download = backend.download
        self.checking = False  # whether trees are checked after every launch
        self._owners: dict[int, Callable[[], Any]] = {}  # weak references to trees, by the ids of their arrays
        self._kept: dict[Kernel, tuple[DeviceArray, ...]] = {}

    @cached
    def _copying(self) -> tuple[Buffer, Buffer]:
        return Buffer(self), Buffer(self)

    @cached
    def _groups(self) -> weakref.WeakKeyDictionary[Rows, Groups]:
        return weakref.WeakKeyDictionary()

    @cached
    def _seats(self) -> weakref.WeakKeyDictionary[Rows, Seats]:
        return weakref.WeakKeyDictionary()

    def register(self, trees: Any) -> None:
        """They are then told of each launch that gets their batch or their parents."""
        owners = self._owners
        for key in id(trees.batch), id(trees.batch.parent):
            if key not in owners:
                owners[key] = weakref.ref(trees, functools.partial(owners.pop, key))

    def seats(self, rows: Rows) -> Seats:
        """The run of each row, for kernels. They are uploaded once."""
        if (seats := self._seats.get(rows)) is None:
            seats = self._seats[rows] = Seats(self.ints(rows.run), self.ints(rows.place))
        return seats

    def groups(self, rows: Rows) -> Groups:
        """The rows by run, for kernels. They are uploaded once."""
        if (groups := self._groups.get(rows)) is None:
            members = np.append(rows.order, 0)  # so that a batch without rows still has an array
            groups = self._groups[rows] = Groups(self.ints(members), self.ints(np.append(rows.starts, len(rows))))
        return groups

    def launch(
        self,
        kernel: Kernel,
        rows: int | Rows,
        *arguments: Any,
        kept: Any = None,
        cancelled: Callable[[], bool] = bool,
        room: ByRun = None,
    ) -> None:
        """The rows are those of the last trees among the arguments, unless they are given as `Rows`.

        With `room`, the workspace is that for so many vertices.
        """
        touched = [(self._owners[id(each)](), each) for each in arguments if id(each) in self._owners]
        for trees, argument in touched:
            trees.before_launch(kernel, argument)
        count, own = (len(rows), rows) if isinstance(rows, Rows) else (rows, touched[-1][0].rows if touched else None)
        if count:
            n = self.n if room is None else int(np.max(room))
            self.backend.launch(self.as_launch(Launch(kernel, count, n, arguments, kept, cancelled), own, room))
        for trees, argument in touched if self.checking and not cancelled() else ():
            trees.check_after_launch(kernel, argument, count)

    def launch_by_run(self, kernel: Kernel, runs: int, most: int, *arguments: Any) -> None:
        """For kernels that read no parents. A run's workspace has room for `most` trees, and seldom changes."""
        self.backend.launch(Launch(kernel, runs, 1 << most.bit_length(), arguments))

    def as_launch(self, launch: Launch, rows: Rows | None, room: ByRun) -> Launch:
        """What the back end is to run."""
        return launch

    def write_back(self, arguments: Iterable[Any]) -> None:
        """After a launch that has changed these: in a bundle, each graph's own arrays get what was written."""

    def release(self) -> None:
        """Frees the room that is kept between launches."""
        self._kept.clear()

    def ints(self, values: ArrayLike) -> DeviceArray:
        return self.backend.upload(values, "int32")

    def longs(self, values: ArrayLike) -> DeviceArray:
        return self.backend.upload(values, "int64")

    def reals(self, values: ArrayLike) -> DeviceArray:
        return self.backend.upload(values, "float64")

    def rows(self, count: int, length: int | None = None) -> DeviceArray:
        """Room for `count` rows of int32, by default with a cell for each vertex."""
        return self.backend.empty((count, length or self.n), "int32")

    def tree_rows(self, count: int) -> DeviceArray:
        """Room for trees. Where they choose, they have chosen nothing yet."""
        return self.rows(count) if self.columns == self.n else self.ints(np.full((count, self.columns), -1, np.int32))

    def workspaces(self, kernel: Kernel, rows: int) -> tuple[DeviceArray, ...]:
        """For a kernel that resumes. They are used again by its next search."""
        if kernel not in self._kept or len(self._kept[kernel][0]) < rows:
            self._kept[kernel] = self.backend.workspaces(kernel, rows, self.n)
        return self._kept[kernel]

    def put_rows(self, target: DeviceArray, places: ArrayLike, source: DeviceArray, rows: ArrayLike) -> None:
        self.copy(copy_rows, target, places, source, rows)

    def copy(self, kernel: Kernel, target: Any, places: ArrayLike, source: Any, rows: ArrayLike) -> None:
        if count := np.size(rows):
            taken, filled = map(Buffer.holding, self._copying, (rows, places))
            self.launch(kernel, count, source, taken, target, filled)

    def bytes_for(self, trees: int) -> int:
        return trees * (BYTES_A_VERTEX * self.columns + BYTES_A_TREE)

    def require_memory(self, trees: int) -> None:
        if (needed := self.bytes_for(trees)) > NEGLIGIBLE_BYTES and needed > (free := self.backend.memory()):
            raise InputError(
                f"The population is too large: for {self.n:,} nodes it needs about {needed / 1e9:,.1f} GB, "
                f"and the {self.backend.name} back end has {free / 1e9:,.1f} GB."
            )


class Buffer:
    """Room on the device for an argument that changes from launch to launch, so that a loop allocates nothing."""

    def __init__(self, device: Device, dtype: str = "int32") -> None:
        self._backend, self._dtype = device.backend, dtype
        self._array: DeviceArray | None = None

    def holding(self, values: ArrayLike) -> DeviceArray:
        """An array that begins with the values, until the next call."""
        values = np.asarray(values)
        if self._array is None or len(self._array) < len(values):
            self._array = self._backend.upload(values.astype(self._dtype), self._dtype)
        else:
            self._backend.overwrite(self._array, values)
        return self._array

    def room(self, length: int) -> DeviceArray:
        """At least so many cells, for a kernel to fill."""
        if self._array is None or len(self._array) < length:
            self._array = self._backend.empty(max(length, 1), self._dtype)
        return self._array
