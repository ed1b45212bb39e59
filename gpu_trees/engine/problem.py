"""What a problem has to say for itself."""

from __future__ import annotations

import contextlib
import enum
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gpu_trees.backends.binding import Kernel
from gpu_trees.common.parameters import with_parameters
from gpu_trees.errors import InputError, unknown
from gpu_trees.graphs.batches import degrees_of
from gpu_trees.graphs.built import built_nodes
from gpu_trees.graphs.constraints import broken_constraint
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.instance import Instance, Reach
from gpu_trees.graphs.parents import subtree_sums
from tree_kernels.adjacency import Net
from tree_kernels.evaluation import Digits

from .options import Option
from .run import Number

ALL_DIGITS = Digits(0, -1)


class Formulation(NamedTuple):
    """A problem as a mixed-integer model."""

    fits: Callable[[Any], bool]  # whether a search's graph is small enough
    prove: Callable[[Any], Iterator[Any]]


class Pricing(enum.Enum):
    """How an exchange of two edges changes an objective, where kernels can work that out without scoring the tree."""

    SUM = enum.auto()  # by the difference of their weights
    ROUTING = enum.auto()
    DEGREES = enum.auto()  # by the problem's `counts` at their ends


class Portrait(NamedTuple):
    """What a picture shows of a tree beside its links."""

    marks: dict[str, Array]  # kinds of vertex, each with a mask
    levels: Array | None = None  # by which the vertices are coloured
    widths: Array | None = None  # for each of `tree_pairs`, where the links have no `load`


