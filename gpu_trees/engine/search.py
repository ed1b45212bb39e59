"""The operators that algorithms call. A problem's subclass supplies its construction and local search."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np

from gpu_trees.backends.base import DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.caching import cached
from gpu_trees.graphs.distances import Array, Points
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from tree_kernels.adjacency import Net
from tree_kernels.arrays import INFINITE
from tree_kernels.cooling import Cooling, Report, Stage
from tree_kernels.degrees.cut_vertices import count_pieces
from tree_kernels.genes import draw_genes
from tree_kernels.variation import cross_trees, impose_required, mutate_trees

from .device import Device
from .network import Network
from .pacing import Pacing
from .problem import Problem
from .run import Number, Run
from .scale import Scale
from .trees import Trees

COLUMNS = Stage._fields + Report._fields
HEAT, FINISHED, VALUE, EXCESS, EVALUATIONS = map(COLUMNS.index, ("heat", "finished", "value", "excess", "evaluations"))
LAST_AGE = 6  # after which population and effort grow no more


OUTLIER = 32  # times the weight that no better tree can use


class Rescale(Exception):
    """A tree has shown that some weights are useless, and so large that they round the others away."""


class Search(ABC):
    """One problem on one graph and back end. `cross` and `mutate` leave their trees to be evaluated."""

    kernels: ClassVar[tuple[Kernel, ...]] = (*Trees.kernels, draw_genes, mutate_trees, cross_trees)

    # Steps that a row takes in one launch. It bounds the wait for a time limit, and keeps a display GPU alive.
    budget: ClassVar[int] = 2_000_000

    first_population: ClassVar[int] = 4
    in_regions = False  # whether `rework` serves this graph better than breeding does

    def __init__(
        self, problem: Problem, graph: Instance, device: Device, run: Run, seed: int, initial: Array | None
    ) -> None:
        self.problem, self.graph, self.device, self.run, self.n = problem, graph, device, run, graph.num_nodes
        self.rng = np.random.default_rng(seed)
        self.initial = self._unplanted = initial
        self.width, self.cap = device.width, self._cap_for(run.objective)
        self.scale = self.choose_scale()
        self.network = Network(device, graph, self.scale)
        self.best_value = INFINITE  # in the kernels' units
        self.best = Trees.blank(device, 1)  # the tree that has it

    # What each problem supplies.

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        """Those that a run on this graph may launch. They are compiled before its clock starts."""
        return problem.evaluation_kernel(), *cls.kernels, *((impose_required,) if len(graph.required[0]) else ())

    @classmethod
    def kept_bytes(cls, n: int) -> int:
        """What a row needs beside its trees."""
        return 0

    def choose_scale(self) -> Scale | None:
        return None

    @abstractmethod
    def choose_edges(self) -> Edges:
        """The edges to search on: all of them, unless the graph is complete and large."""

    @abstractmethod
    def first_bound(self) -> None:
        """Proves whatever is cheap to prove, to the run. It is called first, and offers no tree."""

    def bounds(self) -> Iterator[None]:
        """Works on the bound, and yields after each millisecond or so. The search must not depend on it."""
        yield from ()

    def tighten(self) -> None:
        """Called once a generation, to do a little more work on the bound."""
        self.pacing.keep_up()

    @abstractmethod
    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        """Fills the trees by the problem's greedy construction, each perturbed by its row of genes."""

    @abstractmethod
    def refine(self, trees: Trees, effort: int) -> None:
        """The problem's local search."""

    def scale_of_age(self, age: int) -> tuple[int, int]:
        """The population and effort that suit the graph after so many restarts."""

        age = min(age, LAST_AGE)
        return self.first_population << (age + 1) // 2, 1 << age // 2

    def first_tree(self) -> Trees:
        """For `rework` to start from."""
        return self.construct(1)

    def rework(self, tree: Trees) -> None:
        """Improves one tree in place, with every row at work on a region of it. For searches that are `in_regions`."""
        raise NotImplementedError

    def quick_tree(self) -> Trees:
        """A tree without any preparation, for a run that ends before it has one."""
        return self.decode(self.draw_genes(1))

    # Operators.

    def draw_genes(self, count: int) -> DeviceArray:
        genes = self.device.rows(count)
        self.launch(draw_genes, count, genes, self.key())
        return genes

    def decode(self, genes: DeviceArray) -> Trees:
        trees = Trees.blank(self.device, len(genes))
        self.grow(trees, genes)
        return self.evaluate(self.impose(trees))

    def impose(self, trees: Trees) -> Trees:
        """Puts the required edges into trees that were made without regard to them."""
        if len(self.graph.required[0]):
            self.device.launch(impose_required, len(trees), self.net, trees.batch, self.key())
        return trees

    def construct(self, count: int) -> Trees:
        return self.plant(self.decode(self.draw_genes(count)))

    def plant(self, trees: Trees) -> Trees:
        """Puts the user's tree into the first batch that passes through here."""
        if self._unplanted is not None:
            trees.put([0], self.upload(self._unplanted[None]), [0])
            self._unplanted = None
        return trees

    def cross(self, trees: Trees, mothers: Array, fathers: Array, into: Trees | None = None) -> Trees:
        children = Trees.blank(self.device, len(mothers)) if into is None else into
        couples = self.device.staged("mothers", mothers), self.device.staged("fathers", fathers)
        self.launch(cross_trees, len(children), trees.batch.parent, *couples, children.batch, self.key())
        return children

    def mutate(self, trees: Trees, exchanges: int) -> Trees:
        """In place."""
        if exchanges:
            self.launch(mutate_trees, len(trees), self.net, trees.batch, exchanges, self.key())
        return trees

    def improve(self, trees: Trees, effort: int) -> Trees:
        """In place. Its time grows in proportion to the effort; with none, it only evaluates."""
        if not effort:
            return self.evaluate(trees)
        self.refine(trees, effort)
        return trees

    def evaluate(self, trees: Trees) -> Trees:
        self.device.launch(self.problem.evaluation_kernel(), len(trees), trees.batch, *self._evaluation)
        self.run.evaluations += len(trees)
        self.offer(trees)
        return trees

    def upload(self, parents: Array) -> Trees:
        return self.evaluate(self.impose(Trees(self.device, self.device.ints(parents.copy()))))

    def costs(self, trees: Trees) -> Array:
        """What selection minimises. Trees that break a constraint come last, by how much they do."""
        values, excess = trees.scores
        return np.where(excess > 0, INFINITE + (excess << 32) + (values >> 30), values)

    def review(self, trees: Trees) -> None:  # noqa: B027
        """Called with each generation's population."""

    # For subclasses and for algorithms that bring their own kernels.

    @cached
    def edges(self) -> Edges:
        return self.choose_edges()

    @cached
    def net(self) -> Net:
        return self.network.net(self.edges)

    @cached
    def whole_net(self) -> Net:
        """With every edge listed."""
        return self.net if len(self.edges.tails) == self.graph.num_edges else self.network.net(self.graph.edges())

    @cached
    def everyone(self) -> DeviceArray:
        return self.device.ints(np.arange(self.n))

    @cached
    def pacing(self) -> Pacing:
        return Pacing(self.run, self.bounds(), self.width, self.device.backend.width)

    @cached
    def heaviest_weight(self) -> Number:
        """In the user's units, under the cap."""
        return self._heaviest_of_all if self.cap is None else self.cap

    @cached
    def pieces(self) -> Array:
        """Into how many components the graph falls without each vertex. A tree has at least that degree there."""
        if self.graph.complete:
            return np.ones(self.n, np.int64)
        pieces = self.device.backend.empty(self.n, "int32")
        self.device.launch(count_pieces, 1, self.whole_net, pieces)
        return self.device.download(pieces).astype(np.int64)

    @cached
    def _evaluation(self) -> tuple[Any, ...]:
        return self.problem.evaluation(self.graph, self.device, self.net)

    def key(self) -> int:
        """Seeds one launch."""
        return int(self.rng.integers(1 << 61))

    def launch(self, kernel: Kernel, rows: int, *arguments: Any, kept: Any = None) -> None:
        """A launch that a time limit or Ctrl-C can cut short, in which case it does not return."""
        if self.run.stop:
            self.device.launch(kernel, rows, *arguments, kept=kept)
        else:
            self.device.launch(kernel, rows, *arguments, kept=kept, cancelled=self.run.expired)
            self.run.check()

    def anneal(
        self,
        kernel: Kernel,
        trees: Trees,
        heat: Array | int,
        sweeps: int,
        factor: float,
        *arguments: Any,
        kept: Any = None,
        after: Callable[[Trees], Any] | None = None,
    ) -> None:
        """Launches a local search until every row has finished. Its trees are sound between launches."""
        rows, device = len(trees), self.device
        stages = np.zeros((rows, len(COLUMNS)), np.int64)
        stages[:, HEAT], stages[:, VALUE] = heat, INFINITE
        staged = device.staged("stages", stages, "int64")
        while (busy := stages[:, FINISHED] == 0).any():
            allowance = max(self.run.evaluations_left // int(busy.sum()), 1)
            plan = Cooling(
                staged, sweeps, int(1024 * factor), self.budget + 16 * self.n, allowance, self.key(), self.best_value
            )
            device.launch(kernel, rows, trees.batch, plan, *arguments, kept=kept, cancelled=self.run.expired)
            stages = device.download(staged)[:rows]
            self.run.evaluations += int(stages[busy, EVALUATIONS].sum())
            trees.know_scores(stages[:, [VALUE, EXCESS]].T)
            (after or self.offer)(trees)
            if self.run.expired():  # the launch may have dropped rows, and so would each further one
                self.run.check()

    def offer(self, trees: Trees) -> None:
        """Downloads the best feasible tree if it is a new best, and lets the run stop."""
        values = np.where(trees.excess == 0, trees.values, INFINITE)
        row = int(values.argmin())
        if values[row] < self.best_value:
            self.best.put([0], trees, [row])
            if self.submit(self.best.parents()[0]):
                self.best_value = int(values[row])
        if not self.run.stop:
            self.run.check()

    def submit(self, parent: Array) -> bool:
        """Hands the run a spanning tree from the host, and says whether it is feasible."""
        if self.problem.violation(self.graph, parent):
            return False
        self.run.record(parent, self.problem.objective(self.graph, parent))
        cap = self._cap_for(self.run.objective)
        if cap is not None and cap * OUTLIER < self.heaviest_weight and not self.run.stop:
            raise Rescale
        return True

    def _cap_for(self, objective: Number | None) -> Number | None:
        if not objective or isinstance(self.graph.weights, Points):
            return None
        useless = self.problem.useless_weight(self.graph, objective)
        if useless is None or useless * OUTLIER >= self._heaviest_of_all:
            return None
        return math.ceil(useless) if self.graph.integral else float(useless)

    @cached
    def _heaviest_of_all(self) -> Number:
        return self.graph.weights.heaviest()
