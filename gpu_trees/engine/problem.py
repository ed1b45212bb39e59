"""What a problem has to say for itself."""

from __future__ import annotations

import contextlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from gpu_trees.backends.binding import Kernel
from gpu_trees.errors import InputError
from gpu_trees.graphs.constraints import broken_constraint
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph
from tree_kernels.adjacency import Net
from tree_kernels.evaluation import Digits

from .run import Number

ALL_DIGITS = Digits(0, -1)


@dataclass(frozen=True)
class Problem(ABC):
    name: ClassVar[str]
    measure: ClassVar[str]  # what the objective is called
    maximise: ClassVar[bool] = False
    weighted: ClassVar[bool] = False
    evaluator: ClassVar[Kernel]
    loose_bound: ClassVar[bool] = False  # whether a gap says little about the tree

    @abstractmethod
    def objective(self, graph: Graph, parent: Array) -> Number:
        """From the user's own weights; exact if they are integers."""

    @abstractmethod
    def evaluation(self, graph: Graph, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        """The evaluator's arguments after the batch."""

    @abstractmethod
    def search_type(self) -> Any:
        """The subclass of `Search` with this problem's operators and bounds."""

    def evaluation_kernel(self) -> Kernel:
        return type(self).evaluator

    def exact_objectives(self, graph: Graph, device: Any, trees: Any) -> Array | None:
        """What `gt.evaluate` returns, where the evaluator's integer values do not say it."""
        return None

    def posed_on(self, graph: Graph) -> Problem:
        """The problem with all that it says by label resolved for this graph, once and for the whole run."""
        self.check(graph)
        return self

    def explaining_failures(self) -> contextlib.AbstractContextManager[None]:
        """Around all that compiles or runs its kernels. One with a user's code in it says what went wrong there."""
        return contextlib.nullcontext()

    def useless_weight(self, graph: Graph, objective: Number) -> Number | None:
        """An edge this heavy is in no tree that is better than one with this objective."""
        return None

    def heaviest_use(self, n: int) -> int:
        """How many times over, at most, the objective counts edge weights in all."""
        return n

    def check(self, graph: Graph) -> None:
        """Raises if the problem cannot be posed on this graph."""
        if self.weighted and graph._weight_fault:
            raise InputError(graph._weight_fault)

    def unused_parts(self, graph: Graph) -> list[str]:
        """Notes on what came with the graph and plays no part here."""
        unbounded = graph.degree_bounds is not None and self.limits(graph) is None
        silent = graph._demands is not None and not hasattr(self, "demands")
        unused = ["degree bounds"] * unbounded + ["demands"] * silent
        return [f"{self.name} does not use the {part} that came with the graph" for part in unused]

    def limits(self, graph: Graph) -> Array | None:
        """The degree that each vertex may have, if the problem bounds it."""
        return None

    def violation(self, graph: Graph, parent: Array) -> str | None:
        """Why a spanning tree is not feasible, if it is not."""
        return broken_constraint(graph, parent)

    def excess_penalty(self, graph: Graph) -> Number:
        """What `gt.evaluate` adds for each unit by which a tree breaks the constraints."""
        return 0

    def highlights(self, graph: Graph, parent: Array) -> dict[str, Array]:
        """The kinds of vertex that a picture marks, each with a mask."""
        return {}

    def edge_loads(self, parent: Array) -> Array | None:
        """How wide a picture draws each of `tree_pairs`, if not all alike."""
        return None

    def parameters(self) -> dict[str, Any]:
        return {}
