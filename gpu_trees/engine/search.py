"""What a problem adds to the operators: its construction, its local search and its bounds."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Self

import numpy as np

from gpu_trees.backends.binding import Kernel
from gpu_trees.caching import cached
from gpu_trees.errors import BackendError
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance
from tree_kernels.arrays import INFINITE
from tree_kernels.cooling import Orders, Plans, Report, Stage
from tree_kernels.genes import draw_genes
from tree_kernels.variation import cross_trees, impose_required, mutate_trees

from .bound import Bound, Pacing
from .device import Device
from .operators import TreeOperators
from .prepared import shared
from .rows import ByRun
from .run import EndlessRun, Number, Run
from .trees import Trees

COLUMN = {name: at for at, name in enumerate(Stage._fields + Report._fields + Orders._fields)}
UNTOUCHED = -1  # as a row's evaluations, until it reports
LAST_AGE = 6  # after which population and effort grow no more


class Search(TreeOperators):
    """One problem on one graph and back end, for one run or a batch of them."""

    kernels: ClassVar[tuple[Kernel, ...]] = (*Trees.kernels, draw_genes, mutate_trees, cross_trees)

    # Steps that a row takes in one launch. It bounds the wait for a time limit, and keeps a display GPU alive.
    budget: ClassVar[int] = 2_000_000

    # Whether it can serve many runs at once. A subclass does not inherit this.
    batches: ClassVar[bool] = False

    first_population: ClassVar[int] = 4
    in_regions = False  # whether `rework` serves this graph better than breeding does
    first_proof: Number | None = None  # the bound after `first_bound`. A search may depend on no other.

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.batches = vars(cls).get("batches", False)

    @classmethod
    def batches_on(cls, problem: Any, graph: Instance) -> bool:
        return cls.batches

    @classmethod
    def kernels_for(cls, problem: Any, graph: Instance) -> tuple[Kernel, ...]:
        """Those that a run on this graph may launch. They are compiled before its clock starts."""
        kernels = (problem.evaluation_kernel(), *cls.kernels)
        return (*kernels, impose_required) if len(Instance.of(graph).required[0]) else kernels

    @classmethod
    def kept_bytes(cls, n: int) -> int:
        """What a row needs beside its trees."""
        return 0

    @abstractmethod
    def first_bound(self) -> None:
        """Proves whatever is cheap to prove, to the runs. It is called first, and offers no tree."""

    def bounds(self) -> Iterator[None]:
        """Works on the bound, and yields after each millisecond or so. The search must not depend on it."""
        yield from ()

    def take_head_start(self) -> None:
        """Hands the runs any trees that preparing the instance has turned up. Only `auto` asks for them."""

    def scale_of_age(self, age: int) -> tuple[int, int]:
        """The population and effort that suit the graph after so many restarts."""
        age = min(age, LAST_AGE)
        return self.first_population << (age + 1) // 2, 1 << age // 2

    def brood_of_age(self, age: int) -> int:
        """The fewest children in a generation. Where they outnumber the parents, they are chosen by cost alone."""
        return 0

    def founders(self, count: ByRun) -> Trees:
        """The trees with which `auto` begins an age."""
        return self.construct(count)

    def first_tree(self) -> Trees:
        """For `rework` to start from."""
        return self.construct(1)

    def rework(self, tree: Trees) -> None:
        """Improves one tree in place, with every row at work on a region of it. For searches that are `in_regions`."""
        raise NotImplementedError

    def quick_tree(self) -> Trees:
        """A tree without any preparation, for each run that ends before it has one."""
        rows = self.rows(1)
        return self.decode(self.draw_genes(rows), rows)

    def review(self, trees: Trees) -> None:
        """Called with each generation's population."""

    def begin(self) -> None:
        self.first_bound()
        self.first_proof = self.runs[0].bound

    def tighten(self) -> None:
        """Called once a generation, to do a little more work on the bound."""
        self.pacing.keep_up()

    @cached
    def pacing(self) -> Pacing:
        must_not_know_the_run = self.batches and (self.runs.sharing or self.runs.limits.counted)
        bound = self._shared_bound if must_not_know_the_run else Bound(self.bounds(), self.run)
        return Pacing(self.runs, bound, self.width, self.device.backend.width)

    @shared
    def _shared_bound(self) -> Bound:
        prover = self.helper(EndlessRun(self.problem.maximise))
        return Bound(prover.bounds(), prover.run)

    def helper(self, run: Run, seed: int = 0) -> Self:
        """Another search on the same prepared instance, which knows nothing of these runs."""
        device = Device(self.device.backend, self.n, self.width)
        shares = (self.prepared,) if self.batches else ()
        helper = type(self)(self.problem, self.graph, device, run, seed, self.initials, *shares)
        helper.begin()
        return helper

    def anneal(
        self,
        kernel: Kernel,
        trees: Trees,
        heat: Array | int,
        sweeps: ByRun,
        factor: ByRun,
        *arguments: Any,
        kept: Any = None,
        after: Callable[[Trees], Any] | None = None,
    ) -> None:
        """Launches a local search until every row has finished. Its trees are sound between launches."""
        rows, runs, device = trees.rows, self.runs, self.device
        stages = np.zeros((len(rows), len(COLUMN)), np.int64)
        start = {"heat": heat, "value": INFINITE, "key": self.streams.keys(rows), "allowance": 1 << 60}
        for name, values in (start | {"hot_sweeps": rows.each(sweeps), "factor": 1024 * rows.each(factor)}).items():
            stages[:, COLUMN[name]] = values
        finished, evaluations = COLUMN["finished"], COLUMN["evaluations"]
        while (busy := (stages[:, finished] == 0) & runs.live[rows.run]).any():
            stages[:, finished], stages[:, evaluations] = ~busy, np.where(busy, UNTOUCHED, 0)
            stages[:, COLUMN["rival"]] = rows.each(self.best_values)
            if runs.limits.evaluations is not None:
                allowance = runs.evaluations_left() // np.maximum(rows[busy].sizes, 1)
                stages[:, COLUMN["allowance"]] = rows.each(np.maximum(allowance, 1))
            plans = Plans(device.staged("stages", stages, "int64"), self.budget + 16 * self.n)
            device.launch(kernel, len(rows), trees.batch, plans, *arguments, kept=kept, cancelled=runs.expired)
            stages = device.download(plans.stages)[: len(rows)]
            if (stages[:, evaluations] == UNTOUCHED).any() and not runs.expired():
                raise BackendError(f"A row of {kernel.__name__} ended without a report; the cpu back end may say why.")
            runs.count(rows.total(np.maximum(stages[:, evaluations], 0)))
            trees.know_scores(stages[:, [COLUMN["value"], COLUMN["excess"]]].T)
            (after or self.offer)(trees)
            if runs.expired():  # the launch may have dropped rows, and so would each further one
                runs.check()
