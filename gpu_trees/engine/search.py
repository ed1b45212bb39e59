"""What a problem adds to the operators: its construction, its local search and its bounds."""

from __future__ import annotations

import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from typing import Any, ClassVar, Self

import numpy as np

from gpu_trees.backends.base import Backend, DeviceArray
from gpu_trees.backends.binding import Kernel
from gpu_trees.backends.choice import Speed
from gpu_trees.common.caching import cached
from gpu_trees.errors import BackendError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges
from gpu_trees.graphs.instance import Instance
from tree_kernels.adjacency import Net
from tree_kernels.cooling import OPENING, RESUMING
from tree_kernels.couples import Couples
from tree_kernels.genes import draw_genes
from tree_kernels.reports import BUSY, LEADER, LEAST, TRIED, sum_up_reports
from tree_kernels.survivors import measure_rivals, rank_rivals, weigh_distances
from tree_kernels.variation import cross_trees, impose_required, mutate_trees

from .bundling import BundleDevice
from .device import Buffer
from .gathering import Gathering
from .judge import Judge
from .prepared import Prepared
from .rows import ByRun, Rows
from .run import Number, Stop
from .runs import Runs
from .stages import Heats, Stages
from .trees import Trees

CUT_SHORT = ("time-limit", "interrupted", "evaluations")
GPU_WIDTH = 512  # from which a run is taken to be meant for a GPU
LAST_AGE = 6  # after which population and effort grow no more


