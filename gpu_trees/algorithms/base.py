"""What `solve` asks of a method."""

from __future__ import annotations

import copy
import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, TypeVar

import numpy as np

from gpu_trees.backends.binding import Kernel
from gpu_trees.common.parameters import Widening, check_parameters, parameter
from gpu_trees.engine.problem import Problem
from gpu_trees.engine.trees import Trees
from gpu_trees.errors import InputError
from gpu_trees.graphs.instance import Instance
from gpu_trees.operators import Operators

Answer = TypeVar("Answer")
Generations = Iterator[Trees | None]


def population_parameter(default: int | None, least: int = 2, meaning: str = "trees kept") -> Any:
    return parameter(default, meaning, least, 1 << 30, kind=int)


def widening_parameter(default: int, least: int = 2, meaning: str = "trees kept") -> Any:
    return population_parameter(Widening(default), least, f"{meaning}; by default at least the width")


def effort_parameter(default: int) -> Any:
    return parameter(default, "length of the local search on each new tree; 0 turns it off", 0, 100_000)


def exchanges_parameter(default: int) -> Any:
    return parameter(default, "random edge exchanges in a mutation", 0, 1_000_000)


def until_stalled(ops: Operators, patience: int) -> Iterator[int]:
    """Counts generations from 1, until so many in a row have not bettered a feasible tree."""
    history = ops.runs.only.history
    for generation in itertools.count(1):
        if history and generation > history[-1].iteration + patience:
            return
        yield generation


def is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("gpu_trees.")


@dataclass(frozen=True)
class Algorithm(ABC):
    """A method. Subclass it as a frozen dataclass whose fields are its parameters, and write `generations`."""

    name: ClassVar[str]  # by default that of the class
    former_name: ClassVar[str]  # which earlier releases stored, where it was inherited
    problems: ClassVar[tuple[str, ...]] = ()  # those that it fits, if not all
    kernels: ClassVar[tuple[Kernel, ...]] = ()  # beyond the problem's own
    patience: ClassVar[int | None] = 50  # idle generations that end a run without limits; None if it ends itself

    keeps_required: ClassVar[bool] = True  # as all do that make their trees through the search's operators
    keeps_limits: ClassVar[bool] = True

    # Whether its loop can advance many runs, with its parameters as arrays by run. A subclass does not inherit this.
    batches: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.batches = vars(cls).get("batches", False)
        if "name" not in vars(cls) and not is_built_in(cls):  # or a subclass of GA would pass for the GA
            cls.former_name, cls.name = getattr(cls, "name", cls.__name__), cls.__name__

    def __post_init__(self) -> None:
        check_parameters(self)

    @abstractmethod
    def generations(self, ops: Operators) -> Generations:
        """Yields its trees after each iteration. The run keeps the best, and stops."""

    def at_width(self, width: int) -> Algorithm:
        """With the sizes that the user has left open raised, so that each launch has as many rows."""
        unset = {name: size for name, size in vars(self).items() if isinstance(size, Widening)}
        return (
            replace(self, **{name: max(int(size), self.size_for(name, width)) for name, size in unset.items()})
            if unset
            else self
        )

    def size_for(self, name: str, width: int) -> int:
        return width

    def trees_held(self) -> int:
        """About how many at once, to see in advance whether they fit in memory."""
        return 4 * (getattr(self, "population", None) or 1)

    def parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _field_names(type(self))}

    def obstacle(self, graph: Instance) -> str | None:
        """Why no tree can meet conditions of the method's own, if it has any."""
        return None

    def check(self, problem: Problem, graph: Instance) -> None:
        if self.problems and problem.name not in self.problems:
            raise InputError(f"{self.name} is a method for {' and '.join(self.problems)}, not for {problem.name}.")
        if len(graph.required[0]) > len(graph.ties()[0]) and not self.keeps_required:
            raise InputError(f"{self.name} cannot keep required edges; auto, exact and the population methods can.")
        if problem.limits(graph) is not None and not self.keeps_limits:
            raise InputError(f"{self.name} cannot keep degree bounds; auto, exact and the population methods can.")


@functools.lru_cache(64)
def _field_names(kind: type[Algorithm]) -> list[str]:
    """Each result of a batch asks for them."""
    return [each.name for each in fields(kind)]


def for_each(algorithms: Sequence[Algorithm], work: Callable[[Algorithm], Answer]) -> list[Answer]:
    """Many seeds share one object, and the work is done once for it."""
    answers = {key: work(algorithm) for key, algorithm in {id(each): each for each in algorithms}.items()}
    return [answers[id(algorithm)] for algorithm in algorithms]


def stacked(algorithms: Sequence[Algorithm]) -> Algorithm:
    """One of their kind, whose parameters are arrays by run."""
    if len(algorithms) == 1:
        return algorithms[0]
    stack = copy.copy(algorithms[0])
    for name, value in stack.parameters().items():
        if value is not None:
            object.__setattr__(stack, name, np.array([getattr(algorithm, name) for algorithm in algorithms]))
    return stack
