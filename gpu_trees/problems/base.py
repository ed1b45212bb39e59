"""What a problem has to say for itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from tree_kernels.evaluation import Digits
from tree_kernels.net import Net

from ..backends.binding import Kernel
from ..distances import Array
from ..errors import InputError
from ..graph import Graph
from ..run import Number

if TYPE_CHECKING:
    from .search import Search

ALL_DIGITS = Digits(0, -1)


@dataclass(frozen=True)
class Problem(ABC):
    name: ClassVar[str]
    measure: ClassVar[str]  # what the objective is called
    maximise: ClassVar[bool] = False
    weighted: ClassVar[bool] = False
    evaluator: ClassVar[Kernel]

    @abstractmethod
    def objective(self, graph: Graph, parent: Array) -> Number:
        """From the user's own weights; exact if they are integers."""

    @abstractmethod
    def evaluation(self, graph: Graph, device: Any, net: Net, digits: Digits = ALL_DIGITS) -> tuple[Any, ...]:
        """The evaluator's arguments after the batch."""

    @abstractmethod
    def search_type(self) -> type[Search]:
        """The class with this problem's operators and bounds."""

    def heaviest_use(self, n: int) -> int:
        """How many times over, at most, the objective counts edge weights in all."""
        return n

    def check(self, graph: Graph) -> None:
        """Raises if the problem cannot be posed on this graph."""
        if self.weighted and graph._weight_fault:
            raise InputError(graph._weight_fault)

    def violation(self, graph: Graph, parent: Array) -> str | None:
        """Why a spanning tree is not feasible, if it is not."""
        return None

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
