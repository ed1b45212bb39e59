"""A batch of trees on a back end. They stay there: the host sees values, hashes and distances."""

from __future__ import annotations

from collections.abc import Hashable
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel, is_ours
from gpu_trees.common.caching import cached
from gpu_trees.errors import InputError
from gpu_trees.graphs.built import labelled_edges
from gpu_trees.graphs.distances import Array
from tree_kernels.arrays import INFINITE, Batch
from tree_kernels.batch import check_trees, compare_trees, copy_trees, hash_trees
from tree_kernels.runs import Scored
from tree_kernels.survivors import keep_gains

from .device import Device
from .populations import write_population
from .rows import ByRun, Rows

COPYING = copy_trees, keep_gains  # which leave their source as it is. Their callers see to the target.


class Trees:
    """Spanning trees of one graph, a row each, as `Operators` make them.

    Index them with a slice, an array of rows or a mask, and join them with `+`; both copy. They can be pickled.
    """

    kernels = (copy_trees, hash_trees, compare_trees, check_trees)

    def __init__(self, device: Device, parents: DeviceArray, rows: Rows | None = None, judge: Any = None) -> None:
        """Without the `Judge` of a search, they can be scored by kernels, copied and compared, and no more."""
        self.judge = judge
        unscored = np.zeros((2, len(parents)), np.int64)
        unscored[0] = INFINITE
        self.rows = Rows(np.zeros(len(parents), np.int64), 1) if rows is None else rows
        self.device, self._scores = device, device.longs(unscored.copy())
        self.batch = Batch(parents, self._scores[0], self._scores[1])
        self._known: Array | None = unscored  # the host's copy of the scores, until a kernel gets the batch
        self.least: Array | None = None  # each run's least cost, where that is known
        self.is_scored = False  # whether each row of a live run is known to have a value
        self.writer: str | None = None  # a user's kernel that has had them since they were checked
        self.rescore = False  # whether one has had them since they were evaluated
        self.draft = False  # whether kernels may leave its rows unwritten
        device.register(self)

    @classmethod
    def blank(cls, device: Device, size: int | Rows, judge: Any = None) -> Trees:
        if isinstance(size, Rows):
            return cls(device, device.tree_rows(len(size)), size, judge)
        return cls(device, device.tree_rows(size), None, judge)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Trees: {len(self):,} of {self.device.n:,} nodes, on {self.device.backend.name}>"

    @property
    def objectives(self) -> Array:
        """As `gt.evaluate` gives them, in the user's units. They are worked out anew each time."""
        return self.judge.objectives(self)

    @property
    def feasible(self) -> Array:
        """Whether each keeps the problem's limits and holds the required edges."""
        return self.judge.feasible(self)

    def parents(self, on_device: bool = False) -> Any:
        """A copy of the parent arrays in NumPy. With `on_device`, the cuda back end gives it in CuPy."""
        if on_device:
            return self.device.backend.export(self.copy().batch.parent)
        return self.device.download(self.batch.parent)

    def edges(self) -> list[list[tuple[Hashable, Hashable]]]:
        """Each tree as pairs of labels."""
        self.require_sound()
        return [labelled_edges(self.judge.graph, parent) for parent in self.parents()]

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a NumPy .npz file with the parents and the labels, for `Operators.load`."""
        self.require_sound()
        write_population(path, self.parents(), self.judge.graph.labels)

    def __getitem__(self, rows: Any) -> Trees:
        return self.take(rows)

    def take(self, rows: Any) -> Trees:
        rows = self.row_numbers(rows).ravel()
        taken = Trees.blank(self.device, self.rows[rows], self.judge)
        taken.is_scored = True  # as all its rows are overwritten
        taken.put(slice(None), self, rows)
        return taken

    def copy(self) -> Trees:
        return self[:]

    def __add__(self, other: Trees) -> Trees:
        if not isinstance(other, Trees):
            return NotImplemented
        other = self._beside(other)
        both = Trees.blank(self.device, self.rows + other.rows, self.judge)
        both.put(slice(len(self)), self, slice(None))
        both.put(slice(len(self), None), other, slice(None))
        return both

    def put(self, places: Any, source: Trees, rows: Any) -> None:
        """Overwrites the trees at `places` with those in `rows` of a batch, which may be this one."""
        source, device = self._beside(source), self.device
        places, rows = self.row_numbers(places).ravel(), source.row_numbers(rows).ravel()
        if len(places) != len(rows):
            raise InputError(f"{len(rows):,} trees cannot be put in {len(places):,} places.")
        if not len(rows):
            return
        if source is self:  # the kernel would read rows that it has overwritten
            source, rows = self[rows], np.arange(len(rows))
        theirs, ours = source.known_scores, self._known
        device.copy(copy_trees, self.batch, places, source.batch, rows)
        self.inherit_doubts(source)
        if theirs is not None and ours is not None:
            self._known = ours.copy()
            self._known[0][places], self._known[1][places] = theirs[0][rows], theirs[1][rows]

    def hashes(self) -> Array:
        """Equal for trees with the same edges, whatever their roots."""
        hashes = self.device.backend.empty(len(self), "int64")
        self.device.launch(hash_trees, len(self), self.batch.parent, self.batch.parent, hashes)
        return self.device.download(hashes)

    def distances(self, left: ArrayLike, right: ArrayLike) -> Array:
        """For each pair of rows, how many edges one tree has that the other lacks."""
        ones, others = np.broadcast_arrays(self.row_numbers(left), self.row_numbers(right))
        device, apart = self.device, self.device.backend.empty(ones.size, "int32")
        pairs = device.ints(ones.ravel()), device.ints(others.ravel())
        device.launch(compare_trees, ones.size, self.batch.parent, *pairs, apart)
        return device.download(apart).reshape(ones.shape)

    def edge_counts(self) -> Array:
        """For each of `Operators.edges`, how many of the trees hold it. In a batch of runs, a row for each run."""
        self.require_sound()
        counts = self.judge.prepared.edge_index.counts(self.device, self.batch.parent, self.rows)
        return counts if len(counts) > 1 else counts[0]

    # For loops that advance many runs at once. A mask or a count may be an array with a value for each run.

    def of_runs(self, chosen: Array) -> Trees:
        return self[self.rows.each(chosen)]

    def best(self, count: ByRun) -> Trees:
        """The cheapest of each run, in their present order."""
        return self[self.rows.ranks(self.judge.costs(self)) < self.rows.each(count)]

    def least_costs(self) -> Array:
        if self.least is None or not self.judge.goes_by_scores:
            self.least = self.rows.least(self.judge.costs(self))
        return self.least

    def renewed(self, fresh: Trees) -> Trees:
        """The runs that have fresh trees get those in place of their own."""
        return self.of_runs(fresh.rows.sizes == 0) + fresh

    # For searches and selection, in the kernels' units.

    def row_numbers(self, rows: Any) -> Array:
        """A kernel would take a wrong number without a word."""
        if not isinstance(rows, slice):
            rows = np.asarray(self.device.backend.on_host(rows))
            if rows.dtype.kind == "f" and (rows == np.floor(rows)).all():
                rows = rows.astype(np.int64)
        try:
            return np.asarray(np.arange(len(self))[rows])
        except IndexError as error:
            raise NoSuchRow(f"This batch has {len(self):,} trees: {error}.") from None

    @property
    def scores(self) -> Array:
        """The values above the excesses."""
        if self._known is None:
            self._known = self.device.download(self._scores)
        return self._known

    @property
    def known_scores(self) -> Array | None:
        return self._known

    @property
    def values(self) -> Array:
        return self.scores[0].copy()

    @property
    def excess(self) -> Array:
        return self.scores[1].copy()

    def set_scores(self, values: Array, excess: Array) -> None:
        self._known, self.least, self.is_scored = np.array([values, excess]), None, False
        self.device.backend.overwrite(self._scores, self._known)

    @cached
    def scored(self) -> Scored:
        return Scored(self.device.groups(self.rows), self.batch.value, self.batch.excess)

    def inherit_doubts(self, source: Trees) -> None:
        """After some of its trees have been copied here."""
        self.writer, self.rescore = self.writer or source.writer, self.rescore or source.rescore
        self._known, self.least, self.is_scored = None, None, self.is_scored and source.is_scored

    def require_sound(self) -> None:
        """Our kernels would hang or crash on what is no tree, so they get none that is unchecked."""
        if self.writer and self.judge:
            self.judge.check(self, f" after the kernel {self.writer}")
        self.writer = None

    def before_launch(self, kernel: Kernel, argument: Any) -> None:
        if not is_ours(kernel):
            self.writer, self.rescore = kernel.__name__, True
        elif kernel not in (copy_trees, check_trees):
            self.require_sound()
        if argument is self.batch and kernel not in COPYING:
            self._known, self.least, self.is_scored = None, None, False

    def check_after_launch(self, kernel: Kernel, argument: Any, rows: int) -> None:
        if not is_ours(kernel) or (argument is self.batch and kernel not in COPYING and not self.draft):
            self.judge.check(self[:rows], f" after the kernel {kernel.__name__}")

    def _beside(self, other: Trees) -> Trees:
        return other if other.device is self.device else self.judge.upload(other)


class NoSuchRow(InputError, IndexError):
    """An IndexError too, which ends a loop over the trees."""