class Search(ABC):
    """One problem at work on a prepared instance, for a batch of runs."""

    prepared_type: ClassVar[type[Prepared]] = Prepared
    judge_type: ClassVar[type[Judge]] = Judge
    kernels: ClassVar[tuple[Kernel, ...]] = (
        *Trees.kernels,
        draw_genes,
        mutate_trees,
        cross_trees,
        sum_up_reports,
        rank_rivals,
        measure_rivals,
        weigh_distances,
    )

    host_kernels: ClassVar[tuple[Kernel, ...]] = ()  # that are launched on `Prepared.host`

    # Steps that a row takes in one launch. It bounds the wait for a time limit, and keeps a display GPU alive.
    budget: ClassVar[int] = 2_000_000
    wide_cut: ClassVar[int] = 8  # of the budget, at a width that is meant for a GPU, whose rows are slow

    on_a_gpu: ClassVar[Speed] = Speed()

    # Whether it can serve many runs at once. A subclass does not inherit this.
    batches: ClassVar[bool] = False

    first_population: ClassVar[int] = 4
    in_regions = False  # whether `regions` serves this graph better than breeding does
    bounds_at_once: Any = False  # whether `bounds` can serve a whole bundle, and so need not run for each graph
    first_proof: Number | None = None  # the bound after `first_bound`. A search may depend on no other.

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.batches = vars(cls).get("batches", False)

    def __init__(self, prepared: Prepared, runs: Runs) -> None:
        self.prepared, self.runs = prepared, runs
        self.problem, self.graph, self.n = prepared.problem, prepared.graph, prepared.n
        self.device = prepared.new_device()
        self.parts: list[Search] = []  # in a bundle, the search of each run on its own graph
        self.own: Any = self  # there, their attributes as one
        self.judge = self.judge_type(prepared, runs, self.device)
        self._keys, self._planted = Buffer(self.device, "int64"), False
        self._stages: dict[tuple[Kernel, int], Stages] = {}  # by the number of settings too

    @classmethod
    def batches_on(cls, problem: Any, graph: Instance) -> bool:
        return cls.batches

    @classmethod
    def gains_from_width(cls, problem: Any, graph: Instance) -> bool:
        """Whether thousands of slow rows find a good tree sooner than a few quick ones."""
        return False

    @classmethod
    def variant(cls, problem: Any, graph: Instance) -> Hashable | None:
        """Equal for graphs that can share launches, and None for one that cannot.

        In such a bundle, `prepared`, `graph`, `problem` and `own` are gatherings, and `n` is by run.
        """
        if not cls.batches_on(problem, graph):
            return None
        return (
            cls.kernels_for(problem, graph),
            problem.name,
            graph.complete,
            graph.planar,
            graph.reach is None,
            graph.chooses,
        )

    @classmethod
    def of_a_bundle(cls, parts: list[Search], runs: Runs, backend: Backend) -> Self:
        sizes, devices = np.array([part.n for part in parts]), [part.device for part in parts]
        device = BundleDevice(backend, devices, runs.live)
        prepared: Any = Gathering(
            lambda: [part.prepared for part in _at_work(parts, runs)], n=sizes, new_device=lambda: device
        )
        search = cls(prepared, runs)
        search.parts, search.judge.parts = parts, [part.judge for part in parts]
        search.gather_anew()
        return search

    def gather_anew(self) -> None:
        """For when what `own` holds has changed."""
        if self.parts:
            self.own = Gathering(functools.partial(_at_work, self.parts, self.runs))

    def for_each_graph(self, step: Callable[[Any], object]) -> None:
        """Has its own search take a step that only one graph can: itself, or in a bundle each that is at work."""
        if not self.parts:
            step(self)
            return
        for part in itertools.compress(self.parts, self.runs.live.tolist()):
            with part.judge.apart():
                step(part)
        if not self.runs.live.any():
            raise Stop

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        """Those that a run on this graph may launch. They are compiled before its clock starts."""
        kernels = (problem.evaluation_kernel(), *cls.kernels)
        return *kernels, *[impose_required] * graph.has_required

    @classmethod
    def kept_bytes(cls, n: int) -> int:
        """What a row needs beside its trees."""
        return 0

    @classmethod
    def bound_bytes(cls, n: int) -> int:
        """What a graph needs while its bound is worked on."""
        return 0

    @abstractmethod
    def grow(self, trees: Trees, genes: DeviceArray) -> None:
        """Fills the trees by the problem's greedy construction, each perturbed by its row of genes."""

    @abstractmethod
    def refine(self, trees: Trees, effort: ByRun) -> None:
        """The problem's local search."""

    @abstractmethod
    def first_bound(self) -> None:
        """Proves whatever is cheap to prove, to the runs. It is called first, and offers no tree."""

    def bounds(self) -> Iterator[None]:
        """Works on the bound, and yields after each millisecond or so. The search must not depend on it."""
        yield from ()

    def take_head_start(self) -> None:  # noqa: B027
        """Hands the runs any trees that preparing the instance has turned up. Only `auto` asks for them."""

    def scale_of_age(self, age: int) -> tuple[ByRun, int]:
        """The population and effort that suit the graph after so many restarts."""
        age = min(age, LAST_AGE)
        return self.first_population << (age + 1) // 2, 1 << age // 2

    def brood_of_age(self, age: int) -> int:
        """The fewest children in a generation. Where they outnumber the parents, they are chosen by cost alone."""
        return 0

    def founders(self, rows: Rows) -> Trees:
        """The trees with which `auto` begins an age."""
        return self.construct(rows)

    def contribute(self, trees: Trees) -> Trees | None:
        """Any trees from another method, which `auto` lets compete with these before each generation."""
        return None

    def regions(self) -> Iterator[Trees]:
        """For a search that is `in_regions`: ever better trees, with all rows at work on parts of a few."""
        raise NotImplementedError

    def quick_trees(self, rows: Rows) -> Trees:
        """Without any preparation, for runs that end before they have a tree."""
        return self.decode(self.draw_genes(rows), rows)

    @property
    def edges(self) -> Edges:
        """The candidates that mutation draws from."""
        return self.prepared.edges

    @property
    def net(self) -> Net:
        """The same on the device."""
        return self.prepared.net

    @cached
    def optional(self) -> DeviceArray:
        """The vertices that a tree may choose."""
        return self.prepared.optional if self.graph.chooses else self.device.ints([])

    # The steps that are made of those above, and what they have to work with.

    def prove_rising(self, steps: Iterator[Array | None]) -> Iterator[None]:
        """For `bounds`: each step may give a value from 0 up for each graph, which its `bound_from` converts."""
        searches: list[Any] = self.parts or [self]
        proven = np.zeros(len(searches), np.int64)
        for values in steps:
            for at in np.flatnonzero(values > proven).tolist() if values is not None else ():
                proven[at] = values[at]  # type: ignore[index]
                searches[at].runs.prove(searches[at].prepared.bound_from(int(proven[at])))
            yield

    def take_head_starts(self) -> None:
        self.for_each_graph(lambda search: search.take_head_start())

    def take_initials(self) -> None:
        """Hands the runs the user's trees, so that no result is worse."""
        for parent in self.prepared.initials:
            self.judge.submit(parent)

    def wind_up(self) -> None:
        """Once all runs have ended: one that was cut short before it had a tree gets a quick one."""
        for search in self.parts or [self]:
            if any(lacking := [run.parent is None and run.stop in CUT_SHORT for run in search.runs]):
                search.runs.reopen(np.array(lacking))
                search.quick_trees(search.runs.rows(1))

    def begin(self) -> Self:
        self.first_bound()
        self.first_proof = self.runs[0].bound
        return self

    def construct(self, rows: Rows) -> Trees:
        return self.plant(self.decode(self.draw_genes(rows), rows))

    def improve(self, trees: Trees, effort: ByRun) -> Trees:
        efforts = effort[trees.rows.run] if isinstance(effort, np.ndarray) else effort
        if not len(trees) or not (searched := np.count_nonzero(efforts)) or self.graph.is_its_only_tree:
            return self.judge.evaluate(trees)
        if isinstance(effort, np.ndarray):
            if searched < len(trees):
                for part in (efforts > 0, efforts == 0):
                    trees.put(part, self.improve(trees[part], effort), slice(None))
                return trees
            effort = np.maximum(effort, 1)  # for the runs that have no rows here
        self.refine(trees, effort)
        trees.require_sound()
        trees.rescore = False
        return trees

    def breed(self, trees: Trees, couples: Couples, brood: Rows, into: Trees | None = None) -> Trees:
        """`into` is used if it has such rows. With the last generation's children, a loop allocates nothing."""
        fits = into is not None and (into.rows is brood or np.array_equal(into.rows.run, brood.run))
        children = into if into is not None and fits else self.judge.blank(brood)
        self.launch(cross_trees, len(brood), self.net, trees.batch.parent, couples, self.optional, children.batch)
        return children

    def draw_genes(self, rows: Rows) -> DeviceArray:
        genes = self.device.rows(len(rows))
        self.launch(draw_genes, len(rows), genes, self.keys(rows))
        return genes

    def sprout(self, genes: DeviceArray, rows: Rows) -> Trees:
        """Not yet evaluated, which spares the host a wait if a local search comes next."""
        trees = self.judge.blank(rows)
        if len(trees):
            self.grow(trees, genes)
        return self.judge.impose(trees)

    def decode(self, genes: DeviceArray, rows: Rows) -> Trees:
        return self.judge.evaluate(self.sprout(genes, rows))

    def plant(self, trees: Trees) -> Trees:
        """Puts the user's trees into the first batch that passes through here, as many as it has room for."""
        if len(initials := self.prepared.initials) and not self._planted:
            self._planted, places = True, np.flatnonzero(trees.rows.place < len(initials))
            given = self.judge.holding(self.device.ints(initials[trees.rows.place[places]]), trees.rows[places])
            trees.put(places, self.judge.admit(given), slice(None))
        return trees

    def keys(self, rows: Rows) -> DeviceArray:
        """For the next launch: a key for each row, from the stream of its run."""
        return self._keys.holding(self.runs.streams.keys(rows))

    def launch(self, kernel: Kernel, rows: int | Rows, *arguments: Any, **options: Any) -> None:
        """A launch that a time limit or Ctrl-C can cut short, in which case it does not return."""
        self.device.launch(kernel, rows, *arguments, cancelled=self.runs.expired, **options)
        self.runs.check_clock()

    def anneal(
        self,
        kernel: Kernel,
        trees: Trees,
        heat: Heats | int,
        sweeps: ByRun,
        factor: ByRun,
        *arguments: Any,
        kept: Any = None,
        after: Callable[[Trees], Any] | None = None,
        counted: bool = True,
    ) -> None:
        """Launches a local search until every row has finished. Its trees are sound between launches.

        One that does not go by the objective is not `counted` among the evaluations.
        """
        rows, runs, device = trees.rows, self.runs, self.device
        heats = heat if isinstance(heat, Heats) else Heats([heat])
        if (kind := (kernel, len(heats.settings))) not in self._stages:
            self._stages[kind] = Stages(device, runs, len(heats.settings))
        stages, state, busy = self._stages[kind], OPENING, rows.sizes
        stages.open(rows, heats, sweeps, factor)
        budget = self.budget // (self.wide_cut if device.width >= GPU_WIDTH else 1) + 16 * self.n
        while len(rows):
            is_limited = counted and runs.limits.evaluations is not None
            # Half of a row's part, as the move that passes a larger allowance is likelier to be a long one.
            allowance = np.maximum(runs.evaluations_left() // np.maximum(2 * busy, 1), 1) if is_limited else 1 << 60
            plans = stages.plans(rows, state, allowance, budget)
            device.launch(kernel, len(rows), trees.batch, plans, *arguments, kept=kept, cancelled=runs.expired)
            news = stages.news(trees, plans)
            goes_on, has_silent_rows, lacks_values = map(any, news[BUSY:].tolist())
            if has_silent_rows and not runs.expired():
                raise BackendError(f"A row of {kernel.__name__} ended without a report; the cpu back end may say why.")
            if counted:
                runs.count(news[TRIED])
            trees.least, trees.is_scored = None if lacks_values else news[LEAST], not lacks_values
            if after:
                after(trees)
            else:
                self.judge.offer(trees, news[LEADER])
            if runs.expired():  # the launch may have dropped rows, and so would each further one
                runs.check()
            if not goes_on:
                return
            state, busy = RESUMING, news[BUSY]


def _at_work(parts: list[Search], runs: Runs) -> list[Search]:
    """An ended run may lack what the others have. Its rows are skipped, so another can stand in."""
    stand_in = parts[int(runs.live.argmax())]
    return [part if live else stand_in for part, live in zip(parts, runs.live.tolist(), strict=True)]