@dataclass(frozen=True)
class Problem(ABC):
    name: ClassVar[str]
    measure: ClassVar[str]  # what the objective is called
    maximise: ClassVar[bool] = False
    weighted: ClassVar[bool] = False
    evaluator: ClassVar[Kernel]
    loose_bound: ClassVar[bool] = False  # whether a gap says little about the tree
    has_unsaved_data: ClassVar[bool] = False  # whether its objective takes more than a saved result holds
    scores_in_numpy: ClassVar[bool] = False  # whether `objectives` and `excesses` are quick on a whole batch
    values_are_scaled_weights: ClassVar[bool] = True  # whether the evaluator gives the objective times the scale
    options: ClassVar[tuple[Option, ...]] = ()
    pricing: ClassVar[Pricing | None] = None
    model: ClassVar[Formulation | None] = None  # for `milp`
    prover: ClassVar[type | None] = None  # the exact method for `exact`, if not `milp`

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "objective" in vars(cls) and "objectives" not in vars(cls):  # an inherited batch form would pass it by
            cls.objectives, cls.scores_in_numpy = Problem.objectives, False  # type: ignore[method-assign]
        if vars(cls).keys() & {"objective", "objectives", "violation"}:
            cls.pricing = vars(cls).get("pricing")
        if "violation" in vars(cls) and "feasible_rows" not in vars(cls):
            cls.feasible_rows = _feasible_one_by_one  # type: ignore[method-assign]

    @abstractmethod
    def objective(self, graph: Instance, parent: Array) -> Number:
        """From the user's own weights; exact if they are integers."""

    @abstractmethod
    def evaluation(self, graph: Instance, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        """The evaluator's arguments after the batch."""

    @abstractmethod
    def search_type(self) -> Any:
        """The subclass of `Search` with this problem's operators and bounds."""

    def objectives(self, graph: Instance, parents: Array) -> list[Number]:
        """Of each row."""
        return [self.objective(graph, parent) for parent in parents]

    def excesses(self, graph: Instance, parents: Array) -> Array:
        """By how much each row breaks the limits."""
        limit = self.limits(graph)
        return np.zeros(len(parents), int) if limit is None else np.maximum(degrees_of(parents) - limit, 0).sum(axis=1)

    def evaluation_kernel(self) -> Kernel:
        return type(self).evaluator

    def exact_objectives(self, graph: Instance, device: Any, trees: Any) -> Array | None:
        """What `gt.evaluate` returns, where the evaluator's integer values do not say it."""
        return None

    def confirm(self, graph: Instance, parents: Iterable[Array], objectives: Iterable[Any]) -> None:  # noqa: B027
        """For trees that become results, where a run took their objectives from a kernel: raises if one is wrong."""

    def weighing(self, graph: Instance) -> Instance:
        """The graph with the weights that this problem goes by."""
        return graph

    def roots_in(self, graph: Instance) -> tuple[int, ...]:
        """If its trees hang from any. A result's parent array then does too."""
        return ()

    def reach_in(self, graph: Instance) -> Reach | None:
        """If its networks need not span."""
        return None

    @property
    def forbids_crossings(self) -> bool:
        return False

    def posed_on(self, graph: Instance) -> Problem:
        """The problem with all that it says by label resolved for this graph, once and for the whole run."""
        self.check(graph)
        return self

    def explaining_failures(self) -> contextlib.AbstractContextManager[None]:
        """Around all that compiles or runs its kernels. One with a user's code in it says what went wrong there."""
        return contextlib.nullcontext()

    def useless_weight(self, graph: Instance, objective: Number) -> Number | None:
        """An edge this heavy is in no tree that is better than one with this objective."""
        return None

    def heaviest_use(self, n: int) -> int:
        """How many times over, at most, the objective counts edge weights in all."""
        return n

    def check(self, graph: Instance) -> None:
        """Raises if the problem cannot be posed on this graph."""
        if self.weighted and graph.weight_fault:
            raise InputError(graph.weight_fault)

    def limits(self, graph: Instance) -> Array | None:
        """The degree that each vertex may have, if the problem bounds it."""
        return None

    def violation(self, graph: Instance, parent: Array) -> str | None:
        """Why a spanning tree is not feasible, if it is not."""
        return broken_constraint(graph, parent)

    def feasible_rows(self, graph: Instance, parents: Array) -> Array:
        """Whether each row is without a `violation`."""
        if len(graph.required[0]) or len(graph.forbidden[0]) or graph.planar:
            return _feasible_one_by_one(self, graph, parents)
        return np.ones(len(parents), bool)

    def excess_penalty(self, graph: Instance) -> Number:
        """What `gt.evaluate` adds for each unit by which a tree breaks the constraints."""
        return 0

    def portrait(self, graph: Instance, parent: Array) -> Portrait:
        """By default it marks the terminals and the roots."""
        marks = {} if (reach := self.reach_in(graph)) is None else {"terminals": reach.terminals}
        if reach is not None and reach.optional is not None:
            served = built_nodes(graph, parent)
            marks = {"served": marks["terminals"] | (reach.optional & served), "left out": reach.optional & ~served}
        return Portrait(marks | ({"roots": np.isin(np.arange(len(parent)), graph.roots)} if graph.roots else {}))

    def link_details(self, graph: Instance, forest: Array) -> dict[str, Array]:
        """Further columns for a table of the links. Each has a cell for each vertex, about the link above it."""
        if not graph.roots or graph.loads is None:
            return {}
        loads: Any = graph.loads if graph.reach is None else graph.stated_loads * built_nodes(graph, forest)
        return {"load": subtree_sums(forest, loads)}

    @property
    def needs_a_cpu(self) -> str | None:
        """Why it cannot run on a GPU, if it cannot."""
        return None

    @property
    def has_no_exact_method(self) -> str | None:
        """Why the exact methods for its kind do not fit it, if they do not."""
        return None

    def parameters(self) -> dict[str, Any]:
        return {}

    def unsaved_data(self, graph: Instance) -> dict[str, Any]:
        """What tells it from others beside `parameters`, and is too large to store. A sweep keeps its digest."""
        return {}

    def with_options(self, given: dict[str, Any]) -> Problem:
        """With values for those of its `options` that are fields."""
        return with_parameters(self, given) if given else self

    def with_parts_of(self, graph: Instance, read: Collection[str]) -> Problem:
        """For the command, after it has read these of its `options` with the graph."""
        return self


def _feasible_one_by_one(self: Problem, graph: Instance, parents: Array) -> Array:
    return np.array([not self.violation(graph, parent) for parent in parents], bool)


PROBLEMS: dict[str, type[Problem]] = {}  # the built-in ones by name, which `gpu_trees.problems` lists


def as_problem(problem: str | Problem) -> Problem:
    if isinstance(problem, Problem):
        return problem
    if inspect.isfunction(problem):
        raise InputError(f"{problem.__name__} is a plain function; put @gt.objective above it.")
    if not isinstance(problem, str) or problem not in PROBLEMS:
        raise unknown("problem", problem, PROBLEMS)
    return PROBLEMS[problem]()
