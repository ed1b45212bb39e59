"""The operators that algorithms call, and users' own loops too."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.caching import cached
from gpu_trees.errors import InputError
from gpu_trees.graphs.distances import Array
from gpu_trees.parameters import Range
from tree_kernels.arrays import INFINITE
from tree_kernels.genes import draw_genes
from tree_kernels.uniform import grow_uniform
from tree_kernels.variation import cross_trees, impose_required, mutate_trees

from .records import Records
from .rows import ByRun, Rows
from .scoring import as_rows
from .streams import Streams
from .trees import Trees

COUNT = Range(int, 0, 1 << 30)


class TreeOperators(Records):
    """A count or a setting may be an array with a value for each run. A problem supplies `grow` and `refine`."""

    reopen: Callable[..., Trees]  # set by the layer that can pose a problem again

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.streams = Streams(self.seeds, self.runs.live)
        self.device.operators, self._planted = self, False

    @abstractmethod
    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        """Fills the trees by the problem's greedy construction, each perturbed by its row of genes."""

    @abstractmethod
    def refine(self, trees: Trees, effort: ByRun) -> None:
        """The problem's local search."""

    def random(self, count: ByRun) -> Trees:
        """Uniform spanning trees, among those that hold the required edges. Other limits are not looked at."""
        trees = Trees.blank(self.device, self.rows(count))
        self.launch(grow_uniform, len(trees), self.net, trees.batch, self.ways, self.keys(trees.rows))
        return self.evaluate(trees)

    def construct(self, count: ByRun) -> Trees:
        """Greedy trees, each perturbed by chance. The first call includes the run's `initial` trees."""
        rows = self.rows(count)
        return self.plant(self.decode(self.draw_genes(rows), rows))

    def cross(self, trees: Trees, mothers: Array, fathers: Array, into: Trees | None = None) -> Trees:
        """A child for each pair of rows. It has every edge that they share, and none that neither has."""
        trees = self._own(trees)
        mothers, fathers = trees.row_numbers(mothers).ravel(), trees.row_numbers(fathers).ravel()
        if len(mothers) != len(fathers) or (into is not None and (into is trees or len(into) != len(mothers))):
            raise InputError(f"{len(mothers):,} mothers need as many fathers, and other rows for as many children.")
        children = Trees.blank(self.device, len(mothers)) if into is None else into
        children.rows = trees.rows[mothers]
        couples = self.device.staged("mothers", mothers), self.device.staged("fathers", fathers)
        self.launch(cross_trees, len(children), trees.batch.parent, *couples, children.batch, self.keys(children.rows))
        return children

    def mutate(self, trees: Trees, exchanges: ByRun = 1) -> Trees:
        """In place: adds up to so many random edges, and drops a random edge from the cycle that each closes."""
        trees = self._own(trees)
        counts, keys = trees.rows.each(self._counts("exchanges", exchanges)), self.keys(trees.rows)
        if counts.any():
            self.launch(mutate_trees, len(trees), self.net, trees.batch, self.device.staged("counts", counts), keys)
        return trees

    def improve(self, trees: Trees, effort: ByRun = 1) -> Trees:
        """In place: local search. Its time grows in proportion to the effort; with none, it only evaluates."""
        trees, effort = self._own(trees), self._counts("effort", effort)
        searched = trees.rows.each(effort) > 0
        if not searched.any() or self.graph.num_edges < self.n:
            return self.evaluate(trees)
        if searched.all():
            self.refine(trees, effort if np.ndim(effort) == 0 else np.maximum(effort, 1))
            trees.require_sound()
            trees.rescore = False
        else:
            for part in (searched, ~searched):
                trees.put(part, self.improve(trees[part], effort), slice(None))
        return trees

    def evaluate(self, trees: Trees) -> Trees:
        """Shows the trees to the run, which counts them and keeps the best."""
        trees = self._own(trees)
        trees.require_sound()
        self.device.launch(self.problem.evaluation_kernel(), len(trees), trees.batch, *self.evaluation)
        trees.writer, trees.rescore = None, False
        self.runs.count(trees.rows.sizes)
        self.offer(trees)
        return trees

    def upload(self, parents: Any) -> Trees:
        """Checks rows of parents in NumPy or CuPy, copies them, and puts in the required edges."""
        if isinstance(parents, Trees):
            parents = parents.parents(on_device=parents.device.backend.name == self.device.backend.name)
        given = Trees(self.device, self.device.ints(as_rows(parents, self.graph, self.device).reshape(-1, self.n)))
        self.check(given)
        return self.evaluate(self.impose(given.copy()))

    def costs(self, trees: Trees) -> Array:
        """What selection minimises, in the kernels' units. Trees that break a limit come last, by how much they do."""
        values, excess = self.refreshed(trees).scores
        return np.where(excess > 0, INFINITE + (np.minimum(excess, 1 << 29) << 32) + (values >> 30), values)

    def objectives(self, trees: Trees) -> Array:
        trees.require_sound()
        with self.problem.explaining_failures():
            return self.scorer.objectives(self.refreshed(trees).batch.parent)

    def feasible(self, trees: Trees) -> Array:
        feasible, (u, v) = self.refreshed(trees).excess == 0, self.graph.required
        if len(u):
            parents = trees.parents()
            feasible &= ((parents[:, u] == v) | (parents[:, v] == u)).all(axis=1)
        return feasible

    # For subclasses, and for algorithms that bring their own kernels.

    @cached
    def rng(self) -> np.random.Generator:
        """For methods that take one run at a time."""
        (seed,) = self.seeds
        return np.random.default_rng(seed)

    def key(self) -> int:
        """Seeds one launch of a single run."""
        return int(self.rng.integers(1 << 61))

    def keys(self, rows: Rows) -> DeviceArray:
        """For the next launch: a key for each row, from the stream of its run."""
        return self.device.staged("keys", self.streams.keys(rows), "int64")

    def rows(self, count: ByRun | Rows) -> Rows:
        """So many for each run that has not ended."""
        return (
            count if isinstance(count, Rows) else Rows.of(self._counts("The number of trees", count) * self.runs.live)
        )

    def launch(self, kernel: Kernel, rows: int, *arguments: Any, kept: Any = None) -> None:
        """A launch that a time limit or Ctrl-C can cut short, in which case it does not return."""
        self.device.launch(kernel, rows, *arguments, kept=kept, cancelled=self.runs.expired)
        self.runs.check_clock()

    def draw_genes(self, count: ByRun | Rows) -> DeviceArray:
        rows = self.rows(count)
        genes = self.device.rows(len(rows))
        self.launch(draw_genes, len(rows), genes, self.keys(rows))
        return genes

    def decode(self, genes: DeviceArray, rows: Rows | None = None) -> Trees:
        trees = Trees.blank(self.device, len(genes) if rows is None else rows)
        if len(trees):
            self.grow(trees, genes)
        return self.evaluate(self.impose(trees))

    def impose(self, trees: Trees) -> Trees:
        """Puts the required edges into trees that were made without regard to them."""
        if len(self.graph.required[0]):
            self.device.launch(impose_required, len(trees), self.net, trees.batch, self.keys(trees.rows))
        return trees

    def plant(self, trees: Trees) -> Trees:
        """Puts the user's trees into the first batch that passes through here, as many as it has room for."""
        if len(self.initials) and not self._planted:
            self._planted, places = True, np.flatnonzero(trees.rows.place < len(self.initials))
            given = Trees(self.device, self.device.ints(self.initials[trees.rows.place[places]]), trees.rows[places])
            trees.put(places, self.evaluate(self.impose(given)), slice(None))
        return trees

    def refreshed(self, trees: Trees) -> Trees:
        """Evaluates those that have changed since they last were."""
        if trees.rescore:
            return self.evaluate(trees)
        if (changed := (trees.scores[0] == INFINITE) & self.runs.live[trees.rows.run]).any():
            trees.put(changed, self.evaluate(trees[changed]), slice(None))
        return trees

    def reopening(self, parents: Array) -> tuple[Any, ...]:
        """How pickle makes trees again."""
        return TreeOperators.reopen, (self.graph, self.problem, self.device.backend.name, parents)

    def _own(self, trees: Trees) -> Trees:
        """Those of other operators are checked and copied."""
        if not isinstance(trees, Trees):
            raise InputError(f"Operators work on Trees, not on {type(trees).__name__}; `upload` takes parent arrays.")
        return trees if trees.device is self.device else self.upload(trees)

    def _counts(self, name: str, value: ByRun) -> ByRun:
        if isinstance(value, np.ndarray) and value.shape == (len(self.runs),):
            return value if len(self.runs) > 1 else COUNT.check(name, value.item())
        return COUNT.check(name, value)
